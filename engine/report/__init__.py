"""The HTML report and the JSON summary."""
