"""LEVELS kept as a level book: staff readings, or rises and falls, by section or by point."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Texts
from ..i18n import tr, translatable
from ..network import Use
from ..settings.units import Units
from ..tables.aliases import TOTAL_WORDS
from ..tables.headings import WEAK, key_of
from .level_run import Run
from .matching import MAPPED
from .setups import require_order
from .sheet import Sheet

READINGS = ("backsight", "intermediate", "foresight")
BOOK_FIELDS = (*READINGS, "rise", "fall", "back_dist", "fore_dist", "staff_id")
TURNING_POINTS = ("", "tp", "cp", "이기점")  # without a number they name no one point
MAX_SIGHTS_KM = 5.0
MAX_READING_M = 10.0
AGREES_WITHIN_M = 0.0011


def supply_sections(sheet: Sheet) -> None:
    """Gives a book the fields from_id, to_id and dh, with a row for each section."""
    if not any(field in sheet for field in (*READINGS, "rise", "fall")):
        return
    names = [field for field in ("to_id", "from_id", "staff_id") if field in sheet]
    names.sort(key=lambda field: sheet.matches[field].rank != MAPPED or field != "staff_id")
    has_ends = names[:2] == ["to_id", "from_id"] or sheet.table.line_ends is not None
    if has_ends and not (names and _opens_and_closes(sheet)):
        _by_section(sheet, sheet.texts("from_id"), sheet.texts("to_id"))
    elif names:
        _by_point(sheet, names[0])


def _opens_and_closes(sheet: Sheet) -> bool:
    """A book by point begins with a backsight alone, and ends with a foresight alone."""
    has_back, has_fore = sheet.written("backsight"), sheet.written("foresight")
    rows = np.flatnonzero(has_back | has_fore)
    return len(rows) > 1 and not has_fore[rows[0]] and not has_back[rows[-1]]


def lengths_m(sheet: Sheet, is_book: bool = False) -> Floats:
    """The field length_km. Under a bare "Distance", a book's sights are not kilometres long."""
    length_m, match = sheet.numbers("length_km"), sheet.matches.get("length_km")
    if not match or match.rank != WEAK or match.unit or np.isnan(length_m).all():
        return length_m
    sheet.matches["length_km"] = match._replace(unit="km")
    message = translatable(
        "{layer}: “{heading}” was read as kilometres. If it is in metres, head it “{heading} (m)”."
    )
    if is_book and np.nanmedian(length_m) > 1000 * MAX_SIGHTS_KM:
        length_m = length_m / 1000 * sheet.settings.length_unit.metres
        sheet.supply("length_km", length_m)
        message = translatable(
            "{layer}: “{heading}” was read in the unit of the readings. If it is in kilometres, "
            "head it “{heading} (km)”."
        )
    sheet.assume(
        "level_lengths", np.isfinite(length_m), message, heading=sheet.heading("length_km")
    )
    return length_m


def _begin(sheet: Sheet, *names: Texts) -> tuple[Floats, Floats, Floats]:
    """Each row's backsight, its other reading, and its rise."""
    sheet.stations, sheet.excused = list(names), sheet.choices("use") == Use.NO
    back_m, between_m, fore_m = map(sheet.observed, READINGS)
    rise_m, fall_m = sheet.observed("rise"), sheet.observed("fall")
    sheet.refuse(
        np.isfinite(between_m + fore_m),
        "intermediate",
        tr("A row has either an intermediate reading or a foresight, not both."),
    )
    # A fall is written with or without its sign, and a section's sums may give both.
    net_m = np.nan_to_num(rise_m) - np.abs(np.nan_to_num(fall_m))
    net_m[np.isnan(rise_m) & np.isnan(fall_m)] = np.nan
    return back_m, np.fmax(between_m, fore_m), net_m


def _by_section(sheet: Sheet, *ends: Texts) -> None:
    back_m, fore_m, rise_m = _begin(sheet, *ends)
    worked_m = np.where(sheet.filled("dh"), sheet.observed("dh"), rise_m)
    sheet.refuse(
        (np.isnan(back_m) != np.isnan(fore_m)) & np.isnan(worked_m),
        "",
        tr("A section needs both a backsight and a foresight."),
    )
    _compare(
        sheet,
        back_m - fore_m,
        worked_m,
        translatable(
            "{layer}: in rows {rows} the height difference, which is used, does not follow from "
            "the readings."
        ),
    )
    sheet.supply("dh", np.where(np.isnan(worked_m), back_m - fore_m, worked_m))
    length_m = lengths_m(sheet, is_book=True)
    sights_m = sheet.numbers("back_dist") + sheet.numbers("fore_dist")
    if np.isfinite(sights_m).any():
        sheet.supply("length_km", np.where(np.isnan(length_m), sights_m, length_m))


