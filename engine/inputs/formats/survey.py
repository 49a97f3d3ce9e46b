"""What a format's reader fills: rows of the input layers, and a tally of what was lost."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from scipy.linalg.lapack import dpotrf

from ...arrays import Floats, Ints
from ...errors import listed
from ...findings import assumed
from ...i18n import tr
from ...log import Log
from ...settings import Settings
from ...settings.importing import ImportOptions
from .source import Source

Row = dict[str, Any]
EXAMPLES_SHOWN = 8
KIND_SHOWN = 30  # characters
COVARIANCE_FIELDS = ("cxx", "cxy", "cxz", "cyy", "cyz", "czz")


@dataclass
class Member:
    type: str  # as CORRELATIONS has it
    row: Row


@dataclass(frozen=True, eq=False)
class Cluster:
    """Correlations between values. Value j of member i has the number 3 i + j."""

    members: list[Member]
    first: Ints
    second: Ints
    coefficient: Floats


@dataclass
class Survey:
    """Rows are keyed by the layers' field names.

    Lengths are in metres, angles in degrees, clockwise, and their standard deviations in
    arc-seconds. East and north are in the unit of `crs`. Each file has a survey of its own, and
    they are merged afterwards. A station may have a `code` and a `description`.

        with survey.record(source, line):
            survey.levels.append({"from_id": "A", "to_id": "B", "dh": number(text, "dh")})

    A record that gives no row is counted: by `pass_over` if it holds no measurement, by
    `leave_out` if it is not understood, or by `tally` with the reason.
    """

    settings: Settings
    log: Log
    options: ImportOptions
    crs: Any = None  # anything that pyproj reads
    stations: dict[str, Row] = field(default_factory=dict)
    observations: list[Row] = field(default_factory=list)
    baselines: list[Row] = field(default_factory=list)
    levels: list[Row] = field(default_factory=list)
    positions: list[Row] = field(default_factory=list)
    clusters: list[Cluster] = field(default_factory=list)
    local_names: set[str] = field(default_factory=set)  # of points that no other file can mean
    checked: int = 0  # measurements compared with coordinates that the instrument stored
    origin: Row = field(default_factory=dict)  # the file and line of the latest `record`
    _losses: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    _remarks: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    @contextmanager
    def record(self, source: Source, line: int) -> Iterator[None]:
        """`source.at`, which also gives the file and line to new rows that have none."""
        layers: list[Any] = [self.stations.values(), self.observations, self.baselines, self.levels]
        before = [len(rows) for rows in layers]
        self.origin = source.origin(line)
        with source.at(line):
            yield
        for rows, count in zip(layers, before):
            for row in islice(reversed(rows), max(len(rows) - count, 0)):
                if "source_line" not in row:
                    row.update(source.origin(line))

    def station(self, name: str) -> Row:
        """The station's row, made as a new station if there is none yet."""
        return self.stations.setdefault(name, {"id": name, "role": "new", "h_role": "new"})

    def list_observed_stations(self) -> None:
        for row in (*self.observations, *self.baselines, *self.levels):
            for end in ("from_id", "back_id", "to_id"):
                if row.get(end) and row[end] not in self.stations:
                    self.station(row[end])

    def add_baseline(self, row: Row, vector_m: Floats, covariance_m2: Floats | None = None) -> None:
        row.update(zip(("dx", "dy", "dz"), vector_m.tolist()))
        if covariance_m2 is not None:
            (xx, xy, xz), (_, yy, yz), (*_, zz) = covariance_m2.tolist()
            row.update(zip(COVARIANCE_FIELDS, (xx, xy, xz, yy, yz, zz)))
        self.baselines.append(row)

    def tally(self, sentence: str, example: str) -> None:
        """Count one thing that is not carried over as it stands, under a translated sentence."""
        self._losses[sentence].append(example)

    def mention(self, sentence: str, example: str) -> None:
        """As `tally`, for what is no reason to doubt the layers: a note, not a warning."""
        self._remarks[sentence].append(example)

    def pass_over(self, kind: str) -> None:
        """Count a record that holds no measurement, such as a comment, by its kind."""
        self.mention(tr("Records that hold no measurement were passed over."), kind[:KIND_SHOWN])

    def leave_out(self, kind: str, line: int) -> None:
        """Count a record that may hold a measurement, but is of a kind that is not read."""
        self.tally(tr("Records of a kind that is not read were left out."), in_line(kind, line))

    def switched_off(self, name: str, line: int) -> None:
        self.mention(
            tr("Records that were deleted or rejected in the field are not used."),
            in_line(name, line),
        )

    def computed(self, kind: str) -> None:
        self.mention(
            tr("Means and other results that the instrument computed were passed over."), kind
        )

    def no_vector(self, name: str, line: int) -> None:
        self.tally(
            tr("GNSS positions that have no vector are starting values, not observations."),
            in_line(name, line),
        )

    def assume_units(self, source: Source, units: str) -> None:
        text = tr(
            "{name} does not state its units. They were taken as {units}.",
            name=source.name,
            units=units,
        )
        action = tr("Check a known distance and angle.")
        self.log.report(assumed("file_units", text, action))

    def tell_counts(self, prefix: str = "") -> None:
        """`prefix` names the file, where there are several."""
        for counted, tell in ((self._remarks, self.log.note), (self._losses, self.log.warn)):
            for sentence, examples in counted.items():
                tell(
                    tr(
                        "{sentence} Count: {count} ({examples}).",
                        sentence=prefix + sentence,
                        count=len(examples),
                        examples=listed(dict.fromkeys(examples), EXAMPLES_SHOWN),
                    )
                )


def in_line(what: str, line: int) -> str:
    return tr("{kind} in line {line}", kind=what[:KIND_SHOWN], line=line)


def line_name(row: Row) -> str:
    return f"{row['from_id']}–{row['to_id']}"


def face_one_zenith_deg(zenith_deg: float) -> float:
    """For formats whose directions have no face: one beside this would be turned by 180°."""
    return 360 - zenith_deg if 180 < zenith_deg <= 360 else zenith_deg


def is_positive_definite(covariance: Floats) -> bool:
    return bool(dpotrf(covariance)[1] == 0)  # with less overhead than numpy's cholesky
