"""Fit figures that were built in local frames to the placed stations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from ...log import Log
from ...maths.groups import NOWHERE, Points, heading_by, middle_by, unit
from ...maths.similarity import fit
from .differences import Graph
from .evidence import beats
from .parts import Parts
from .polar import TOLERANCE
from .propagation import Growth

TRIAL_PASSES = 4


@dataclass(frozen=True, eq=False)
class Placement:
    points: Points
    twofold: Bools  # not placed, because two solutions fit
    either_hand: bool = False  # something was placed that may as well be its mirror image

    @classmethod
    def none(cls, count: int) -> Placement:
        return cls.of(np.full(count, NOWHERE))

    @classmethod
    def of(cls, points: Points) -> Placement:
        return cls(points, np.zeros(len(points), bool))

    def joined(self, other: Placement) -> Placement:
        points = np.where(np.isnan(self.points), other.points, self.points)
        return Placement(
            points, self.twofold | other.twofold, self.either_hand or other.either_hand
        )

    def in_network(self, parts: Parts, points: Points) -> Placement:
        """From the stations of `parts` to those of the network, which has `points` so far."""
        twofold = np.bincount(parts.station, self.twofold, len(points)) > 0
        return Placement(parts.merged_into(points, self.points), twofold, self.either_hand)


@dataclass(frozen=True, eq=False)
class Anchoring:
    """If its placed stations do not fix a `loose` part, rough positions do, or it is arbitrary.

    Unless `lax`, it takes no scale or turn at will that lines outside the frame might give.
    """

    parts: Parts
    loose: Bools
    home: complex
    log: Log
    lax: bool = False

    def place(self, frame: Points) -> Placement:
        """The new stations of each frame that can be fitted, mirrored where that fits better."""
        parts = self.parts
        one, other = self._fitted(frame), self._fitted(frame.conj())
        new = np.isfinite(one) & np.isnan(parts.points)
        if not new.any():
            return Placement.none(len(frame))
        verdict = self._verdict(one, other)
        apart_m = parts.total(np.where(new, np.abs(one - other), 0.0))
        verdict[(verdict == 0) & (apart_m <= parts.noise_m(one))] = 1
        if (verdict == 0).any():
            verdict = np.where(
                verdict == 0, self._verdict(*map(self._grown, (one, other))), verdict
            )
        verdict = np.where(verdict == 0, parts.hinted(one, other), verdict)
        sighted = parts.total_of_lines(parts.lines.sighted & np.isfinite(parts.lines.chords(frame)))
        free = (
            (verdict == 0)
            & self.loose
            & ((sighted == 0) | (parts.total(np.isfinite(parts.points)) == 0))
        )
        verdict = (verdict + free)[parts.part]
        points = self._stretched(np.where(verdict > 0, one, np.where(verdict < 0, other, NOWHERE)))
        return Placement(np.where(new, points, NOWHERE), new & (verdict == 0), bool(free.any()))

    def _fitted(self, frame: Points) -> Points:
        parts, lines, loose = self.parts, self.parts.lines, self.loose
        rough = np.where(np.isnan(parts.points), parts.hints, parts.points)
        by_hints = self._factors(frame, np.where(loose[parts.part], rough, NOWHERE))
        own_scale, own_turn = (
            np.where(loose & (self.lax | (parts.total_of_lines(telling) == 0)), 1.0, np.nan)
            for telling in (lines.measured, lines.oriented_to_north)
        )
        chords = lines.chords(frame)
        scaled = parts.total_of_lines(lines.measured & np.isfinite(chords)) > 0
        offsets = lines.heading * chords.conj()
        rows = np.isfinite(offsets) & lines.oriented_to_north
        turn = heading_by(parts.part[lines.a[rows]], offsets[rows], parts.count)
        turn = np.where(
            np.isnan(turn), np.where(np.isnan(by_hints), own_turn, unit(by_hints)), turn
        )
        scale = np.where(scaled, 1.0, np.where(np.isnan(by_hints), own_scale, np.abs(by_hints)))
        factor = self._factors(frame, parts.points)
        frame = frame * np.where(np.isnan(factor), scale * turn, factor)[parts.part]

        shift = middle_by(parts.part, parts.points - frame, parts.count)
        to_hints = middle_by(parts.part, parts.hints - frame, parts.count)
        afloat = np.isnan(shift) & loose
        shift[afloat] = np.where(np.isnan(to_hints), self.home, to_hints)[afloat]
        return frame + shift[parts.part]

    def _factors(self, frame: Points, targets: Points) -> Points:
        common = np.isfinite(frame + targets)
        return fit(self.parts.part[common], frame[common], targets[common], self.parts.count, False)

    def _verdict(self, one: Points, other: Points) -> Floats:
        """For each part: 1 where the observations favour `one`, -1 for `other`, else 0."""
        parts = self.parts
        one_m, other_m = (
            parts.misfits_m(np.where(np.isnan(points), parts.points, points))
            + parts.total(np.nan_to_num(np.abs(points - parts.points)))
            for points in (one, other)
        )
        noise_m = parts.noise_m(one)
        verdict = beats(one_m, other_m, noise_m) * 1.0 - beats(other_m, one_m, noise_m)
        # Mirror images that nothing tells apart fit exactly alike, even with a blunder in them.
        unlike = np.abs(other_m - one_m) > 0.2 * np.minimum(one_m, other_m) + noise_m
        verdict = np.where((verdict == 0) & unlike, np.sign(other_m - one_m), verdict)
        return np.where(parts.total(np.isfinite(one)) > 0, verdict, 1.0)

    def _grown(self, points: Points) -> Points:
        points = np.where(np.isnan(points), self.parts.points, points)
        return Growth(self.parts.lines, points, self.log).run(passes=TRIAL_PASSES).points

    def _stretched(self, points: Points) -> Points:
        """The figure, distorted to meet the placed stations exactly, since a long one drifts."""
        known, lines = self.parts.points, self.parts.lines
        chords = lines.chords(points)
        rows = np.abs(chords) > 0
        graph = Graph(lines.a[rows], lines.b[rows], np.isfinite(known + points))
        if not (self.parts.total(graph.held) > 1).any():
            return points
        tolerance_m = TOLERANCE * np.abs(chords[rows])
        shifts = graph.sums(np.zeros_like(chords[rows]), known - points, tolerance_m, self.log)
        return points + shifts
