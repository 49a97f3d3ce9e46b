"""The LEVELS layer."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..i18n import tr, translatable
from ..network import Kind, Observations
from .lines import begin_rows, finish_rows, has_ends, is_drawn_or_named, standard_deviations
from .register import Register
from .row_parts import split_unused_values
from .sheet import Sheet
from .staff_readings import lengths_m, supply_sections

DIFFERENCES = ("dh", "dh_fore", "dh_back")
CLEARLY_SIGNED_M = 0.05  # on level ground both runs may honestly have the same sign
MEAN_AGREES_WITHIN_M = 0.001


def read_levels(sheet: Sheet, register: Register, is_plan: bool) -> Observations | None:
    if not is_plan:
        lay_out_levels(sheet)
    has_values = is_plan or any(field in sheet for field in DIFFERENCES)
    if not has_values:
        sheet.refuse_absent(*DIFFERENCES)
    if not has_ends(sheet) or not has_values:
        return None
    use = begin_rows(sheet, register)
    if is_plan:
        wanted = is_drawn_or_named(sheet)
        dh_m = discrepancy_m = np.full(len(sheet), np.nan)
    else:
        dh_m, discrepancy_m = _differences(sheet)
        wanted = np.isfinite(dh_m) | sheet.faulty
    sd_m = standard_deviations(sheet, "dh_sd", use, wanted)
    length_m, setups = _lengths(sheet, wanted, sd_m), sheet.numbers("setups")
    sheet.refuse(
        wanted & ((setups < 1) | (setups % 1 > 0)),
        "setups",
        tr("The number of set-ups must be a whole number above zero."),
    )
    lines, sound = finish_rows(sheet, register, use, wanted)
    rows = np.flatnonzero(sound)
    return lines.observations(
        sheet,
        rows,
        Kind.DH,
        dh_m[rows],
        sd=sd_m[rows],
        label=sheet.texts("route")[rows],
        length_m=length_m[rows],
        setups=setups[rows],
        spread=discrepancy_m[rows],
    )


def lay_out_levels(sheet: Sheet) -> None:
    """Makes each row one section, with one use."""
    split_unused_values(sheet, DIFFERENCES)
    supply_sections(sheet)


def _differences(sheet: Sheet) -> tuple[Floats, Floats]:
    """Each section's height difference, and the sum of its two runs."""
    given_m, fore_m, back_m = (sheet.observed(field) for field in DIFFERENCES)
    sheet.refuse(
        (fore_m * back_m > 0) & (np.minimum(np.abs(fore_m), np.abs(back_m)) > CLEARLY_SIGNED_M),
        "dh_back",
        tr("It has the same sign as dh_fore. Enter the backward run as run, of opposite sign."),
    )
    mean_m = np.where(
        np.isnan(back_m), fore_m, np.where(np.isnan(fore_m), -back_m, (fore_m - back_m) / 2)
    )
    sheet.mention(
        np.abs(given_m - mean_m) > MEAN_AGREES_WITHIN_M,
        translatable(
            "{layer}: dh is not the mean of dh_fore and dh_back in rows {rows}. dh is used."
        ),
    )
    sheet.mention(
        np.isnan(given_m) & (np.isnan(fore_m) != np.isnan(back_m)),
        translatable("{layer}: rows {rows} were levelled in one direction only."),
        is_warning=False,
    )
    return np.where(np.isnan(given_m), mean_m, given_m), fore_m + back_m


def _lengths(sheet: Sheet, wanted: Bools, sd_m: Floats) -> Floats:
    length_m = lengths_m(sheet)
    sheet.refuse(
        wanted & ((length_m < 0) | ((length_m == 0) & np.isnan(sd_m))),
        "length_km",
        tr("A length must be above zero."),
    )
    return np.where(length_m > 0, length_m, np.nan)
