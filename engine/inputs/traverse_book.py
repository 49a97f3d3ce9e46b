"""A traverse book in running order, where the backsight is the station before."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints, Texts
from ..i18n import tr, translatable
from ..network import Kind, Stations
from ..network.stations import is_control
from .sheet import Sheet

LENGTH_FIELDS = ("distance", "slope_dist")


def supply_targets(sheet: Sheet) -> None:
    """In a book with one column of stations, each row sights the station of the next."""
    if "to_id" in sheet or "from_id" not in sheet or "angle" not in sheet:
        return
    names, has_angle = sheet.texts("from_id").tolist(), sheet.written("angle")
    if not sheet.table.is_ordered or sheet.table.line_ends is not None:
        return
    if len(names) < 3 or not all(names) or has_angle[-1]:
        return
    has_length = sheet.written("distance") | sheet.written("slope_dist")
    sheet.supply("to_id", [*names[1:], None])
    if "back_id" not in sheet and not has_angle[0]:
        sheet.supply("back_id", [None, *names[:-1]])
    first, last = np.flatnonzero(has_angle)[[0, -1]] if has_angle.any() else (0, 0)
    sheet.assume(
        "distances_ahead",
        has_length & (has_length[last] or not has_length[first]),
        translatable("{layer}: each distance is taken to run to the station of the next row."),
        translatable("Otherwise add a field to_id."),
    )
    sheet.take(np.flatnonzero(has_angle | has_length))


def with_backsights(
    sheet: Sheet, backs: Texts, values: Floats, listed: Stations, route: Sequence[str] = ()
) -> Texts:
    """`backs`, filled in if the rows are in running order and at most the first set-up names any.

    An angle of zero to the backsight is no observation, and is taken out of `values`.
    """
    angle_rad, (origins, targets) = values[:, Kind.ANGLE], sheet.stations
    has_angle, named = np.isfinite(angle_rad), np.flatnonzero(origins != "")
    if not (has_angle & (backs == "")).any() or not len(named) or not sheet.table.is_ordered:
        return backs
    setups = np.split(named, np.flatnonzero(origins[named][1:] != origins[named][:-1]) + 1)
    first, later = setups[0], setups[1:]
    is_running = all(origins[b[0]] in targets[a] for a, b in zip(setups, later))
    if not later or not is_running or (backs[np.concatenate(later)] != "").any():
        return backs
    found = backs.copy()
    for before, rows in zip(setups, later):
        found[rows] = origins[before[0]]
    is_later = np.isin(np.arange(len(sheet)), np.concatenate(later))
    if (is_later & has_angle & ((found == targets) != (angle_rad == 0))).any():  # circle readings
        return backs
    if has_angle[first].any():
        found[first] = _first_backsight(sheet, backs, angle_rad, setups, listed, route)
    angle_rad[(found == targets) & (angle_rad == 0)] = np.nan
    sheet.excused |= (found == targets) & np.isnan(values).all(axis=1)
    message = translatable("{layer}: the backsight of each angle is the station before it.")
    is_zeroed = all((found[rows] == targets[rows]).any() for rows in later)
    if is_zeroed or all(len(set(targets[rows[has_angle[rows]]])) < 2 for rows in later):
        sheet.mention(has_angle, message, is_warning=False)
    else:
        change = translatable(
            "If they are circle readings, set “Field names” (FIELD_MAP) to direction={heading}."
        )
        sheet.assume("backsights", has_angle, message, change, heading=sheet.heading("angle"))
    return found


def _first_backsight(
    sheet: Sheet,
    backs: Texts,
    angle_rad: Floats,
    setups: list[Ints],
    listed: Stations,
    route: Sequence[str],
) -> str:
    (origins, targets), first = sheet.stations, setups[0]
    start, closing = origins[first[0]], targets[setups[-1][-1]]
    if stated := next(filter(None, backs[first]), ""):
        return str(stated)
    if len(route) > 1 and route[1] == start:
        return route[0]
    if (
        len(first) > 1
        and not abs(angle_rad[first[0]]) > 0
        and targets[first[0]] != origins[setups[1][0]]
    ):
        return str(targets[first[0]])  # a row that only names it
    spare = set(listed.name[is_control(listed.role)]) - {*origins, *targets}
    last, is_oriented = origins[setups[-1][0]], sheet.filled("azimuth").any()
    if last == start and closing not in targets[first]:
        guess = closing
    elif len(spare) == 1 and not (closing == start and is_oriented):
        guess = spare.pop()
    elif closing == start:
        guess = last
    else:
        is_first = np.isin(np.arange(len(sheet)), first) & np.isfinite(angle_rad)
        problem = tr(
            "The first backsight of the traverse is not named. Add a field back_id with it in "
            "this row, or put it first in “Route, where the network branches” (ROUTE)."
        )
        sheet.refuse(is_first, "", problem)
        return "?"
    sheet.assume(
        "first_backsight",
        np.arange(len(sheet)) == first[0],
        translatable(
            "{layer}: the backsight at {station}, which turns the whole traverse, is taken to be "
            "{name}."
        ),
        translatable("Otherwise add a field back_id, with the backsight in the first row."),
        station=start,
        name=guess,
    )
    return str(guess)
