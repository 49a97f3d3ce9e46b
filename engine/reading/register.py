"""The job's stations by name and by position."""

from __future__ import annotations

import re
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Texts
from ..errors import listed
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..log import Log
from ..network import Observations, Stations
from .headings import key_of

_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_MADE_BY_SPREADSHEET = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)|\d\d?월 ?\d\d?일"
    r"|\d(\.\d+)?E\+\d\d|#(REF!|N/A|NAME\?|VALUE!)|=…"
)


class Register:
    """Gives each name an index: the listed stations first, then those that are only observed."""

    def __init__(self, listed_stations: Stations, system: CoordinateSystem) -> None:
        self.listed, self.system = listed_stations, system
        self._index = {name: place for place, name in enumerate(listed_stations.name.tolist())}

    def indices(self, names: Texts) -> Ints:
        """Of an array of names, adding those that are new; -1 for an empty one."""
        flat = names.ravel().tolist()
        found = dict.fromkeys(flat, -1)
        for name in filter(None, found):
            found[name] = self._index.setdefault(name, len(self._index))
        return np.fromiter(map(found.__getitem__, flat), np.int32, len(flat)).reshape(names.shape)

    def nearest_two(self, plane_m: Floats) -> tuple[Floats, Texts]:
        """(n, 2) distances and names of the listed stations; infinite and "" for lack of any."""
        tree, names = self._tree
        distance_m, place = tree.query(plane_m, k=2)
        return distance_m, names[place]

    def stations(self) -> Stations:
        unlisted = list(self._index)[len(self.listed) :]
        return Stations.concatenate([self.listed, Stations.named(unlisted)])

    def warn_of_doubtful_names(self, observations: Observations, log: Log) -> None:
        names = list(self._index)
        mangled = list(filter(_MADE_BY_SPREADSHEET.fullmatch, names))
        if mangled:
            log.warn(
                tr(
                    "A spreadsheet seems to have changed these station names: {names}. Format the "
                    "column as text and type them again.",
                    names=listed(mangled),
                )
            )
        unobserved = np.ones(len(names) + 1, bool)
        for ends in (observations.origin, observations.target, observations.back):
            unobserved[ends] = False
        idle = {_loosely(name): name for name in self.listed.name[unobserved[: len(self.listed)]]}
        unlisted = names[len(self.listed) :] if idle else []
        pairs = [f"{name} ≠ {idle[key]}" for name in unlisted if (key := _loosely(name)) in idle]
        if pairs:
            log.warn(
                tr(
                    "These observed stations are not listed, but nearly match a listed one that "
                    "is never observed: {pairs}. They are taken as different stations.",
                    pairs=listed(pairs),
                )
            )

    @cached_property
    def _tree(self) -> tuple[Any, Texts]:
        from scipy.spatial import cKDTree  # slow to import, and seldom needed

        placed = self.listed.take(np.isfinite(self.listed.plane_m).all(axis=1))
        return cKDTree(placed.plane_m), np.append(placed.name, "")


def _loosely(name: str) -> str:
    return key_of(_LEADING_ZEROS.sub("", name.removesuffix(".0")))
