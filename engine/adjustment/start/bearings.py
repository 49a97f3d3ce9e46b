"""Bearings, carried from circle to line to circle without any coordinates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, wrap_pi
from ...log import Log
from ...maths.groups import NOWHERE, Points
from .differences import Graph
from .ties import NORTH, Readings

GROSS_RAD = 0.1
NOISE_RAD = 0.001
HOPELESS_RAD = 15.0  # more than a few blunders can add up to


@dataclass(frozen=True)
class Bearings:
    heading: Points  # of each line; NaN if it was not sighted
    group: Ints
    _graph: Graph  # its nodes are the circles and then the lines; its first links, the readings
    _misfit_rad: Floats

    @classmethod
    def of(
        cls, readings: Readings, line: Ints, known: Points, measured: Bools, log: Log
    ) -> Bearings:
        """`line` is that of each reading, and `known` the chord of each line, if placed."""
        sighted = np.bincount(line, minlength=len(known)) > 0
        circles = int(readings.circle.max(initial=NORTH)) + 1
        given = np.flatnonzero(sighted & (np.abs(known) > 0))
        graph = Graph(
            np.concatenate([readings.circle, np.full(len(given), NORTH)]),
            circles + np.concatenate([line, given]),
            np.arange(circles + len(known)) == NORTH,
        )
        reading_rad = readings.value_rad + np.pi * (readings.origin > readings.target)
        links_rad = np.concatenate([reading_rad, np.angle(known[given])])
        # Where triangles carry the scale, a seam between branches of the tree would compound.
        smooth = 4 * (sighted & ~measured).sum() > sighted.sum()
        angle_rad = graph.angles(links_rad, np.ones(len(links_rad)), log, smooth)
        return cls(
            np.where(sighted, np.exp(1j * angle_rad[circles:]), NOWHERE),
            np.where(sighted & ~graph.anchored[circles:], graph.part[circles:] + 1, NORTH),
            graph,
            wrap_pi(links_rad - angle_rad[graph.b] + angle_rad[graph.a]),
        )

    def suspects(self, log: Log) -> Ints:
        """The readings that may each be to blame for the worst gross misclosure of angles.

        Angles cannot tell them apart, as they lie in the same loops; only positions can.
        """
        graph, none = self._graph, np.zeros(0, int)
        size_rad = np.abs(self._misfit_rad)
        if not GROSS_RAD < size_rad[size_rad > NOISE_RAD].sum() < HOPELESS_RAD:
            return none
        shares_rad = graph.solve(self._misfit_rad, np.ones(len(graph.a)), log)
        left_rad = np.abs(self._misfit_rad - shares_rad[graph.b] + shares_rad[graph.a])
        alike = np.flatnonzero(left_rad > 0.95 * left_rad.max())
        if left_rad[alike].sum() < GROSS_RAD:
            return none
        alike = alike[graph.a[alike] != NORTH]
        return alike[np.unique(graph.a[alike], return_index=True)[1]]
