"""One job's stations and observations, with the coordinate system that they are in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Bools
from ..geodesy.system import CoordinateSystem
from ..i18n import tr, translatable
from ..settings.assumptions import Assumption
from .observations import COORDINATES, POSITIONS, Kind, Observations
from .stations import Stations

_PHRASES = {
    Kind.DIRECTION: translatable("direction {stations}"),
    Kind.ANGLE: translatable("angle {stations}"),
    Kind.AZIMUTH: translatable("azimuth {stations}"),
    Kind.ZENITH: translatable("zenith angle {stations}"),
    Kind.DISTANCE: translatable("distance {stations}"),
    Kind.SLOPE_DIST: translatable("slope distance {stations}"),
    Kind.DH: translatable("height difference {stations}"),
    Kind.DX: translatable("baseline {stations} in X"),
    Kind.DY: translatable("baseline {stations} in Y"),
    Kind.DZ: translatable("baseline {stations} in Z"),
    Kind.EAST: translatable("given east of {stations}"),
    Kind.NORTH: translatable("given north of {stations}"),
    Kind.HEIGHT: translatable("given height of {stations}"),
    Kind.HELD_EAST: translatable("given east of {stations}"),
    Kind.HELD_NORTH: translatable("given north of {stations}"),
    Kind.PLUMB_EAST: translatable("plumb sight {stations} in east"),
    Kind.PLUMB_NORTH: translatable("plumb sight {stations} in north"),
    Kind.POS_EAST: translatable("observed east of {stations}"),
    Kind.POS_NORTH: translatable("observed north of {stations}"),
    Kind.POS_HEIGHT: translatable("observed height of {stations}"),
}


@dataclass(frozen=True, eq=False)
class Network:
    stations: Stations
    observations: Observations
    system: CoordinateSystem = field(default_factory=CoordinateSystem)
    sources: tuple[str, ...] = ("STATIONS",)  # the names of the layers; the first holds stations
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # code and description
    height_assumptions: tuple[Assumption, ...] = ()  # to report if heights are adjusted

    def with_observations(self, observations: Observations) -> Network:
        return replace(self, observations=observations)

    def with_stations(self, stations: Stations) -> Network:
        return replace(self, stations=stations)

    @property
    def positioned(self) -> Bools:
        """(n, 3) the coordinates that have an observed position in use."""
        observed, marked = self.observations, np.zeros((len(self.stations), 3), bool)
        rows = observed.are(*POSITIONS) & observed.in_use
        marked[observed.origin[rows], observed.kind[rows] - Kind.POS_EAST] = True
        return marked

    def describe(self, index: int) -> str:
        """One observation, for a message: "distance A → B (traverse.csv, row 7)"."""
        observed, names = self.observations, self.stations.name
        kind = Kind(observed.kind[index])
        ends = [observed.back[index], observed.origin[index]]
        if kind not in COORDINATES:
            ends.append(observed.target[index])
        what = tr(_PHRASES[kind], stations=" → ".join(names[end] for end in ends if end >= 0))
        return self.with_source(what, index)

    def with_source(self, what: str, index: int) -> str:
        """A name, with the layer and row of this observation after it."""
        observed = self.observations
        if observed.row[index] < 0:
            return what
        layer = self.sources[observed.source[index]]
        return tr("{what} ({layer}, row {row})", what=what, layer=layer, row=observed.row[index])
