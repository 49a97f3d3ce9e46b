"""The surveys of several files, and a control list, as one survey. Stations are matched by name."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping

from ...errors import InputError, listed
from ...geodesy.system import CoordinateSystem, horizontal_crs
from ...i18n import tr
from ...inputs.formats.survey import Row, Survey

SAME_SYSTEM_WITHIN_M = 1.0  # starting values that differ by more are not in one system
ENDS = ("from_id", "back_id", "to_id")
OWN_NUMBERING = ("set_id", "route", "session")
GEOCENTRIC = ("ecef_x", "ecef_y", "ecef_z")
PLAN = ("east", "north", "lon", "lat", *GEOCENTRIC, "sd_east", "sd_north", "cov_en", "held_axis")
HEIGHT = ("height", "ell_height", "sd_height")
FIELDS_OF = {"role": PLAN, "h_role": HEIGHT}
CONTROL = ("fixed", "weighted")


def merged(surveys: Mapping[str, Survey], control: Survey | None) -> Survey:
    """`surveys` are by the files' names. Control outranks starting values, and earlier later."""
    first = next(iter(surveys.values()))
    if len(surveys) == 1 and control is None:
        return first
    whole = Survey(first.settings, first.log, first.options)
    whole.crs = _common_crs({**surveys, **({"CONTROL": control} if control else {})})
    if control is not None:
        whole.stations = {name: dict(row) for name, row in control.stations.items()}
        _tell_of_matches(control, surveys)
    if len(surveys) > 1:
        _keep_apart(surveys)
    for name, survey in surveys.items():
        for role in FIELDS_OF:
            _drop_other_system(whole, survey, role, name)
        for row in survey.stations.values():
            _merge_station(whole, row, is_listed=bool(control and row["id"] in control.stations))
        whole.observations += survey.observations
        whole.baselines += survey.baselines
        whole.levels += survey.levels
        whole.positions += survey.positions
        whole.clusters += survey.clusters
    _keep_one_kind_of_height(whole)
    whole.tell_counts()
    return whole


def _common_crs(surveys: Mapping[str, Survey]) -> object:
    placed = {
        name: survey.crs and horizontal_crs(survey.crs)
        for name, survey in surveys.items()
        if any("east" in row for row in survey.stations.values())
    }
    systems = list(placed.values()) or [survey.crs for survey in surveys.values()][:1]
    if any(crs != systems[0] for crs in systems):
        raise InputError(
            tr(
                "The files' coordinates are not known to be in one CRS: {files}. Set CRS.",
                files=listed(
                    f"{name} ({crs.name if crs else '?'})" for name, crs in placed.items()
                ),
            )
        )
    return systems[0]


def _tell_of_matches(control: Survey, surveys: Mapping[str, Survey]) -> None:
    names = [n for n in control.stations if any(n in each.stations for each in surveys.values())]
    if names:
        control.log.note(tr("Stations found in the control list: {names}.", names=listed(names)))
    else:
        control.log.warn(
            tr(
                "No station of the control list ({names}) is in the files. Names must match "
                "exactly, leading zeros too.",
                names=listed(control.stations, 5),
            )
        )


def _keep_apart(surveys: Mapping[str, Survey]) -> None:
    """Each file numbers its own sets and lines, unnamed set-ups and turning points."""
    count = Counter(name for survey in surveys.values() for name in survey.local_names)
    for file, survey in surveys.items():
        names = {name: f"{file}/{name}" for name in sorted(survey.local_names) if count[name] > 1}
        for row in (*survey.observations, *survey.baselines, *survey.levels):
            row.update({end: names[row[end]] for end in ENDS if row.get(end) in names})
            row.update({key: f"{file}/{row[key]}" for key in OWN_NUMBERING if row.get(key)})
            if "direction" in row and not row.get("set_id"):
                row["set_id"] = file
        for row in survey.stations.values():
            row["id"] = names.get(row["id"], row["id"])
        survey.stations = {row["id"]: row for row in survey.stations.values()}
        others = [other.stations for other in surveys.values() if other is not survey]
        shared = [n for n in sorted(survey.local_names - {*names}) if any(n in o for o in others)]
        if names:
            survey.log.warn(
                tr(
                    "{name}: names that the instrument or the import made up recur in another "
                    "file, and were kept apart: {names}.",
                    name=file,
                    names=listed(names.values(), 8),
                )
            )
        if shared:
            survey.log.warn(
                tr(
                    "{name}: these may be the level's own numbers of turning points, but were "
                    "taken as the stations of the same name in another file: {names}.",
                    name=file,
                    names=listed(shared, 8),
                )
            )


