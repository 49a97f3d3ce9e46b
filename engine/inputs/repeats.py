"""Two-face and repeated readings: reduced to face one, and averaged."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bools, Columns, Floats, Ints, best_by, sum_by, wrap_pi
from ..i18n import tr, translatable
from ..network import Kind, Use
from ..network.observations import ANGULAR
from ..settings import Repeats
from ..settings.units import Units
from .lines import Lines
from .sheet import Sheet

KINDS = tuple(Kind)[: Kind.SLOPE_DIST + 1]
OPPOSITE_WITHIN_RAD = np.radians(1)
# Readings further apart than this are not of the same thing, and a mean would hide the mistake.
SAME_WITHIN_RAD = np.radians(10 / 60)
SAME_WITHIN_M, SAME_WITHIN_PPM = 0.05, 100

_IS_ANGLE = np.isin(KINDS, ANGULAR)


@dataclass(frozen=True, eq=False)
class Readings(Columns):
    """Each is (rows, kinds)."""

    values: Floats
    sds: Floats
    spreads: Floats


def combine_repeats(
    sheet: Sheet,
    readings: Readings,
    lines: Lines,
    back: Ints,
    set_of_row: Ints,
    heights_m: Floats,
    face: Ints,
) -> Readings:
    """The readings in face one, with each mean in the first of its rows and NaN in the others."""
    values = readings.values.copy()
    pointing = labels_of(set_of_row, lines.target, lines.use == Use.NO)
    is_second = _reduce_to_face_one(sheet, values, set_of_row, pointing, face)
    readings = readings.replace(values=values)
    mode = sheet.settings.repeats
    if len(pointing) == pointing.max(initial=-1) + 1:
        return readings
    angles_read = np.isfinite(values[:, _IS_ANGLE]).T
    cluster = labels_of(pointing, back, lines.use, lines.group, *heights_m.T, *angles_read)
    if mode == Repeats.KEEP or (mode == Repeats.AVERAGE_FACES and not is_second.any()):
        _report_unaveraged(sheet, _cluster_means(readings, cluster).spreads[cluster])
        return readings
    if mode == Repeats.AVERAGE_FACES:  # the first of one face goes with the first of the other
        cluster = labels_of(cluster, _ranks(labels_of(cluster, is_second)))
    return _averaged(sheet, readings, cluster)


def labels_of(*columns: Any) -> Ints:
    """A number from 0 up for each distinct combination of the columns' values."""
    label = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        if not (column != column[:1]).any():
            continue
        if column.dtype == object:
            places = {word: place for place, word in enumerate(dict.fromkeys(column.tolist()))}
            column = np.fromiter(map(places.__getitem__, column), np.int64, len(column))
        place = _places(column)
        label = _places(label * (place.max() + 1) + place) if label.any() else place
    return label


def _places(values: Any) -> Ints:
    """Each value's place among the distinct ones. Indices need no sorting."""
    if values.dtype.kind == "i" and values.min() >= 0 and values.max() < 4 * len(values):
        return (np.cumsum(np.bincount(values) > 0) - 1)[values]
    return np.unique(values, return_inverse=True)[1]


def _ranks(label: Ints) -> Ints:
    """How many earlier rows have the same label."""
    order = np.argsort(label, kind="stable")
    ranks = np.empty(len(label), np.int64)
    ranks[order] = np.arange(len(label)) - np.searchsorted(label[order], label[order])
    return ranks


def _reduce_to_face_one(
    sheet: Sheet, values: Floats, set_of_row: Ints, pointing: Ints, face: Ints
) -> Bools:
    """Changes `values`, and returns which rows were read in face two."""
    direction, zenith = values[:, Kind.DIRECTION], values[:, Kind.ZENITH]
    beyond_nadir = zenith > np.pi * (1 + 1e-12)
    is_marked = beyond_nadir | (face == 1)
    zenith[beyond_nadir] = 2 * np.pi - zenith[beyond_nadir]
    direction[is_marked] = (direction[is_marked] - np.pi) % (2 * np.pi)

    # Directions are compared with the first to the same target, preferring one in face one.
    is_known = np.isfinite(zenith) | (face >= 0)
    preference = 4.0 * np.isfinite(direction) + 2 * is_known + ~is_marked
    reference = best_by(pointing, preference)[pointing]
    apart = np.abs(wrap_pi(direction - direction[reference]))
    opposite = apart > np.pi - OPPOSITE_WITHIN_RAD
    direction[opposite] = (direction[opposite] - np.pi) % (2 * np.pi)
    guessed = opposite & ~is_known[reference]
    is_reference = (reference == np.arange(len(reference))) & np.isfinite(direction)
    sheet.mention(
        is_marked,
        translatable("{layer}: face-two readings were reduced to face one in rows {rows}."),
        is_warning=False,
    )
    message = translatable(
        "{layer}: the directions in rows {rows} are opposite to the first one to the same "
        "target, so they were taken as face two. If any target was read in face two first, "
        "add a field named face."
    )
    if guessed.any() and _faces_alternate(set_of_row, is_reference, guessed):
        sheet.assume("faces", guessed, message)
    else:
        sheet.mention(guessed, message, is_warning=False)
    sheet.mention(
        (apart > OPPOSITE_WITHIN_RAD) & ~opposite & ~sheet.excused,
        translatable(
            "{layer}: the directions in rows {rows} differ widely from an earlier one to the same "
            "target in the same set. If the circle was turned, give each round its own set_id."
        ),
    )
    return is_marked | opposite


