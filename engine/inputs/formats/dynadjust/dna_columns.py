"""Where the fields of each version of DNA lie."""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Columns:
    """Each tuple holds the edges of adjacent fields."""

    station: tuple[int, ...]  # name, constraints, type, three coordinates, zone
    names: tuple[int, ...]
    scalar: tuple[int, ...]  # length, angle, standard deviation, instrument and target heights
    angle: tuple[int, ...]
    gnss_header: tuple[int, ...]  # four scales, frame, epoch
    gnss_row: tuple[int, ...]  # a component, and its row of the covariance


_VERSION_3 = Columns(
    (0, 20, 24, 27, 41, 55, 69, 72),
    (2, 22, 42, 62),
    (62, 76, 90, 99, 106, 113),
    (76, 80, 82, 90),
    (62, 69, 76, 83, 90, 104, 118),
    (62, 76, 90, 104, 118),
)
VERSIONS = {
    "1.00": Columns(
        (0, 10, 14, 17, 31, 45, 59, 62),
        (2, 12, 22, 32),
        (32, 46, 60, 69, 76, 83),
        (46, 50, 54, 60),
        (32, 46, 57, 68, 79, 89, 99),
        (32, 46, 57, 68, 79),
    ),
    "3.00": _VERSION_3,
    "3.01": replace(
        _VERSION_3,
        station=(0, 20, 24, 27, 47, 67, 87, 90),
        gnss_header=(62, 72, 82, 92, 102, 122, 142),
        gnss_row=(62, 82, 102, 122, 142),
    ),
}