def _apart_m(first: Row, second: Row, role: str, system: CoordinateSystem) -> float:
    """0 where the two cannot be compared."""
    fields, unit_m = (("height",), 1.0) if role == "h_role" else (("east", "north"), system.unit_m)
    if not all(field in row for field in fields for row in (first, second)):
        return 0.0
    unit_m *= 111_000 if role == "role" and system.is_geographic else 1
    return math.dist(*([row[field] for field in fields] for row in (first, second))) * unit_m


def _drop_other_system(whole: Survey, survey: Survey, role: str, file: str) -> None:
    """Starting values in a local system would be far from those that are already there."""
    system = CoordinateSystem(whole.crs)
    pairs = [(row, whole.stations[n]) for n, row in survey.stations.items() if n in whole.stations]
    apart = [a["id"] for a, b in pairs if _apart_m(a, b, role, system) > SAME_SYSTEM_WITHIN_M]
    is_held = any(b[role] != "new" for _, b in pairs) or (
        bool(pairs) and any(row[role] == "datum" for row in whole.stations.values())
    )
    for row in survey.stations.values():
        if row[role] == "datum" and (is_held or apart):
            row[role] = "new"
        if apart and not _is_control(row, role):
            _clear(row, role)
    if apart and role == "role":
        whole.log.warn(
            tr(
                "{name}: the positions of {names} are more than 1 m from those in the control list "
                "or an earlier file, so its starting positions were left out. Check that each name "
                "means one point.",
                name=file,
                names=listed(apart, 8),
            )
        )
    elif apart:
        whole.log.note(
            tr(
                "{name}: its heights are in another datum ({names}), and were left out.",
                name=file,
                names=listed(apart, 8),
            )
        )


def _merge_station(whole: Survey, row: Row, is_listed: bool) -> None:
    known = whole.stations.setdefault(row["id"], row)
    if known is row:
        return
    for role, fields in FIELDS_OF.items():
        own = {field: row[field] for field in fields if field in row}
        has_values = any(field in known for field in fields)
        if _is_control(row, role) and _is_control(known, role):
            if any(known.get(field) != value for field, value in own.items()):
                whole.tally(
                    tr(
                        "Control is given twice, with other values. The control list or the first "
                        "file stands."
                    ),
                    row["id"],
                )
        elif (_is_control(row, role) and not is_listed) or (own and not has_values):
            _clear(known, role)
            known.update({**own, role: row[role]})
    known.update({f: v for f, v in row.items() if f not in {*known, *PLAN, *HEIGHT}})


def _keep_one_kind_of_height(whole: Survey) -> None:
    """A layer's ell_height counts only where it has no height at all."""
    rows = list(whole.stations.values())
    if not any(row["h_role"] in CONTROL and "ell_height" in row for row in rows):
        return
    if levelled := [row["id"] for row in rows if row["h_role"] in CONTROL and "height" in row]:
        raise InputError(
            tr(
                "Some control has ellipsoidal heights, but {names} has heights above sea level. "
                "Give all in one kind.",
                names=listed(levelled, 8),
            )
        )
    for row in rows:
        row.pop("height", None)


def _is_control(row: Row, role: str) -> bool:
    return row[role] in CONTROL or (role == "role" and "held_axis" in row)


def _clear(row: Row, role: str) -> None:
    for field in FIELDS_OF[role]:
        row.pop(field, None)
