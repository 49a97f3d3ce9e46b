"""What is measured, and the targets."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

from tools.package import ROOT

from .answers import check_agreement
from .measurements import Measured, Measurements, Network
from .process import Failure
from .simulate import Case
from .table import Line, megabytes, verdict

Row = tuple[str, Callable[[], Line]]
Way = Callable[[Network], Measured]

RAILWAY = ROOT.parent / "shared" / "cases" / "horizontal" / "railway"
CZECH = ROOT.parent / "shared" / "cases" / "gnss" / "czech-maintenance"
LARGE_KINDS = ("plane", "gnss")
AWKWARD = (
    ("plane", "traverse"),
    ("level", "traverse"),
    ("plane", "side shots"),
    ("gnss", "hubs"),
    ("plane", "parts"),
    ("gnss", "parts"),
    ("level", "parts"),
)
CANCEL_MOMENTS = (0.02, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95)  # as fractions of a whole run
SMALL_STATIONS = 50
MONITORED_STATIONS = 2000
CORRELATED_CONTROL = 500
HUGE_GB = 16
PATIENCE_S = 2.0
UNNOTICED_S = 0.1


@dataclass(frozen=True)
class Rows:
    """Each method that `GROUPS` names gives the rows of one group, not yet measured."""

    measurements: Measurements
    stations: int
    huge_counts: Sequence[int]

    def plane(self) -> Iterator[Row]:
        case, measurements = Case("plane", self.stations), self.measurements
        against = partial(self._against_peer, "SNAP", case)
        yield _title(case, "engine alone"), partial(against, measurements.engine, 30)
        yield _title(case, "processing.run"), partial(against, measurements.processing, 18)
        yield (
            _title(case, "qgis_process to GeoPackage"),
            partial(against, measurements.qgis_process, 5),
        )

    def gnss(self) -> Iterator[Row]:
        case = Case("gnss", self.stations)
        against = partial(self._against_peer, "DynAdjust", case)
        yield _title(case, "engine alone"), partial(against, self.measurements.engine, 10)
        yield _title(case, "processing.run"), partial(against, self.measurements.processing, 5)
        yield _title(case, "processing.run, memory"), partial(self._memory_against_dynadjust, case)

    def level(self) -> Iterator[Row]:
        case = Case("level", self.stations)
        measure = partial(self._against_peer, "SNAP", case, self.measurements.engine, 10)
        yield _title(case, "no positions, engine alone"), measure

    def railway(self) -> Iterator[Row]:
        measure = partial(self._against_peer, "Gama", RAILWAY, self.measurements.processing, 100)
        absent = partial(Line, verdict="not run", note=f"{RAILWAY} is absent.")
        yield "railway, no start, processing.run", measure if RAILWAY.is_dir() else absent

    def czech(self) -> Iterator[Row]:
        if CZECH.is_dir():
            measurements = self.measurements
            yield "Czech GNSS, processing.run", lambda: _within(measurements.processing(CZECH), 4)
            yield (
                "Czech GNSS, outliers removed",
                lambda: _within(measurements.probe("plugin", "clean", CZECH), 60),
            )

    def blunders(self) -> Iterator[Row]:
        def way(network: Network) -> Measured:  # one with blunders has no answer to check
            return self.measurements.probe("plugin", "warm", network)

        for count, share in ((self.stations // 10, 0.02), (self.stations, 0.005)):
            for kind, outliers in product(("plane", "gnss"), range(2)):
                case = Case(kind, count, blunder_share=share, outliers=outliers)
                what = f"{share:.1%} blunders, {'removed' if outliers else 'flagged'}"
                yield _title(case, what), partial(_against_self, way, case, Case(kind, count), 8)

    def again(self) -> Iterator[Row]:
        def way(network: Network) -> Measured:
            return self.measurements.probe("plugin", "again", network)

        for kind in ("plane", "gnss", "level"):
            case, clean = Case(kind, SMALL_STATIONS, blunder_count=2), Case(kind, SMALL_STATIONS)
            yield _title(case, "two faults, again"), partial(_against_self, way, case, clean, 3)

    def scale(self) -> Iterator[Row]:
        ways = {
            "engine alone": self.measurements.engine,
            "processing.run": self.measurements.warm_processing,
        }
        for kind in LARGE_KINDS:
            base, large = Case(kind, self.stations), Case(kind, 10 * self.stations)
            for name, way in ways.items():
                yield _title(large, name), partial(_against_self, way, large, base, 20, 4)

    def datum(self) -> Iterator[Row]:
        for kind in ("plane", "gnss", "level"):
            base = Case(kind, self.stations)
            for name, case in (
                ("free", replace(base, is_free=True)),
                ("no start", replace(base, has_starting_values=False)),
            ):
                measure = partial(_against_self, self.measurements.engine, case, base, 2)
                yield _title(case, f"{name}, engine alone"), measure

    def shapes(self) -> Iterator[Row]:
        """Four times the stations cost 4 times as much if linear, and 16 times if quadratic."""
        for kind, shape in AWKWARD:
            case = Case(kind, self.stations, shape, has_starting_values=False)
            quarter = replace(case, count=self.stations // 4)
            measure = partial(_against_self, self.measurements.warm_processing, case, quarter, 6)
            yield _title(case, f"{shape}, processing.run"), measure

    def clusters(self) -> Iterator[Row]:
        case = Case("gnss", self.stations, in_sessions=True)
        yield _title(case, "sessions of six, processing.run"), partial(self._correlated, case, 2)
        count = min(CORRELATED_CONTROL, self.stations // 4)
        case = Case("gnss", 4 * count, weighted=count)
        yield (
            _title(case, f"{count} correlated, processing.run"),
            partial(self._correlated, case),
        )

    def deformation(self) -> Iterator[Row]:
        for kind in ("plane", "gnss", "level"):
            case = Case(kind, min(self.stations, MONITORED_STATIONS), is_free=True)
            yield _title(case, "deformation, 50 reference marks"), partial(self._deformation, case)

    def cancel(self) -> Iterator[Row]:
        for kind in LARGE_KINDS:
            case = Case(kind, 10 * self.stations)
            yield _title(case, "slowest answer to Cancel"), partial(self._cancel, case)
            yield _title(case, "longest deaf stretch"), partial(self._silence, case)
            yield _title(case, "longest halt of the bar"), partial(self._standstill, case)

    def load(self) -> Iterator[Row]:
        yield "loading the plugin", self._load

    def huge(self) -> Iterator[Row]:
        for count in self.huge_counts:
            for kind in LARGE_KINDS:
                case = Case(kind, count)
                yield _title(case, "engine alone"), partial(self._huge, case)

    def _against_peer(self, peer: str, network: Network, way: Way, times: float) -> Line:
        ours, target = way(network), f"≥ {times} × {peer}"
        if peer not in self.measurements.programs:
            seconds = self.measurements.probe("engine", "superlu", network).seconds
            against = f"SuperLU {seconds:.3f} s"
            return Line(ours, against, seconds / ours.seconds, target, f"needs {peer}")
        theirs = self.measurements.peer(peer, network)
        if ours.answer is None or theirs.answer is None:
            raise Failure("There are no stations to compare.")
        difference_m = check_agreement(
            ours.answer, theirs.answer, self.measurements.job(network).kind
        )
        ratio = theirs.seconds / ours.seconds
        against = f"{peer} {theirs.seconds:.2f} s, {megabytes(theirs)} MB"
        outcome = f"{verdict(ratio >= times)}; agrees to {1000 * difference_m:.2f} mm"
        return Line(ours, against, ratio, target, outcome)

    def _memory_against_dynadjust(self, case: Case) -> Line:
        ours, target = self.measurements.processing(case), "≤ 1/3 of it"
        if "DynAdjust" not in self.measurements.programs:
            return Line(ours, target=target, verdict="needs DynAdjust")
        theirs = self.measurements.peer("DynAdjust", case)
        ratio = ours.peak_bytes / theirs.peak_bytes
        return Line(
            ours, f"DynAdjust {megabytes(theirs)} MB", ratio, target, verdict(ratio <= 1 / 3)
        )

    def _correlated(self, case: Case, times: float = 0) -> Line:
        way = self.measurements.processing
        ours, seconds = way(replace(case, is_correlated=True)), way(case).seconds
        ratio, target = ours.seconds / seconds, f"≤ {times} ×" if times else "accepted"
        return Line(
            ours,
            f"uncorrelated {seconds:.3f} s",
            ratio,
            target,
            verdict(not times or ratio <= times),
        )

    def _deformation(self, case: Case) -> Line:
        later = self.measurements.job(replace(case, epoch=2))
        ours = self.measurements.probe("engine", "epochs", case, later.folder)
        seconds = ours.figures["adjustments_s"]
        ratio = ours.seconds / seconds
        return Line(ours, f"two adjustments {seconds:.3f} s", ratio, "≤ 3 ×", verdict(ratio <= 3))

    def _cancel(self, case: Case) -> Line:
        whole_s = self.measurements.processing(case).seconds
        runs = {
            at: self.measurements.probe("plugin", "cancel", case, at * whole_s)
            for at in CANCEL_MOMENTS
        }
        moment = max(runs, key=lambda at: runs[at].seconds)
        return _within(runs[moment], PATIENCE_S, f"{moment:.0%} of the way through")

    def _silence(self, case: Case) -> Line:
        ours = self.measurements.probe("engine", "silence", case)
        return _within(ours, PATIENCE_S, ours.figures["place"])

    def _standstill(self, case: Case) -> Line:
        ours = self.measurements.processing(case)
        return _within(replace(ours, seconds=ours.figures["standstill_s"]), PATIENCE_S)

    def _load(self) -> Line:
        ours = self.measurements.probe("plugin", "load")
        return _within(ours, UNNOTICED_S, " ".join(ours.figures["libraries"]))

    def _huge(self, case: Case) -> Line:
        ours = self.measurements.engine(case)
        return Line(
            ours, target=f"< {HUGE_GB} GB", verdict=verdict(ours.peak_bytes < 1e9 * HUGE_GB)
        )


GROUPS: dict[str, Callable[[Rows], Iterator[Row]]] = {
    group.__name__: group
    for group in (
        Rows.plane, Rows.gnss, Rows.level, Rows.railway, Rows.czech, Rows.scale,
        Rows.blunders, Rows.again, Rows.datum, Rows.shapes, Rows.clusters, Rows.deformation,
        Rows.cancel, Rows.load, Rows.huge,
    )
}  # fmt: skip


def _title(case: Case, what: str) -> str:
    return f"{case.kind} {case.count:,}, {what}"


def _against_self(way: Way, case: Case, base: Case, times: float, limit_gb: float = 0) -> Line:
    ours, reference = way(case), way(base)
    ratio = ours.seconds / reference.seconds
    same = "clean" if case.blunder_share or case.blunder_count else "fixed, with start"
    name = same if base.count == case.count else f"{base.count:,} stations"
    target = f"≤ {times} ×" + (f", < {limit_gb} GB" if limit_gb else "")
    fits = not limit_gb or ours.peak_bytes < 1e9 * limit_gb
    return Line(
        ours, f"{name} {reference.seconds:.3f} s", ratio, target, verdict(ratio <= times and fits)
    )


def _within(ours: Measured, limit_s: float, note: str = "") -> Line:
    return Line(
        ours, target=f"≤ {limit_s:g} s", verdict=verdict(ours.seconds <= limit_s), note=note
    )
