"""The adjusted stations and their covariance as SINEX 2.02."""

from __future__ import annotations

import calendar
import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timezone
from itertools import count
from urllib.parse import quote

import numpy as np

from ..arrays import Floats
from ..errors import InputError, listed
from ..i18n import tr
from .correlations import chosen_stations, joint_covariance_m2
from .result import Result

NO_EPOCH = "00:000:00000"


def sinex_text(result: Result) -> str:
    """The stations of COVARIANCE_STATIONS, geocentric in the CRS of the adjustment.

    Args:
        result: Of `gnss` or `combined`, with a CRS.
    """
    if result.solution is None or not result.solution.frame.is_geodetic:
        raise InputError(
            tr("SINEX holds geocentric coordinates, so it needs a 3D adjustment with a CRS.")
        )
    view, solution, system = result.view, result.solution, result.solution.network.system
    stations = chosen_stations(view)
    is_whole = np.isfinite(solution.coordinates_m[stations]).all(axis=1)
    if not is_whole.all():
        names = listed(view.stations.name[stations[~is_whole]])
        text = tr("SINEX needs a position and a height, which {names} lack.", names=names)
        if view.settings.covariance_stations or not is_whole.any():
            raise InputError(text)
        result.log.note(text)
    stations = stations[is_whole]
    lon_lat_rad = system.to_geodetic(solution.coordinates_m[stations, :2])
    height_m = solution.coordinates_m[stations, 2] + np.nan_to_num(solution.geoid_m[stations])
    xyz_m = system.ellipsoid.to_geocentric(lon_lat_rad, height_m).ravel()
    axes = solution.frame.horizon_axes(stations)
    matrix_m2 = np.einsum("iab,iajc->ibjc", axes, joint_covariance_m2(view, stations))
    matrix_m2 = np.einsum("ibjc,jcd->ibjd", matrix_m2, axes).reshape(len(xyz_m), -1)
    names, epoch = view.stations.name[stations].tolist(), _epoch(system.epoch)
    codes, sd_m = _codes(names), np.sqrt(np.maximum(matrix_m2.diagonal(), 0))
    blocks = {
        "FILE/REFERENCE": [" SOFTWARE           NetAdjust"],
        "FILE/COMMENT": [
            f" CRS {quote(system.name, ' /()+:')}"[:80],
            *(f" NETADJUST STATION {c} {quote(n)}" for c, n in zip(codes, names) if c != n),
        ],
        "SITE/ID": [
            f" {code:4}  A --------- C {quote(name, ' ')[:22]:22} "
            f"{_dms(lon % 360)} {_dms(lat)} {h:7.1f}"
            for code, name, (lon, lat), h in zip(codes, names, np.degrees(lon_lat_rad), height_m)
        ],
        "SOLUTION/EPOCHS": [f" {code:4}  A    1 C {epoch} {epoch} {epoch}" for code in codes],
        "SOLUTION/STATISTICS": [
            f" {'NUMBER OF DEGREES OF FREEDOM':30} {solution.dof:22d}",
            f" {'VARIANCE FACTOR':30} {solution.precision_factor:22.15E}",
        ],
        "SOLUTION/ESTIMATE": [
            f" {at + 1:5d} STA{'XYZ'[at % 3]}   {codes[at // 3]:4}  A    1 {epoch} m    "
            f"{2 if sd else 0} {value:21.14E} {sd:11.5E}"
            for at, (value, sd) in enumerate(zip(xyz_m, sd_m))
        ],
        "SOLUTION/MATRIX_ESTIMATE L COVA": list(_lower_triangle(matrix_m2)),
    }
    now = datetime.now(timezone.utc).strftime("%y:%j:00000")
    lines = [f"%=SNX 2.02 --- {now} --- {epoch} {epoch} C {len(xyz_m):05d} 1 S"]
    for title, rows in blocks.items():
        lines += [f"+{title}", *rows, f"-{title}"]
    return "\n".join([*lines, "%ENDSNX", ""])


def _codes(names: Sequence[str]) -> list[str]:
    """A name that does not fit in four characters is given a number."""
    taken = set(names)
    spare = (code for number in count(1) if (code := f"{number:04d}") not in taken)
    return [name if re.fullmatch("[A-Za-z0-9_-]{1,4}", name) else next(spare) for name in names]


def _epoch(year: float | None) -> str:
    if year is None:
        return NO_EPOCH
    day, second = divmod(int(year % 1 * (365 + calendar.isleap(int(year))) * 86400), 86400)
    return f"{int(year) % 100:02d}:{day + 1:03d}:{second:05d}"


def _dms(degrees: float) -> str:
    minutes, tenths = divmod(round(abs(degrees) * 36000), 600)
    return f"{'-' * bool(degrees < 0) + str(minutes // 60):>3} {minutes % 60:2d} {tenths / 10:4.1f}"


def _lower_triangle(matrix: Floats) -> Iterator[str]:
    for row, values in enumerate(matrix):
        own = values[: row + 1].tolist()
        for column in range(0, row + 1, 3):
            cells = " ".join(f"{value:21.14E}" for value in own[column : column + 3])
            yield f" {row + 1:5d} {column + 1:5d} {cells}"