def _by_point(sheet: Sheet, name_field: str) -> None:
    _skip_totals(sheet, name_field)
    names = sheet.texts(name_field)
    back_m, fore_m, rise_m = _begin(sheet, names)
    require_order(sheet, np.isfinite(fore_m) | np.isfinite(rise_m), "from_id")
    has_readings = np.isfinite(back_m).any()
    largest_m = np.fmax(np.abs(back_m), np.abs(fore_m))
    sheet.assume(
        "staff_readings",
        largest_m > MAX_READING_M,
        translatable("{layer}: the readings in rows {rows} are longer than any staff."),
        translatable("If they are in millimetres, add (mm) to their headings."),
        largest_m,
    )
    if has_readings:
        _check_change_points(sheet)
        _compare(
            sheet,
            np.roll(np.where(np.isnan(back_m), fore_m, back_m), 1) - fore_m,
            rise_m,
            translatable(
                "{layer}: in rows {rows} the rise or fall does not follow from the readings, which "
                "are used."
            ),
        )
    else:  # as if each point were a change point, and the rise the only reading
        back_m, fore_m = np.where(np.isfinite(rise_m) | (names != ""), 0.0, np.nan), -rise_m
    runs = _runs(sheet, names.tolist(), back_m, fore_m)
    for row in [row for row, run in runs.items() if run.start == names[row]]:
        text = tr(
            "{layer}, row {row}: a loop from {name} names no other point. It closes to {size}.",
            layer=sheet.table.name,
            row=sheet.table.row_numbers[row],
            name=names[row],
            size=Units.of(sheet.settings).error_text(runs.pop(row).dh_m, False),
        )
        sheet.log.warn(text)
    sheet.take(np.array(list(runs), np.intp))
    sheet.supply("to_id", sheet.stations[0].tolist())
    sheet.supply("from_id", [run.start for run in runs.values()])
    sheet.supply(
        "use", ["no" if run.is_off else use for run, use in zip(runs.values(), sheet.cells("use"))]
    )
    sheet.supply("dh", np.array([run.dh_m for run in runs.values()]))
    sheet.supply("length_km", np.array([run.length_m or np.nan for run in runs.values()]))
    if has_readings and "setups" not in sheet:
        sheet.supply("setups", np.array([run.setups for run in runs.values()], float))


def _skip_totals(sheet: Sheet, name_field: str) -> None:
    """The sums that check a page fill every column, and so look like a change point."""
    is_total = np.isin(list(map(key_of, sheet.texts(name_field))), TOTAL_WORDS.split())
    message = translatable("{layer}: rows {rows} hold totals, and were skipped.")
    sheet.mention(is_total, message, is_warning=False)
    sheet.take(np.flatnonzero(~is_total))


def _check_change_points(sheet: Sheet) -> None:
    """A foresight ends a set-up, so a further reading suggests that a backsight is missing."""
    has_back, has_between, has_fore = map(sheet.filled, READINGS)
    rows = np.flatnonzero(has_back | has_between | has_fore)
    is_late = np.zeros(len(sheet), bool)
    is_late[rows[1:]] = (has_fore & ~has_back)[rows[:-1]] & (has_between | has_fore)[rows[1:]]
    sheet.assume(
        "same_setup",
        is_late,
        translatable(
            "{layer}: rows {rows} follow a foresight with no new backsight, so they are taken as "
            "read from the same set-up."
        ),
        translatable("If the level was moved, add the backsight."),
    )


def _runs(sheet: Sheet, names: list[str], back_m: Floats, fore_m: Floats) -> dict[int, Run]:
    """By the row of each named point that is sighted: the run that reaches it."""
    behind_m, ahead_m = _sight_lengths_m(sheet)
    runs: dict[int, Run] = {}
    sight: Run | None = None
    staff: Run | None = None
    is_lost = np.zeros(len(names), bool)
    for row, name in enumerate(names):
        is_named, is_off = key_of(name) not in TURNING_POINTS, bool(sheet.excused[row])
        if np.isfinite(fore_m[row]):
            is_lost[row] = sight is None
            staff = sight and sight.extended(-fore_m[row], ahead_m[row], is_off=is_off)
            if staff and is_named:
                runs[row], staff = staff, Run(name)
        elif is_named and np.isfinite(back_m[row]):
            staff = Run(name)
        if np.isfinite(back_m[row]):
            is_lost[row] |= staff is None
            is_off &= bool(np.isnan(fore_m[row]))
            sight = staff and staff.extended(back_m[row], behind_m[row], 1, is_off)
    sheet.refuse(
        is_lost & (np.cumsum(is_lost | sheet.faulty) == 1) & ~sheet.faulty,
        "",
        tr("A line of levels must begin with a backsight on a named point."),
    )
    return runs


def _sight_lengths_m(sheet: Sheet) -> tuple[Floats, Floats]:
    """What each row's backsight and its other reading add to the length of a run."""
    if "back_dist" in sheet and "fore_dist" in sheet:
        return sheet.numbers("back_dist"), sheet.numbers("fore_dist")
    length_m = lengths_m(sheet, is_book=True)
    is_chainage = len(sheet) > 2 and length_m[0] == 0 and (np.diff(length_m) >= 0).all()
    if is_chainage and len(set(length_m[1:].tolist())) > 1:
        return -length_m, length_m
    return np.zeros(len(sheet)), length_m


def _compare(sheet: Sheet, read_m: Floats, worked_m: Floats, message: str) -> None:
    sheet.mention((np.abs(read_m - worked_m) > AGREES_WITHIN_M) & ~sheet.excused, message)
