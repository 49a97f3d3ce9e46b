"""Starting coordinates for the iteration, from the observations alone."""

from .coordinates import starting_coordinates

__all__ = ["starting_coordinates"]
