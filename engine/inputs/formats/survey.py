"""What a format's reader fills: rows of the four input layers, and a tally of what was lost."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from scipy.linalg.lapack import dpotrf

from ...arrays import Floats
from ...errors import listed
from ...i18n import tr
from ...log import Log
from ...settings import Settings
from ...settings.importing import ImportOptions

Row = dict[str, Any]
EXAMPLES_SHOWN = 8
COVARIANCE_FIELDS = ("cxx", "cxy", "cxz", "cyy", "cyz", "czz")


@dataclass
class Survey:
    """Rows are keyed by the layers' field names.

    Lengths are in metres, angles in degrees, clockwise, and their standard deviations in
    arc-seconds. East and north are in the unit of `crs`.
    """

    settings: Settings
    log: Log
    options: ImportOptions
    crs: Any = None  # anything that pyproj reads
    stations: dict[str, Row] = field(default_factory=dict)
    observations: list[Row] = field(default_factory=list)
    baselines: list[Row] = field(default_factory=list)
    levels: list[Row] = field(default_factory=list)
    _losses: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def station(self, name: str) -> Row:
        """The station's row, made as a new station if there is none yet."""
        return self.stations.setdefault(name, {"id": name, "role": "new", "h_role": "new"})

    def list_observed_stations(self) -> None:
        for row in (*self.observations, *self.baselines, *self.levels):
            for end in ("from_id", "back_id", "to_id"):
                if row.get(end) and row[end] not in self.stations:
                    self.station(row[end])

    def add_baseline(self, row: Row, vector_m: Floats, covariance_m2: Floats) -> None:
        row.update(zip(("dx", "dy", "dz"), vector_m.tolist()))
        (xx, xy, xz), (_, yy, yz), (*_, zz) = covariance_m2.tolist()
        row.update(zip(COVARIANCE_FIELDS, (xx, xy, xz, yy, yz, zz)))
        self.baselines.append(row)

    def tally(self, sentence: str, example: str) -> None:
        """Count one thing that is not carried over as it stands, under a translated sentence."""
        self._losses[sentence].append(example)

    def warn_of_losses(self) -> None:
        for sentence, examples in self._losses.items():
            self.log.warn(
                tr(
                    "{sentence} Count: {count} ({examples}).",
                    sentence=sentence,
                    count=len(examples),
                    examples=listed(dict.fromkeys(examples), EXAMPLES_SHOWN),
                )
            )


def line_name(row: Row) -> str:
    return f"{row['from_id']}–{row['to_id']}"


def face_one_zenith_deg(zenith_deg: float) -> float:
    """For formats whose directions have no face: one beside this would be turned by 180°."""
    return 360 - zenith_deg if 180 < zenith_deg <= 360 else zenith_deg


def is_positive_definite(covariance: Floats) -> bool:
    return bool(dpotrf(covariance)[1] == 0)  # with less overhead than numpy's cholesky
