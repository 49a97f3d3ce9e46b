"""Coordinate systems, the ellipsoid and the geoid."""
