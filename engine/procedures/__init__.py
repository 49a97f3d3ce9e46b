"""One module for each algorithm: from tables to a Result."""
