"""The job's stations by name and by position."""

from __future__ import annotations

import re
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Texts
from ..errors import listed
from ..geodesy.system import CoordinateSystem
from ..i18n import tr
from ..log import Log
from ..maths.neighbours import kd_tree
from ..network import Observations, Stations
from ..tables.headings import key_of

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
        places = np.fromiter(map(self._index.get, flat, repeat(-1)), np.int32, len(flat))
        for row in np.flatnonzero(places < 0).tolist():
            if flat[row]:
                places[row] = self._index.setdefault(flat[row], len(self._index))
        return places.reshape(names.shape)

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
        self._warn_of_unmatched(names, observations, log)

    def _warn_of_unmatched(self, names: list[str], observations: Observations, log: Log) -> None:
        unobserved = np.ones(len(names) + 1, bool)  # the last takes the -1 of a missing backsight
        for ends in (observations.origin, observations.target, observations.back):
            unobserved[ends] = False
        idle_names, unlisted = (
            self.listed.name[unobserved[: len(self.listed)]],
            names[len(self.listed) :],
        )
        if not unlisted:
            return
        if 0 < len(idle_names) == len(self.listed):
            log.warn(
                tr(
                    "None of the listed stations ({listed}) is among the observed ones "
                    "({observed}). Check which field holds the names.",
                    listed=listed(idle_names, 5),
                    observed=listed(unlisted, 5),
                )
            )
        # Leading zeros do tell stations apart, so they count only beside one that is left over.
        idle = {without_zeros(name): name for name in idle_names}
        first = {_loosely(name): name for name in reversed(names)}
        twins = (
            (name, idle.get(without_zeros(name) if idle else "") or first[_loosely(name)])
            for name in unlisted
        )
        pairs = [f"{name} ≠ {twin}" for name, twin in twins if name != twin]
        if pairs:
            log.warn(
                tr(
                    "These names are nearly the same, but are taken as different stations: "
                    "{pairs}.",
                    pairs=listed(pairs),
                )
            )

    @cached_property
    def _tree(self) -> tuple[Any, Texts]:
        placed = self.listed.take(np.isfinite(self.listed.plane_m).all(axis=1))
        return kd_tree(placed.plane_m), np.append(placed.name, "")


def _loosely(name: str) -> str:
    return name.removesuffix(".0").replace(" ", "").casefold()


def without_zeros(name: str) -> str:
    return key_of(_LEADING_ZEROS.sub("", _loosely(name)))
