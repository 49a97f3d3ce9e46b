"""Two sets of coordinates of the same stations: their differences, and what those mean."""
