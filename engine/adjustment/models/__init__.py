"""Observation types. Each gives computed values and derivatives for all its rows at once."""

from __future__ import annotations

from ..frames import Space
from . import baseline, levelling, plumb, position, total_station
from .model import Linear, Model

__all__ = ["Linear", "Model", "models_in"]

_IN_PLAN = (
    total_station.DIRECTION,
    total_station.ANGLE,
    total_station.AZIMUTH,
    total_station.DISTANCE,
    position.POSITION,
    position.OBSERVED_POSITION,
    *position.HELD_AXES,
    plumb.PLUMB_EAST,
    plumb.PLUMB_NORTH,
)
_IN_HEIGHT = (levelling.DH, position.HEIGHT, position.OBSERVED_HEIGHT)
_IN_SPACE = (total_station.SLOPE, total_station.ZENITH, baseline.BASELINE)


def models_in(space: Space) -> tuple[Model, ...]:
    return {
        Space.PLAN: (*_IN_PLAN, total_station.LEVELLED_SLOPE),
        Space.HEIGHT: _IN_HEIGHT,
        Space.SPATIAL: (*_IN_PLAN, *_IN_HEIGHT, *_IN_SPACE),
    }[space]
