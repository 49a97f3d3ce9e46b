"""The geometry in which observations are computed: a line, a plane, flat space or the ellipsoid."""

from .choice import frame_at
from .frame import Frame, Sight, Space

__all__ = ["Frame", "Sight", "Space", "frame_at"]
