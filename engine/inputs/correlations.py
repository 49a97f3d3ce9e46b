"""The CORRELATIONS table. It names observations by corr_id and control by id, never by row."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Texts
from ..i18n import tr, translatable
from ..network import Kind, Observations, Stations
from ..network.correlations import Correlations, own_correlations
from ..network.observations import BASELINE, POSITIONS
from ..tables.fields import COEFFICIENTS, SUBJECTS
from .sheet import Sheet

SAME_WITHIN = 1e-9
ALMOST_ONE = 1 - 1e-12
VECTOR, POSITION, CONTROL = map(SUBJECTS.index, ("baseline", "position", "control"))
_LAYER_OF = (*["OBSERVATIONS"] * Kind.DH, "LEVELS", "BASELINES", "POSITIONS", "STATIONS")
# For each kind of row: the type that the table calls it, or -1, and which of its values it is.
_TYPE, _PLACE = np.full(len(Kind), -1), np.zeros(len(Kind), np.intp)
_TYPE[:VECTOR] = range(VECTOR)
_TYPE[list(BASELINE)], _TYPE[list(POSITIONS)] = VECTOR, POSITION
_PLACE[list(BASELINE)] = _PLACE[list(POSITIONS)] = range(3)

Index = Mapping[tuple[int, str], int]  # the number of each subject, by its type and name


def read_correlations(
    sheet: Sheet,
    sheets: Mapping[str, Sheet],
    stations: Stations,
    observations: Observations,
    is_mirrored: bool,
) -> tuple[Stations, Observations]:
    """Both, pointing to their correlations. `sheets` are those of the observations."""
    absent = [field for field in ("id_a", "type_a", "id_b", "type_b") if field not in sheet]
    for field in absent:
        sheet.refuse_absent(field)
    if absent:
        return stations, observations
    index, subjects, types = _subjects(sheet)
    entries = _Entries.of(sheet, subjects, types, is_mirrored)
    of_row = _row_members(sheets, observations, index)
    of_station = _members(index, np.full(len(stations), CONTROL), stations.name)
    rows, listed = np.flatnonzero(of_row >= 0), np.flatnonzero(of_station >= 0)

    exists, own = np.zeros((len(index), 3), bool), np.zeros((len(index), 3))
    rows = rows[np.argsort(observations.in_use[rows], kind="stable")]  # a spare copy gives way
    exists.flat[of_row[rows]], own.flat[of_row[rows]] = True, observations.correlation[rows]
    exists[of_station[listed] // 3] = np.isfinite(stations.given_m[listed])
    with np.errstate(divide="ignore", invalid="ignore"):
        own.flat[of_station[listed]] = (stations.cov_en_m2 / stations.sd_m[:, :2].prod(axis=1))[
            listed
        ]
    applies = exists.flat[entries.first] & exists.flat[entries.second]
    _tell_of_idle_rows(sheet, entries, applies, types, {"STATIONS", *sheets})
    if sheet.faults.count or not applies.any():
        return stations, observations
    first, second = entries.first[applies], entries.second[applies]
    upper = sparse.csr_matrix((entries.value[applies], (first, second)), (exists.size,) * 2)
    own = own_correlations(np.clip(np.nan_to_num(own), -ALMOST_ONE, ALMOST_ONE))
    table = np.array([None, Correlations(sheet.table.name, upper + upper.T, own)])
    return (
        stations.replace(member=of_station, correlations=table[(of_station >= 0).astype(int)]),
        observations.replace(member=of_row, correlations=table[(of_row >= 0).astype(int)]),
    )


def warn_of_missing_correlations(sheets: Mapping[str, Sheet]) -> None:
    for sheet in (each for each in sheets.values() if "corr_id" in each):
        sheet.mention(
            sheet.written("corr_id") & ~sheet.excused,
            translatable(
                "{layer}: rows {rows} have a corr_id, but no “Correlations” (CORRELATIONS) are "
                "given, so they are taken as independent. The precision may be too optimistic."
            ),
        )


def _subjects(sheet: Sheet) -> tuple[Index, Ints, Ints]:
    """All that the table names, and the (rows, 2) numbers and types of each row's pair."""
    sheet.stations = [sheet.texts("id_a"), sheet.texts("id_b")]
    types = np.column_stack([sheet.choices("type_a"), sheet.choices("type_b")])
    is_filled = np.any([sheet.filled(field) for field in COEFFICIENTS], axis=0)
    if not any(field in sheet for field in COEFFICIENTS):
        sheet.refuse_absent("r11")
    for end, names, own in zip("ab", sheet.stations, types.T):
        for field, is_empty in ((f"id_{end}", names == ""), (f"type_{end}", own < 0)):
            sheet.refuse(is_filled & is_empty & ~sheet.faulty, field, tr("It must not be empty."))
    keys = list(zip(types.ravel().tolist(), np.column_stack(sheet.stations).ravel().tolist()))
    index = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return index, np.fromiter(map(index.get, keys), np.int64, len(keys)).reshape(-1, 2), types


