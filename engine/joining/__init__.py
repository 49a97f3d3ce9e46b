"""Tying a second horizontal network to a first through the stations that they share."""
