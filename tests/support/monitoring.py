"""Two epochs of the example's dam, or of a level network, and a dense solution of the dam."""

import csv
from pathlib import Path

import numpy as np
from netadjust.engine.log import Log
from netadjust.engine.procedures.deformation import deformation
from netadjust.engine.settings import ARCSEC_RAD, Settings
from netadjust.engine.settings.deformation import DeformationOptions
from netadjust.engine.tables.table import table_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "dam"
PILLARS = ("R1", "R2", "R3", "R4", "R5", "R6")


def _columns(name):
    with open(EXAMPLE / name, encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


_STATIONS, _SIGHTS = _columns("stations.csv"), _columns("observations-1.csv")
NAMES = _STATIONS["id"].tolist()
TRUTH_M = np.column_stack([_STATIONS["east"], _STATIONS["north"]]).astype(float)
ORIGIN, TARGET = (np.array([NAMES.index(n) for n in _SIGHTS[end]]) for end in ("from_id", "to_id"))
DIRECTION_SD, DISTANCE_SD = (_SIGHTS[key].astype(float) for key in ("dir_sd", "dist_sd"))


def dam_stations(plane_m=TRUTH_M, **more):
    return table_of(
        "stations", {"id": NAMES, "east": plane_m[:, 0], "north": plane_m[:, 1], **more}
    )


def dam_epoch(random, moved_m=None, noise=1.0):
    """The columns of the observations. `moved_m` is east and north by station."""
    plane_m = TRUTH_M + [(moved_m or {}).get(name, (0, 0)) for name in NAMES]
    east, north = (plane_m[TARGET] - plane_m[ORIGIN]).T
    return {
        "from_id": _SIGHTS["from_id"].tolist(),
        "to_id": _SIGHTS["to_id"].tolist(),
        "direction": (
            np.degrees(np.arctan2(east, north)) + noise * random.normal(0, DIRECTION_SD) / 3600
        )
        % 360,
        "dir_sd": DIRECTION_SD,
        "distance": np.hypot(east, north) + noise * random.normal(0, DISTANCE_SD),
        "dist_sd": DISTANCE_SD,
    }


def level_epoch(random, pairs, moved_m=None, sd_m=0.0003):
    """Sections such as "AB" between marks with one-letter names, all at first of one height."""
    rises = [(moved_m or {}).get(b, 0) - (moved_m or {}).get(a, 0) for a, b in pairs]
    return {
        "from_id": [a for a, _ in pairs],
        "to_id": [b for _, b in pairs],
        "dh": random.normal(rises, sd_m),
        "dh_sd": [sd_m] * len(pairs),
    }


def analysed(first, second, stations=None, settings=None, **options):
    """Of the dam, unless the epochs are levelled."""
    kind = "levels" if "dh" in first else "observations"
    if stations is None and kind == "observations":
        stations = dam_stations()
    return deformation(
        stations,
        **{kind: table_of("first", first), f"{kind}_2": table_of("second", second)},
        settings=settings or Settings(),
        log=Log(),
        options=DeformationOptions(**options),
    )


def moved(result):
    shifts = result.layer("SHIFTS")
    return set(shifts["id"][shifts["moved"]])


def codes(result):
    return {finding.code for finding in result.log.findings}


def dense_adjustment(epochs, shared=()):
    """Linearised at the truth, with the `shared` stations at one place in both epochs.

    Returns vᵀPv, and the corrections and cofactors of the first epoch's coordinates.
    """
    count, rows = len(NAMES), np.arange(len(ORIGIN))
    line_m = TRUTH_M[TARGET] - TRUTH_M[ORIGIN]
    length_m = np.hypot(*line_m.T)
    designs, misfits = [], []
    for number, epoch in enumerate(epochs):
        place = np.arange(count) + count * number * ~np.isin(NAMES, shared)
        turn = np.radians(epoch["direction"]) - np.arctan2(*line_m.T)
        for gradient, misfit, sd, has_orientation in (
            (
                line_m[:, ::-1] * (1, -1) / length_m[:, None] ** 2,
                (turn + np.pi) % (2 * np.pi) - np.pi,
                DIRECTION_SD * ARCSEC_RAD,
                True,
            ),
            (line_m / length_m[:, None], epoch["distance"] - length_m, DISTANCE_SD, False),
        ):
            by_station = np.zeros((len(rows), 2 * count, 2))
            by_station[rows, place[TARGET]], by_station[rows, place[ORIGIN]] = gradient, -gradient
            by_set = np.zeros((len(rows), 2 * count))
            by_set[rows, ORIGIN + count * number] = 1e-3 * has_orientation
            designs.append(np.hstack([by_station.reshape(len(rows), -1), by_set]) / sd[:, None])
            misfits.append(misfit / sd)
    design, misfit = np.vstack(designs), np.concatenate(misfits)
    inverse = np.linalg.pinv(design, 1e-10)
    square_sum = ((design @ inverse @ misfit - misfit) ** 2).sum()
    own = inverse[: 2 * count]
    return square_sum, own @ misfit, own @ own.T