@dataclass(frozen=True, eq=False)
class _Entries:
    """The coefficients other than zero, each once."""

    first: Ints  # members
    second: Ints
    value: Floats
    row: Ints

    @classmethod
    def of(cls, sheet: Sheet, subjects: Ints, types: Ints, is_mirrored: bool) -> _Entries:
        values = np.column_stack([_checked(sheet, f, subjects, types) for f in COEFFICIENTS])
        row, place = np.nonzero(np.isfinite(values))
        axes = np.column_stack([place // 3, place % 3])
        # East and north are the CRS's x and y here, as for the standard deviations.
        axes = np.where(is_mirrored & (types[row] >= POSITION) & (axes < 2), 1 - axes, axes)
        ends = (3 * subjects[row] + axes).T
        first, second, value = np.minimum(*ends), np.maximum(*ends), values[row, place]
        key = first * (second.max(initial=0) + 1) + second
        _, once, earlier = np.unique(key, return_index=True, return_inverse=True)
        other = np.full(len(sheet), -1)
        differs = np.abs(value - value[once][earlier]) > SAME_WITHIN
        other[row[differs]] = row[once][earlier[differs]]
        sheet.refuse(
            other >= 0,
            "",
            lambda at: tr(
                "Row {row} gives this pair another correlation.",
                row=sheet.table.row_numbers[other[at]],
            ),
        )
        once = once[value[once] != 0]
        return cls(first[once], second[once], value[once], row[once])


def _checked(sheet: Sheet, field: str, subjects: Ints, types: Ints) -> Floats:
    """One coefficient of every row; NaN where there is none."""
    value, places = sheet.numbers(field), np.array([int(digit) - 1 for digit in field[1:]])
    is_own = subjects[:, 0] == subjects[:, 1]
    value = np.where(is_own & (places[0] == places[1]) & (value == 1), np.nan, value)
    is_given = np.abs(value) > 0
    sheet.refuse(np.abs(value) > 1, field, tr("A correlation lies between -1 and 1."))
    sheet.refuse(
        is_given & ((types < VECTOR) & (places > 0)).any(axis=1) & ~sheet.faulty,
        field,
        tr("Only a baseline, a position or a control station has a second and a third value."),
    )
    is_plan_with_height = (types[:, 0] >= POSITION) & ((places == 2).sum() == 1)
    sheet.refuse(
        is_given & is_own & ~is_plan_with_height & ~sheet.faulty,
        field,
        tr(
            "Within one observation or station, only r13 and r23 of coordinates belong here. Give "
            "the others in its own row."
        ),
    )
    return np.where(sheet.faulty, np.nan, value)


def _members(index: Index, types: Ints, names: Texts) -> Ints:
    """The first member of each; -1 if the table does not name it."""
    found = [index.get(key, -1) for key in zip(types.tolist(), names.tolist())]
    return np.maximum(3 * np.array(found, np.int32), -1)


def _row_members(sheets: Mapping[str, Sheet], observations: Observations, index: Index) -> Ints:
    member = np.full(len(observations), -1, np.int32)
    for sheet in (each for each in sheets.values() if "corr_id" in each):
        numbers, names = np.asarray(sheet.table.row_numbers), sheet.texts("corr_id")
        rows = np.flatnonzero(observations.source == sheet.source)
        order = np.argsort(numbers, kind="stable")
        at = order[np.searchsorted(numbers[order], observations.row[rows])]
        kind = observations.kind[rows]
        first = _members(index, _TYPE[kind], names[at])
        member[rows] = np.where((first >= 0) & (names[at] != ""), first + _PLACE[kind], -1)
        is_used = (member[rows] >= 0) & ~sheet.excused[at]
        own = member[rows[is_used]]
        sheet.refuse(
            _among(len(sheet), at[is_used][np.bincount(own)[own] > 1]),
            "corr_id",
            tr("Another row has this name too, so the correlations could mean either."),
        )
    return member


def _tell_of_idle_rows(
    sheet: Sheet, entries: _Entries, applies: Bools, types: Ints, layers: set[str]
) -> None:
    idle = _among(len(sheet), entries.row) & ~_among(len(sheet), entries.row[applies])
    is_given = np.isin(_LAYER_OF, list(layers))[types].all(axis=1)
    pairs = np.column_stack(sheet.stations)[idle & is_given][:3]
    sheet.mention(
        idle & is_given,
        translatable(
            "{layer}: rows {rows} name values that the layers do not have ({names}), and are not "
            "used. That is right if those were removed; otherwise check the names and types."
        ),
        names=", ".join(map(" – ".join, pairs)),
    )
    sheet.mention(
        idle & ~is_given,
        translatable("{layer}: rows {rows} concern a layer that is not given, and are not used."),
        is_warning=False,
    )


def _among(count: int, rows: Ints) -> Bools:
    return np.bincount(rows, minlength=count) > 0