def _faces_alternate(set_of_row: Ints, is_first: Bools, is_second: Bools) -> bool:
    """Whether a set reaches a new target after changing face, when either face may come first."""
    last_new = np.full(len(set_of_row), -1)
    np.maximum.at(last_new, set_of_row[is_first], np.flatnonzero(is_first))
    return bool((np.flatnonzero(is_second) < last_new[set_of_row[is_second]]).any())


def _cluster_means(readings: Readings, cluster: Ints) -> Readings:
    """One row for each cluster."""
    count = int(cluster.max(initial=-1)) + 1
    mean, sd, spread = (np.full((count, len(KINDS)), np.nan) for _ in range(3))
    for kind in KINDS:
        rows = np.flatnonzero(np.isfinite(readings.values[:, kind]))
        if len(rows):
            read = np.unique(cluster[rows])
            mean[read, kind], sd[read, kind], spread[read, kind] = _means(
                readings.values[rows, kind],
                readings.sds[rows, kind],
                labels_of(cluster[rows]),
                kind in ANGULAR,
            )
    return Readings(mean, sd, spread)


def _averaged(sheet: Sheet, readings: Readings, cluster: Ints) -> Readings:
    means = _cluster_means(readings, cluster)
    mean, sd, spread = means.values, means.sds, means.spreads
    limit = np.where(_IS_ANGLE, SAME_WITHIN_RAD, SAME_WITHIN_M + SAME_WITHIN_PPM * 1e-6 * mean)
    discordant = (spread > limit).any(axis=1)[cluster]
    sheet.mention(
        discordant & ~sheet.excused,
        translatable(
            "{layer}: the repeated readings in rows {rows} differ too much to be averaged, so "
            "each is a separate observation."
        ),
    )
    merged = np.isfinite(spread).any(axis=1)[cluster] & ~discordant
    leads = merged & (_ranks(cluster) == 0)
    result = Readings(readings.values.copy(), readings.sds.copy(), readings.spreads.copy())
    result.values[merged] = np.nan
    for column, of_cluster in ((result.values, mean), (result.sds, sd), (result.spreads, spread)):
        column[leads] = of_cluster[cluster[leads]]
    _report_spreads(sheet, result.spreads)
    return result


def _means(values: Floats, sds: Floats, label: Ints, is_angle: bool) -> tuple[Floats, ...]:
    """For each label the weighted mean, its standard deviation, and the range if more than one."""
    count = int(label.max()) + 1
    first = values[best_by(label, np.zeros(len(label)))]
    offset = wrap_pi(values - first[label]) if is_angle else values - first[label]
    stated = sum_by(label, sds**-2.0, count)  # NaN unless every reading has a standard deviation
    weight = np.where(np.isnan(stated)[label], 1.0, sds**-2.0)
    mean = first + sum_by(label, weight * offset, count) / sum_by(label, weight, count)
    spread = offset[best_by(label, offset)] - offset[best_by(label, -offset)]
    spread[np.bincount(label) < 2] = np.nan
    # Where only some readings state one, as on the first row of a pair, it stands for the mean.
    any_stated = sds[best_by(label, np.nan_to_num(sds))]
    sd = np.where(np.isnan(stated), any_stated, stated**-0.5)
    return mean % (2 * np.pi) if is_angle else mean, sd, spread


def _report_unaveraged(sheet: Sheet, spreads: Floats) -> None:
    units = Units.of(sheet.settings)
    for kind in KINDS:
        spread = spreads[:, kind]
        if not np.isnan(spread).all():
            sheet.mention(
                np.isfinite(spread),
                translatable(
                    "{layer}: rows {rows} repeat a reading of {field}, with a spread of {most} at "
                    "most. Each is a separate observation; REPEATS can average them."
                ),
                is_warning=False,
                field=kind.name.lower(),
                most=units.error_text(float(np.nanmax(spread)), kind in ANGULAR),
            )


def _report_spreads(sheet: Sheet, spreads: Floats) -> None:
    units = Units.of(sheet.settings)
    for kind in KINDS:
        spread = spreads[:, kind]
        if np.isnan(spread).all():
            continue
        widest = int(np.nanargmax(spread))
        sheet.log.note(
            tr(
                "{layer}: {count} values of {field} are means of repeated readings. Their spread "
                "is {mean} on average and {most} at most, in row {row} ({stations}).",
                layer=sheet.table.name,
                count=int(np.isfinite(spread).sum()),
                field=kind.name.lower(),
                mean=units.error_text(float(np.nanmean(spread)), kind in ANGULAR),
                most=units.error_text(float(spread[widest]), kind in ANGULAR),
                row=sheet.table.row_numbers[widest],
                stations=" → ".join(names[widest] for names in sheet.stations),
            )
        )
