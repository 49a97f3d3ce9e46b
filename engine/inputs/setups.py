"""OBSERVATIONS kept as a field book, which writes a set-up only on its first row."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, Texts
from ..i18n import tr, translatable
from ..network import Kind
from ..tables.aliases import DITTO_MARKS
from .sheet import Sheet

USUAL_SHARE = 0.25  # with fewer rows left blank, a blank is more likely a slip than a habit


def fill_stations_down(sheet: Sheet) -> Bools:
    """Fills each empty or dittoed station from above. Returns the rows that continue a set-up."""
    origins, targets = sheet.stations
    dittoed = _ditto_marks(targets)
    if dittoed.any():
        require_order(sheet, dittoed, "to_id")
        targets[:] = np.where(dittoed, "", targets)[_source_rows(~dittoed, dittoed)]
    dittoed = _ditto_marks(origins)
    origins[dittoed] = ""
    blank = origins == ""
    if sheet.table.line_ends is not None:  # a drawn line has its own start
        blank &= ~np.isfinite(sheet.table.line_ends[:, 0]).all(axis=1)
    blank |= dittoed
    if not blank.any():
        return sheet.merged("from_id")
    require_order(sheet, blank & (targets != ""), "from_id")
    origins[:] = origins[_source_rows(~blank, blank)]
    filled = blank & ~dittoed & (origins != "") & (targets != "")
    message = translatable(
        "{layer}: the instrument station was taken from the row above in rows {rows}."
    )
    if filled.sum() < USUAL_SHARE * len(sheet):
        sheet.assume("stations_above", filled, message)
    else:
        sheet.mention(filled, message, is_warning=False)
    return blank | sheet.merged("from_id")


def carried_texts(sheet: Sheet, field: str, continues: Bools) -> Texts:
    words = sheet.texts(field)
    if field not in sheet:
        return words
    dittoed = _ditto_marks(words)
    require_order(sheet, dittoed, field)
    words[dittoed] = ""
    return words[_source_rows(words != "", continues | dittoed)]


def carried_numbers(sheet: Sheet, field: str, continues: Bools) -> Floats:
    return sheet.numbers(field)[_source_rows(sheet.filled(field), continues)]


def require_order(sheet: Sheet, carried: Bools, field: str) -> None:
    if not sheet.table.is_ordered:
        sheet.refuse(
            carried,
            field,
            tr(
                "It cannot be taken from the row above, because this database table has no "
                "numeric primary key to keep its rows in order. Fill it in on every row."
            ),
        )


def _ditto_marks(words: Texts) -> Bools:
    cells = words.tolist()
    if DITTO_MARKS.isdisjoint(cells):
        return np.zeros(len(cells), bool)
    return np.array([cell in DITTO_MARKS for cell in cells])


def _source_rows(written: Bools, continues: Bools) -> Ints:
    """For each row, the nearest one at or above it that is written or begins a set-up."""
    return np.maximum.accumulate(np.where(written | ~continues, np.arange(len(written)), 0))


def warn_of_gaps(sheet: Sheet, field: str, origin: Ints, written: Bools, needs: Bools) -> None:
    """A value that is on a station's first row alone was probably meant for the others too."""
    if not written.any():
        return
    same_station = np.append(False, origin[1:] == origin[:-1])
    sheet.assume(
        field,
        needs & ~written & written[_source_rows(written, same_station)],
        translatable(
            "{layer}: {field} is empty in rows {rows}, though the same station has it in a row "
            "above. It is carried down only where from_id is empty too."
        ),
        field=sheet.heading(field),
    )


def report_missing_heights(sheet: Sheet, heights_m: Floats, present: Bools) -> None:
    """An empty height is 0, which is doubtful beside the other of the pair, or in other rows."""
    has_zenith, has_slope = present[:, Kind.ZENITH], present[:, Kind.SLOPE_DIST]
    size_m = np.abs(heights_m)
    for end, field in enumerate(("inst_h", "target_h")):
        is_given = np.isfinite(size_m[:, end])
        likely_m = size_m[_source_rows(is_given, ~is_given), end]  # the last one written
        likely_m = np.nan_to_num(np.where(np.isnan(likely_m), size_m[:, 1 - end], likely_m))
        lacking = ~is_given & (has_zenith | has_slope)
        sheet.assume(
            field,
            lacking,
            translatable("{layer}: {field} is empty in rows {rows}, and is taken as 0."),
            translatable("Write it in each of these rows, even if it is 0."),
            likely_m,
            is_deferred=bool(has_zenith[lacking].all()),  # else it serves to level a distance
            field=field if sheet.heading(field) == field else f"{sheet.heading(field)} ({field})",
        )


def warn_of_shared_sets(sheet: Sheet, set_of_row: Ints, continues: Bools, is_read: Bools) -> None:
    """A station that a field book comes back to has been set up, and so oriented, afresh."""
    rows = np.flatnonzero(is_read)
    if not continues[rows].any():
        return
    is_split_off = np.append(False, np.diff(sheet.table.row_numbers) == 0)
    setup = np.cumsum(~continues & ~is_split_off)[rows]
    _, first, place = np.unique(set_of_row[rows], return_index=True, return_inverse=True)
    again = np.zeros(len(sheet), bool)
    again[rows] = (setup != setup[first][place]) & continues[rows]
    sheet.assume(
        "shared_sets",
        again,
        translatable(
            "{layer}: the directions in rows {rows} share one orientation with an earlier set-up "
            "on the same station. If the instrument was set up again, give them their own set_id."
        ),
    )
