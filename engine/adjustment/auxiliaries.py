"""The one table of unknowns other than coordinates, which the models index."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Columns, Ints, Texts, texts
from ..network import Kind, Observations, Use
from ..settings import Settings
from .models import Model
from .models.parameters import OF_BASELINES, OF_INSTRUMENTS, Parameter

NONE = -1  # the table's last row: never estimated, and zero


@dataclass(frozen=True, eq=False)
class Auxiliaries(Columns):
    """An orientation for each `set_index` comes first, and then the parameters."""

    kind: Ints
    group: Texts  # "" for the whole job, or for the rows that have no group
    station: Ints  # where it is set up; n for a parameter; -1 if it is not estimated

    def are(self, *kinds: Parameter) -> Bools:
        """Those of these kinds that are estimated."""
        return np.isin(self.kind, kinds) & (self.station >= 0)

    @property
    def is_parameter(self) -> Bools:
        return self.are(*OF_BASELINES, *OF_INSTRUMENTS)


@dataclass(frozen=True)
class Estimate:
    """A parameter as adjusted, in metres, radians or as a ratio."""

    kind: Parameter
    group: str
    value: float
    sd: float  # a priori
    depends_on_datum: bool  # the observations leave it free, and the datum stations decide it


def tabulate(
    observations: Observations, models: Sequence[Model], settings: Settings, station_count: int
) -> tuple[Auxiliaries, dict[Parameter, Ints]]:
    """The table and, for each kind in it, every observation's row of the table or NONE."""
    directions = observations.are(Kind.DIRECTION) & observations.in_use
    owner = np.full(int(observations.set_index.max(initial=-1)) + 1, -1)
    owner[observations.set_index[directions]] = observations.origin[directions]
    parts = [_rows(Parameter.ORIENTATION, [""] * len(owner), owner)]
    places = {Parameter.ORIENTATION: observations.set_index}
    for kind in (*OF_BASELINES, *OF_INSTRUMENTS):
        if not kind.is_wanted(settings):
            continue
        rows = observations.are(*(model.kind for model in models if kind in model.parameters))
        group = np.full(len(observations), "", object)
        if kind in OF_INSTRUMENTS:
            rows &= observations.use != Use.HOLD  # what is held is exact, and was not measured
            group = observations.group if settings.parameters_by_group else group
        if names := sorted(set(group[rows & observations.in_use].tolist())):
            place = {name: index for index, name in enumerate(names, sum(map(len, parts)))}
            places[kind] = np.full(len(observations), NONE)
            places[kind][rows] = [place.get(name, NONE) for name in group[rows].tolist()]
            parts.append(_rows(kind, names, station_count))
    return Auxiliaries.concatenate([*parts, _rows(Parameter.ORIENTATION, [""], -1)]), places


def _rows(kind: Parameter, groups: Sequence[str], station: Ints | int) -> Auxiliaries:
    return Auxiliaries(np.full(len(groups), kind), texts(groups), np.full(len(groups), station))
