"""Other programs: each module writes one's input, runs it, and reads its answer."""
