"""What OBSERVATIONS, BASELINES and LEVELS share: the ends of each row, its use and its group."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Columns, Floats, Ints, Texts
from ..geodesy.system import CoordinateSystem
from ..i18n import tr, translatable
from ..network import Kind, Observations, Use
from .placement import in_crs
from .register import Register
from .sheet import Sheet

END_FIELDS = ("from_id", "to_id")
MIN_SD = 1e-30  # below it a weight could overflow


@dataclass(frozen=True, eq=False)
class Lines(Columns):
    """One for each row of a table."""

    origin: Ints
    target: Ints
    use: Ints
    group: Texts
    row: Ints

    def observations(
        self, sheet: Sheet, rows: Ints, kind: Kind | Ints, value: Floats, **columns: object
    ) -> Observations:
        """One observation for each entry of `rows`; the other arguments are as long as it."""
        lines = self.take(rows)
        sheet.tick()
        return Observations.of(
            kind,
            lines.origin,
            lines.target,
            value,
            use=lines.use,
            group=lines.group,
            source=sheet.source,
            row=lines.row,
            **columns,
        )


def has_ends(sheet: Sheet) -> bool:
    """Whether the table can say which stations a row joins; a fault if not."""
    absent = [field for field in END_FIELDS if field not in sheet]
    if sheet.table.line_ends is not None:
        return True
    for field in absent:
        sheet.refuse_absent(field)
    return not absent


def begin_rows(sheet: Sheet, register: Register) -> Ints:
    """Names each row's ends, for messages too, and returns its use."""
    sheet.stations = [sheet.texts(field) for field in END_FIELDS]
    use = np.maximum(sheet.choices("use"), Use.YES)
    sheet.excused = use == Use.NO
    if sheet.table.line_ends is not None:
        for end, names in enumerate(sheet.stations):
            _snap(sheet, register, end, names, sheet.table.line_ends[:, end])
    return use


def finish_rows(sheet: Sheet, register: Register, use: Ints, wanted: Bools) -> tuple[Lines, Bools]:
    """Checks the ends of the `wanted` rows, and returns all lines and which of them are sound."""
    origins, targets = sheet.stations
    unnamed = np.column_stack([origins == "", targets == ""])
    if sheet.table.line_ends is not None:  # snapping has had its say on these
        unnamed &= ~np.isfinite(sheet.table.line_ends).all(axis=2)
    for end, field in enumerate(END_FIELDS):
        sheet.refuse(wanted & unnamed[:, end], field, tr("The station is not named."))
    has_target = targets != ""
    sheet.refuse(
        wanted & has_target & (origins == targets), "to_id", tr("Both ends are the same station.")
    )
    sheet.mention(
        ~wanted & has_target & ~sheet.faulty & ~sheet.excused,
        translatable("{layer}: rows {rows} name stations but hold no observation."),
    )
    sheet.mention(
        sheet.excused & sheet.faulty,
        translatable("{layer}: rows {rows} are switched off and faulty, so they are not listed."),
        is_warning=False,
    )
    sound = wanted & ~sheet.faulty
    ends = np.full((len(sheet), 2), -1, np.int32)
    ends[sound] = register.indices(np.column_stack([origins, targets])[sound])
    sheet.tick()
    rows = np.asarray(sheet.table.row_numbers)
    return Lines(ends[:, 0], ends[:, 1], use, sheet.texts("group"), rows), sound


def standard_deviations(sheet: Sheet, field: str, use: Ints, wanted: Bools) -> Floats:
    """A column of them, NaN where empty. Only a held row may have zero."""
    sd = sheet.numbers(field)
    sd = np.where(np.abs(sd) < MIN_SD, 0.0, sd)
    sheet.refuse(
        wanted & ((sd < 0) | ((sd == 0) & (use != Use.HOLD))),
        field,
        tr(
            "A standard deviation must be above zero. Leave it empty to use the instrument's, or "
            "set use to hold for an exact value."
        ),
    )
    return np.where(sd > 0, sd, np.nan)


def is_drawn_or_named(sheet: Sheet) -> Bools:
    """The rows of a plan: those that have a target or a line."""
    named, line_ends = sheet.stations[1] != "", sheet.table.line_ends
    return named if line_ends is None else named | np.isfinite(line_ends).all(axis=(1, 2))


def _snap(sheet: Sheet, register: Register, end: int, names: Texts, xy: Floats) -> None:
    """Fills the empty `names` with those of the stations at `xy`."""
    wanted = (names == "") & np.isfinite(xy).all(axis=1)
    if not wanted.any():
        return
    system, unit_m = register.system, sheet.settings.length_unit.metres
    drawn_in = CoordinateSystem(sheet.table.crs, project=sheet.settings.project)
    plane_m = system.to_plane(in_crs(xy, drawn_in, system, sheet.log))
    usable = wanted & np.isfinite(plane_m).all(axis=1)
    distance, nearest = np.full((len(sheet), 2), np.inf), np.full((len(sheet), 2), "", object)
    distance[usable], nearest[usable] = register.nearest_two(plane_m[usable])
    distance /= unit_m
    near = distance <= sheet.settings.snap_tolerance
    unsure = near[:, 1] & (distance[:, 1] <= 2 * distance[:, 0] + 1e-6)
    snapped = near[:, 0] & ~unsure
    names[snapped] = nearest[snapped, 0]

    def too_far(row: int) -> str:
        if not nearest[row, 0]:
            return tr("The station is not named, and no station has a position to snap to.")
        return tr(
            "The line does not end at a station: the nearest, {name}, is {distance:.3f} away. "
            "Snap the line to it, name it, or raise SNAP_TOLERANCE.",
            name=nearest[row, 0],
            distance=distance[row, 0],
        )

    sheet.refuse(wanted & ~near[:, 0], END_FIELDS[end], too_far)
    sheet.refuse(
        unsure,
        END_FIELDS[end],
        lambda row: tr(
            "The line could end at any of {names}. Name the station.", names=", ".join(nearest[row])
        ),
    )
    sheet.log.note(tr("{layer}: line ends were snapped to stations.", layer=sheet.table.name))
