"""Files and cells as surveyors save them, read into columns."""
