"""A plan held against its targets, before and after the proposals."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, Texts, texts
from ...errors import listed
from ...findings import Finding, Severity
from ...i18n import tr
from ...results.layer import Field
from ...results.view import SolutionView
from ...settings.units import Units
from .proposals import Proposals
from .targets import Targets

NAMED = 5


@dataclass(frozen=True, eq=False)
class Assessment:
    targets: Targets
    station_names: Texts
    drawn_m: Floats  # for each target, in the plan as drawn; infinite if undetermined
    after_m: Floats  # with the proposals
    proposals: Proposals | None

    @property
    def misses(self) -> Ints:
        """Worst first."""
        ratio = self.drawn_m / self.targets.limit_m
        return np.argsort(-ratio, kind="stable")[: np.count_nonzero(ratio > 1)]

    @property
    def misses_after(self) -> Bools:
        return self.after_m > self.targets.limit_m

    @property
    def out_of_reach(self) -> Bools:
        best_m = self.drawn_m if self.proposals is None else self.proposals.best_m
        return self.misses_after & (best_m > self.targets.limit_m)

    @property
    def step_count(self) -> int:
        return 0 if self.proposals is None else len(self.proposals.steps)

    def labels(self, rows: Ints | Bools) -> list[str]:
        chosen, names = self.targets.take(rows), self.station_names
        return [
            names[station] if other < 0 else f"{names[station]}–{names[other]}"
            for station, other in zip(chosen.station, chosen.other)
        ]

    def findings(self, units: Units) -> Iterator[Finding]:
        if not len(self.targets):
            yield Finding(
                Severity.CAUTION, tr("The target applies to no station: all are control.")
            )
        elif not len(misses := self.misses):
            tightest = np.array([np.argmax(self.drawn_m / self.targets.limit_m)])
            text = tr(
                "The plan meets the target. Nearest to its limit is {name}, with {size} against "
                "{limit}.",
                **self._figures(tightest, self.drawn_m, units),
            )
            yield Finding(Severity.PASSED, text)
        else:
            text = tr(
                "Stations or pairs that miss the target ({count}): {names}. The worst has {size} "
                "against {limit}.",
                **self._figures(misses, self.drawn_m, units),
            )
            yield Finding(Severity.FAILED, text)
            yield from self._remedies(units)

    def station_fields(self, units: Units) -> list[Field]:
        alone, count = self.targets.other < 0, len(self.station_names)
        rows = np.flatnonzero(alone)
        return self._fields(rows, self.targets.station[rows], count, units) if len(rows) else []

    def pair_fields(self, view: SolutionView) -> list[Field]:
        place = {tuple(pair): row for row, pair in enumerate(np.sort(view.pairs, axis=1).tolist())}
        pairs = zip(self.targets.station.tolist(), self.targets.other.tolist())
        places = np.array([place.get(pair, -1) for pair in pairs], np.intp)
        if not len(rows := np.flatnonzero(places >= 0)):
            return []
        limit_m = np.full(len(view.pairs), np.nan)
        limit_m[places[rows]] = self.targets.limit_m[rows]
        alias = tr("Limit ({unit})", unit=view.units.length_symbol)
        limit = Field("limit", alias, view.units.length(limit_m))
        return [limit, *self._fields(rows, places[rows], len(view.pairs), view.units)]

    def _fields(self, rows: Ints, places: Ints, count: int, units: Units) -> list[Field]:
        verdicts, missed = texts([""] * count), self.drawn_m[rows] > self.targets.limit_m[rows]
        verdicts[places], verdicts[places[missed]] = "met", "missed"
        fields, unit = [Field("target", tr("Target, as drawn"), verdicts)], units.length_symbol
        for is_bar, name, alias in (
            (False, "radius_aft", tr("Error circle radius with the proposals ({unit})", unit=unit)),
            (True, "bar_aft", tr("Height bar with the proposals ({unit})", unit=unit)),
        ):
            own = (self.targets.is_bar[rows] == is_bar) & np.isfinite(self.after_m[rows])
            if own.any() and self.step_count:
                sizes_m = np.full(count, np.nan)
                sizes_m[places[own]] = self.after_m[rows[own]]
                fields.append(Field(name, alias, units.length(sizes_m)))
        return fields

    def _remedies(self, units: Units) -> Iterator[Finding]:
        hopeless = np.flatnonzero(self.out_of_reach)
        if not self.misses_after.any():
            text = tr(
                "The target is met with the proposed observations ({count}).", count=self.step_count
            )
            advice = tr("Check that the proposed lines can be observed, and add them to the plan.")
            yield Finding(Severity.CAUTION, text, advice)
        elif len(hopeless):
            best_m = self.drawn_m if self.proposals is None else self.proposals.best_m
            hopeless = hopeless[
                np.argsort(-(best_m / self.targets.limit_m)[hopeless], kind="stable")
            ]
            text = tr(
                "Even with every candidate observed, the target cannot be met at {names}. The "
                "worst would have {size} against {limit}.",
                **self._figures(hopeless, best_m, units),
            )
            advice = tr(
                "Add control or stations near them, use a better instrument, or offer more "
                "candidates in CANDIDATES or CANDIDATE_RANGE."
            )
            yield Finding(Severity.FAILED, text, advice)
        if left := int((self.misses_after & ~self.out_of_reach).sum()):
            text = tr(
                "After {count} proposals, stations or pairs that could meet the target still "
                "miss it: {left}.",
                count=self.step_count,
                left=left,
            )
            advice = tr("Raise MOST_PROPOSALS, or add the proposals to the plan and run it again.")
            yield Finding(Severity.FAILED, text, advice)

    def _figures(self, rows: Ints, sizes_m: Floats, units: Units) -> dict[str, object]:
        names = self.labels(rows[:NAMED])
        return {
            "count": len(rows),
            "name": names[0],
            "names": listed(names, NAMED, len(rows)),
            "size": size_text(sizes_m[rows[0]], units),
            "limit": size_text(self.targets.limit_m[rows[0]], units),
        }


def size_text(size_m: float, units: Units) -> str:
    return units.small_text(size_m, False) if np.isfinite(size_m) else "∞"
