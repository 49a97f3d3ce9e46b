"""The stations that two layers share, and their coordinates and covariances side by side."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Columns, Floats, Ints, Texts
from ...errors import InputError, listed
from ...geodesy.scale import ground_stretch
from ...geodesy.system import CoordinateSystem
from ...i18n import tr
from ...inputs.register import without_zeros
from ...log import Log
from ...network import Network, Role, Stations
from ...results.axes import propagated, stating_matrices
from ...results.canvas import Canvas
from ...settings import Settings
from ...settings.compare import CompareOptions

HELD_WITHIN_M = 0.001  # the rounding of published coordinates
MAX_CORRELATION = 0.9999


@dataclass(frozen=True, eq=False)
class Sample(Columns):
    """The stations that have a position (k = 2), or a height (k = 1), in both layers."""

    pair: Ints
    input_m: Floats  # (n, k)
    reference_m: Floats
    input_m2: Floats  # (n, k, k) NaN where not stated
    reference_m2: Floats
    is_held: Bools  # fixed at the coordinates of the other layer, so it checks nothing

    @property
    def size(self) -> int:
        return int(self.input_m.shape[1])

    @property
    def states_precision(self) -> list[bool]:
        """Whether the input does, and whether the reference does."""
        return [bool((m2[:, 0, 0] > 0).any()) for m2 in (self.input_m2, self.reference_m2)]


class Pairs:
    """Arrays have a row for each shared name, in the order of the input."""

    def __init__(
        self,
        layers: list[Network],
        system: CoordinateSystem,
        settings: Settings,
        options: CompareOptions,
        log: Log,
    ) -> None:
        self.layers, self.system = layers, system
        self._options, self._log = options, log
        self._unit_m = settings.length_unit.metres
        ours, theirs = (layer.stations for layer in layers)
        found = theirs.find(ours.name)
        self.sides = (ours.take(found >= 0), theirs.take(found[found >= 0]))
        self.unmatched = (ours.take(found < 0), theirs.take(ours.find(theirs.name) < 0))
        self.names: Texts = self.sides[0].name
        if not len(self.names):
            raise InputError(self._nothing_shared())

    @property
    def sources(self) -> list[str]:
        return [layer.sources[0] for layer in self.layers]

    @cached_property
    def plane_m(self) -> Floats:
        """Where each is drawn: as the reference has it, else as the input does."""
        ours_m, theirs_m = (side.plane_m for side in self.sides)
        return np.where(np.isnan(theirs_m), ours_m, theirs_m)

    @cached_property
    def stretch(self) -> Floats | None:
        return ground_stretch(self.system, self.plane_m)

    @cached_property
    def near_misses(self) -> list[str]:
        """Unmatched names that differ only in case, spaces, punctuation or leading zeros."""
        ours, theirs = (side.name for side in self.unmatched)
        twins = {without_zeros(name): name for name in theirs} if len(ours) else {}
        found = ((name, twins.get(without_zeros(name))) for name in (ours if twins else ()))
        return [f"{name} ≠ {twin}" for name, twin in found if twin]

    def plan(self) -> Sample:
        return self._sample(
            [side.plane_m for side in self.sides],
            [self._plan_covariance_m2(which) for which in (0, 1)],
            [side.role for side in self.sides],
        )

    def heights(self) -> Sample:
        return self._sample(
            [height_m[:, None] for height_m in self._heights_m()],
            [self._sd_m(which, is_height=True)[:, :, None] ** 2 for which in (0, 1)],
            [side.h_role for side in self.sides],
        )

    def _sample(self, values_m: list[Floats], m2: list[Floats], roles: list[Ints]) -> Sample:
        gap_m = np.linalg.norm(values_m[0] - values_m[1], axis=1)
        is_held = np.equal(roles, Role.FIXED).any(axis=0) & (gap_m < HELD_WITHIN_M)
        every = Sample(np.arange(len(gap_m)), values_m[0], values_m[1], m2[0], m2[1], is_held)
        return every.take(np.isfinite(gap_m))

    def _sd_m(self, which: int, is_height: bool) -> Floats:
        side = self.sides[which]
        axes = slice(2, 3) if is_height else slice(0, 2)
        sd_m = side.sd_m[:, axes].copy()
        stated = self._options.length(("input_sd", "reference_sd")[which], is_height)
        if stated is not None:
            sd_m[np.isnan(sd_m)] = stated * self._unit_m
        sd_m[np.isnan(sd_m) & (side.roles[:, axes] == Role.FIXED)] = 0
        return sd_m

    def _plan_covariance_m2(self, which: int) -> Floats:
        east_m, north_m = self._sd_m(which, is_height=False).T
        most_m2 = MAX_CORRELATION * east_m * north_m
        cross_m2 = np.clip(np.nan_to_num(self.sides[which].cov_en_m2), -most_m2, most_m2)
        covariance_m2 = np.array([[east_m**2, cross_m2], [cross_m2, north_m**2]]).transpose(2, 0, 1)
        covariance_m2[np.isnan(cross_m2)] = np.nan
        own = self.layers[which].system
        if own.is_local or np.isnan(cross_m2).all():
            return covariance_m2
        canvas = Canvas(self.system, own.definition, self.sides[which].plane_m, self._log.quiet())
        to_own = stating_matrices(canvas, self.plane_m, self.stretch)
        return propagated(np.linalg.inv(to_own), covariance_m2)

    def _heights_m(self) -> list[Floats]:
        """Where just one of the two is ellipsoidal, a geoid height makes it orthometric."""
        ours, theirs = self.sides
        mixed = ours.height_is_ellipsoidal != theirs.height_is_ellipsoidal
        mixed &= np.isfinite(ours.height_m + theirs.height_m)
        geoid_m = np.where(np.isnan(ours.geoid_m), theirs.geoid_m, ours.geoid_m)
        if (mixed & np.isfinite(geoid_m)).any():
            self._log.note(
                tr("Ellipsoidal heights are compared after taking off the geoid height.")
            )
        if (mixed & np.isnan(geoid_m)).any():
            self._log.warn(
                tr(
                    "One layer has ellipsoidal heights, and the other's are taken to be "
                    "ellipsoidal too. If they are orthometric, set GEOID."
                )
            )
        return [_orthometric_m(side, np.where(mixed, geoid_m, 0)) for side in self.sides]

    def _nothing_shared(self) -> str:
        for layer in self.layers:
            if not len(layer.stations):
                return tr("{layer} has no stations.", layer=layer.sources[0])
        message = tr(
            "The layers have no station name in common. {input} has {ours}; {reference} has "
            "{theirs}. Names must be written alike. If they are in another field, name it in "
            "FIELD_MAP or REFERENCE_FIELD_MAP, as in id=NAME.",
            input=self.sources[0],
            ours=listed(self.unmatched[0].name, 5),
            reference=self.sources[1],
            theirs=listed(self.unmatched[1].name, 5),
        )
        if not self.near_misses:
            return message
        hint = tr("These are nearly the same: {pairs}.", pairs=listed(self.near_misses, 5))
        return f"{message} {hint}"


def _orthometric_m(stations: Stations, geoid_m: Floats) -> Floats:
    return stations.height_m - stations.height_is_ellipsoidal * np.nan_to_num(geoid_m)
