"""Branches that are tied in plan, but whose heights are tied only to one another.

One height of each is held at a nominal value, so that all its observations still serve the plan
and check each other. None of its heights is given out.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, best_by
from ..log import Log
from ..maths.groups import components
from ..network import Kind, Network, Role
from ..network.observations import BASELINE, COORDINATES
from ..network.stations import is_control
from ..settings import Settings
from .frames import Space
from .frames.heights import nominal_heights_m
from .parts import parts_of


@dataclass(frozen=True, eq=False)
class FloatingHeights:
    anchor: Ints  # for each station, the one whose height is held for its branch; -1 if it is tied
    loose: Bools  # in such a branch that has baselines, which cannot be placed without a height

    @classmethod
    def of(cls, network: Network, space: Space) -> FloatingHeights:
        """For a network with its roles applied."""
        stations, observations = network.stations, network.observations
        count, in_use = len(stations), observations.in_use
        rises = in_use & observations.are(Kind.ZENITH, Kind.SLOPE_DIST, Kind.DH)
        baselines = in_use & observations.are(Kind.DX)
        only_baselines = not (in_use & ~observations.are(*BASELINE, *COORDINATES)).any()
        if space != Space.SPATIAL or only_baselines or not (rises | baselines).any():
            return cls(np.full(count, -1), np.zeros(count, bool))
        ties = rises | baselines
        branch = components(count, observations.origin[ties], observations.target[ties])
        plan_part, _, part = parts_of(network, space).T

        def in_branch(marked: Bools) -> Ints:
            return np.bincount(branch[marked], minlength=count)[branch]

        has_height = np.isfinite(stations.height_m)
        is_tied = in_branch(is_control(stations.h_role) | network.positioned[:, 2]) > 0
        # A free datum places one branch in each part: the one with the most given heights.
        claim = np.where(is_tied, np.inf, count * in_branch(has_height) + in_branch(part >= 0))
        rivals = np.flatnonzero((part >= 0) & (is_tied | (stations.h_role == Role.DATUM)))
        is_tied |= np.isin(branch, branch[rivals[best_by(part[rivals], claim[rivals])]])
        has_baselines = np.isin(branch, branch[observations.origin[baselines]])
        is_refused = has_baselines | (in_branch(plan_part >= 0) == 0)  # levels alone yield nothing

        members = np.flatnonzero((part >= 0) & ~is_tied & ~is_refused)
        anchors = members[best_by(branch[members], has_height[members].astype(float))]
        of_branch = np.full(count, -1)
        of_branch[branch[anchors]] = anchors
        return cls(of_branch[branch], has_baselines & ~is_tied)

    @property
    def members(self) -> Bools:
        """(n, 3), like `held`."""
        return np.outer(self.anchor >= 0, [False, False, True])

    @property
    def held(self) -> Bools:
        return np.outer(self.anchor == np.arange(len(self.anchor)), [False, False, True])

    def placed(self, start_m: Floats, network: Network, settings: Settings, log: Log) -> Floats:
        """Starting values with each branch at its given height, or else at the nominal one."""
        floats = self.anchor >= 0
        if not floats.any():
            return start_m
        known_m = np.where(floats, network.stations.height_m, start_m[:, 2])
        is_reduced = floats & np.isnan(known_m[self.anchor]) & (not network.system.is_local)
        nominal_m = nominal_heights_m(network, known_m, is_reduced, settings, log)
        shift_m = (nominal_m - start_m[:, 2])[self.anchor]
        return np.where(self.members, start_m + shift_m[:, None], start_m)
