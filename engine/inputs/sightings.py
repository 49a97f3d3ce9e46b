"""The OBSERVATIONS layer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats, Texts
from ..i18n import tr, translatable
from ..network import Kind, Observations
from ..network.observations import ANGULAR
from ..settings import AngleUnit
from ..tables.aliases import HORIZONTAL_WORDS
from ..tables.angles import look_packed
from ..tables.headings import key_of
from .bearings import plane_bearings
from .lines import begin_rows, finish_rows, has_ends, is_drawn_or_named, standard_deviations
from .matching import MAPPED
from .plumb import are_plumb, with_plumb_sights
from .register import Register
from .repeats import KINDS, Readings, combine_repeats, labels_of
from .row_parts import VALUE_FIELDS, sighted_values, split_sightings
from .setups import (
    carried_numbers,
    carried_texts,
    fill_stations_down,
    report_missing_heights,
    warn_of_gaps,
    warn_of_shared_sets,
)
from .sheet import Sheet
from .traverse_book import supply_targets, with_backsights

SD_FIELDS = ("dir_sd", "angle_sd", "azimuth_sd", "zenith_sd", "dist_sd", "slope_sd")
PAST_FULL_CIRCLE_RAD = np.radians(361)  # a round of readings may close a little past 360°
STEEP_RAD = np.radians(30)


def read_sightings(
    sheet: Sheet, register: Register, planned: Sequence[Kind] | None, route: Sequence[str]
) -> Observations | None:
    has_values = planned is not None or any(field in sheet for field in VALUE_FIELDS)
    if not has_values:
        sheet.refuse_absent(*VALUE_FIELDS)
    supply_targets(sheet)
    if not has_ends(sheet) or not has_values:
        return None
    split_sightings(sheet)
    use = begin_rows(sheet, register)
    continues = fill_stations_down(sheet)
    backs, sets = (carried_texts(sheet, field, continues) for field in ("back_id", "set_id"))
    if planned is None:
        values = _values(sheet)
        values[:, Kind.AZIMUTH] = plane_bearings(sheet, register.system, values[:, Kind.AZIMUTH])
        backs = with_backsights(sheet, backs, values, register.listed, route)
        present = np.isfinite(values)
    else:
        values = np.full((len(sheet), len(KINDS)), np.nan)
        present = _planned_kinds(sheet, planned, backs != "")
    sds = np.column_stack(
        [standard_deviations(sheet, SD_FIELDS[kind], use, present[:, kind]) for kind in KINDS]
    )
    has_angle = present[:, Kind.ANGLE]
    _check_backsights(sheet, backs, has_angle)
    inst_h_m = carried_numbers(sheet, "inst_h", continues)
    written_m = np.column_stack([inst_h_m, sheet.numbers("target_h")])
    heights_m = np.nan_to_num(written_m)
    face, reference = sheet.choices("face"), sheet.choices("referred_to")
    lines, sound = finish_rows(sheet, register, use, present.any(axis=1))

    present &= sound[:, None]
    back = np.full(len(sheet), -1)
    back[has_angle & sound] = register.indices(backs[has_angle & sound])
    if planned is None:
        report_missing_heights(sheet, written_m, present)
    warn_of_gaps(sheet, "set_id", lines.origin, sets != "", present[:, Kind.DIRECTION])
    set_of_row = labels_of(lines.origin, sets)
    warn_of_shared_sets(sheet, set_of_row, continues, present[:, Kind.DIRECTION])
    spreads = np.full(values.shape, np.nan)
    if planned is None:
        readings = Readings(np.where(present, values, np.nan), sds, spreads)
        alike = labels_of(back, reference)
        if "corr_id" in sheet:  # a mean would have other correlations
            alike = labels_of(alike, sheet.texts("corr_id"))
        readings = combine_repeats(sheet, readings, lines, alike, set_of_row, heights_m, face)
        values, sds, spreads = readings.values, readings.sds, readings.spreads
        present = np.isfinite(values)

    rows, kinds = np.nonzero(present)
    is_direction = kinds == Kind.DIRECTION
    set_index = np.full(len(rows), -1)
    set_index[is_direction] = labels_of(set_of_row[rows[is_direction]])
    observations = lines.observations(
        sheet,
        rows,
        kinds,
        values[present],
        sd=sds[present],
        spread=spreads[present],
        back=np.where(kinds == Kind.ANGLE, back[rows], -1),
        set_index=set_index,
        label=np.where(is_direction, sets[rows], ""),
        inst_h_m=heights_m[rows, 0],
        target_h_m=heights_m[rows, 1],
        reference=np.where(np.isin(kinds, (Kind.AZIMUTH, Kind.DISTANCE)), reference[rows], -1),
    )
    return with_plumb_sights(sheet, observations, rows, values)


def _values(sheet: Sheet) -> Floats:
    """(rows, kinds)"""
    values = sighted_values(sheet)
    for kind in (Kind.DISTANCE, Kind.SLOPE_DIST):
        sheet.refuse(
            values[:, kind] <= 0,
            VALUE_FIELDS[kind],
            tr("A distance must be above zero. Leave the cell empty if it was not measured."),
        )
    _check_angles(sheet, values)
    _report_doubtful_distances(sheet, values)
    return values


def _report_doubtful_distances(sheet: Sheet, values: Floats) -> None:
    """What an instrument shows beside a zenith angle is the slope distance, whatever its name."""
    if "distance" not in sheet or "zenith" not in sheet or "slope_dist" in sheet:
        return
    heading, instrument = sheet.heading("distance"), sheet.settings.instrument
    is_stated = any(word in key_of(heading) for word in HORIZONTAL_WORDS.split())
    is_stated |= (heading, sheet.heading("zenith")) == ("distance", "zenith")
    if is_stated or sheet.matches["distance"].rank == MAPPED:
        return
    distance_m = values[:, Kind.DISTANCE]
    effect_m = distance_m * (1 - np.abs(np.sin(values[:, Kind.ZENITH])))
    sheet.assume(
        "horizontal_distances",
        np.isfinite(effect_m),
        translatable(
            "{layer}: “{heading}” was read as a horizontal distance, beside a zenith angle."
        ),
        translatable(
            "If it is the slope distance, set “Field names” (FIELD_MAP) to slope_dist={heading}."
        ),
        effect_m,
        1e-3 * instrument.distance_mm + 1e-6 * instrument.distance_ppm * distance_m,
        heading=heading,
    )


def _check_angles(sheet: Sheet, values: Floats) -> None:
    if sheet.settings.angle_unit == AngleUnit.DEGREES and look_packed(
        np.degrees(values[:, ANGULAR])
    ):
        # As minutes and seconds, a degree's fraction is about 100 / 60 of what it is in decimals.
        turn_rad = np.radians(np.fmax.reduce(np.abs(np.degrees(values[:, ANGULAR])) % 1, axis=1))
        sheet.assume(
            "decimal_degrees",
            np.isfinite(turn_rad),
            translatable(
                "{layer}: the angles were read as decimal degrees, but the digits of every one "
                "would do as minutes and seconds. If they are packed (DDD.MMSS), set ANGLE_UNIT."
            ),
            effect_m=turn_rad * 2 / 3 * _lengths_m(values),
        )
    sheet.mention(
        (np.abs(values[:, ANGULAR]) > PAST_FULL_CIRCLE_RAD).any(axis=1),
        translatable(
            "{layer}: rows {rows} have an angle of more than a full circle. Check it, and whether "
            "ANGLE_UNIT should be degrees or gon."
        ),
    )
    zenith = values[:, Kind.ZENITH]
    sheet.refuse(
        (zenith < 0) | (zenith > 2 * np.pi),
        "zenith",
        tr(
            "A zenith angle runs from 0, straight up, to a full circle. If it is measured from "
            "the horizon, set “Vertical angles” (VERTICAL_ANGLES). Check too whether “Angle unit” "
            "(ANGLE_UNIT) should be degrees or gon."
        ),
    )
    steep = (np.cos(zenith) > np.cos(STEEP_RAD)) & ~are_plumb(values)
    if steep.sum() > np.isfinite(zenith).sum() / 2:
        sheet.assume(
            "steep_sights",
            steep,
            translatable("{layer}: most zenith angles point nearly straight up (rows {rows})."),
            translatable(
                "Check whether they run from the zenith or the horizon, and set “Vertical angles” "
                "(VERTICAL_ANGLES)."
            ),
            _lengths_m(values) * (np.cos(zenith) - np.sin(zenith)),
        )


def _lengths_m(values: Floats) -> Floats:
    return np.fmax(values[:, Kind.DISTANCE], values[:, Kind.SLOPE_DIST])


def _planned_kinds(sheet: Sheet, planned: Sequence[Kind], has_back: Bools) -> Bools:
    """(rows, kinds) those with a standard deviation; in a row with none, those of the plan."""
    present = np.column_stack([sheet.filled(field) for field in SD_FIELDS])
    unstated = ~present.any(axis=1) & is_drawn_or_named(sheet)
    for kind in set(planned).intersection(KINDS):
        present[:, kind] |= unstated & has_back if kind == Kind.ANGLE else unstated
    if Kind.DIRECTION in planned and Kind.ANGLE not in planned:
        # A sighting that names its backsight turns an angle from it.
        present[unstated & has_back, Kind.ANGLE] = True
        present[unstated & has_back, Kind.DIRECTION] = False
    return present


def _check_backsights(sheet: Sheet, backs: Texts, has_angle: Bools) -> None:
    if "back_id" not in sheet and (backs == "").all():
        if (has_angle & ~sheet.excused).any():
            sheet.faults.add(
                tr(
                    "{layer} has angles in “{heading}” but no field back_id for their backsights. "
                    "If they are circle readings, set FIELD_MAP to direction={heading}.",
                    layer=sheet.table.name,
                    heading=sheet.heading("angle"),
                ),
                sheet.source,
            )
        sheet.faulty |= has_angle
        return
    unnamed = backs == ""
    origins, targets = sheet.stations
    sheet.refuse(has_angle & unnamed, "back_id", tr("An angle needs a backsight."))
    sheet.refuse(
        has_angle & ~unnamed & ((backs == origins) | (backs == targets)),
        "back_id",
        tr("An angle needs three different stations."),
    )
