"""Checks that need no adjustment: loops, repeated baselines and fore-and-back runs."""
