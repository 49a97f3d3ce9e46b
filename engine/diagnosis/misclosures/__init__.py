"""Misclosures: loops, traverses, repeated baselines and fore-and-back runs."""
