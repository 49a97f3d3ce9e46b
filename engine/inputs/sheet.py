"""One table read as one layer: its fields as arrays in metres and radians, and its faults."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints, Texts, texts
from ..errors import NAMES_SHOWN, listed
from ..i18n import tr
from ..log import Log
from ..settings import Settings
from ..settings.assumptions import Assumption
from ..tables.aliases import SD_OF
from ..tables.angles import parse_angles, parse_geographic
from ..tables.cells import PLACEHOLDERS, cells_of, text_of, texts_of
from ..tables.fields import Field, Holds
from ..tables.headings import NO_SUCH_VALUE, place_of
from ..tables.numbers import NumberColumn, Parsed
from ..tables.packed import PackedColumn
from ..tables.table import Table
from .faults import Faults
from .match_notes import report_matches
from .matching import MAPPED, Match, match_fields
from .scales import scale_of, symbol_of

USUAL_PASSES = 40


class Sheet:
    """A field that the table lacks reads as empty. Faults are gathered, not raised."""

    def __init__(
        self,
        table: Table,
        fields: Sequence[Field],
        source: int,
        settings: Settings,
        faults: Faults,
        log: Log,
    ) -> None:
        self.table, self.source, self.settings = table, source, settings
        self.faults, self.log = faults, log
        self.fields = {field.name: field for field in fields}
        self.matches = match_fields(table, fields, settings.field_map, faults)
        report_matches(table, fields, self.matches, settings, log)
        self.stations: list[Texts] = []  # the names by which a message tells a row
        self.excused = np.zeros(len(table), bool)  # rows whose faults do not stop the job
        self.faulty = np.zeros(len(table), bool)
        self.deferred: list[Assumption] = []  # those that matter only if heights are adjusted
        self._passes = 0
        self._choices: dict[str, Ints] = {}
        self._cells: dict[str, list[Any]] = {}
        self._numbers: dict[str, tuple[Floats, Bools]] = {}

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, field: str) -> bool:
        return field in self.matches

    def tick(self) -> None:
        """Move the progress bar on by one pass over a column, of a number that is not known."""
        self._passes += 1
        self.log.progress(self._passes / (self._passes + USUAL_PASSES))

    def heading(self, field: str) -> str:
        column = self.matches[field].column if field in self else -1
        return field if column < 0 else self.table.headings[column]

    def supply(self, field: str, values: list[Any] | Floats) -> None:
        """Gives a field other cells; or, as an array, numbers in metres and radians."""
        self.matches.setdefault(field, Match(-1, MAPPED))
        if isinstance(values, np.ndarray):
            self._numbers[field] = values, np.isfinite(values)
            self._cells.setdefault(field, [None] * len(self))
        else:
            self._cells[field] = values
            self._choices.pop(field, None)

    def take(self, rows: Ints) -> None:
        """Keeps these rows, of which any may come twice."""
        places, self.table = rows.tolist(), self.table.take(rows)
        self.stations = [names[rows] for names in self.stations]
        self.excused, self.faulty = self.excused[rows], self.faulty[rows]
        self._cells = {name: [cells[row] for row in places] for name, cells in self._cells.items()}
        self._choices = {name: chosen[rows] for name, chosen in self._choices.items()}
        self._numbers = {name: (n[rows], f[rows]) for name, (n, f) in self._numbers.items()}
        vars(self).pop("_numeric_columns", None)

    def cells(self, field: str) -> list[Any]:
        if field not in self._cells:
            match = self.matches.get(field)
            if match is None:
                return [None] * len(self)
            self.tick()
            columns = self.table.columns[match.column : match.column + (3 if match.is_split else 1)]
            parts = [cells_of(column) for column in columns]
            self._cells[field] = list(map(_joined_angle, *parts)) if match.is_split else parts[0]
        return self._cells[field]

    def texts(self, field: str) -> Texts:
        if field not in self:
            return texts([""]).repeat(len(self))
        self.tick()
        column = self._column(field)
        if isinstance(column, PackedColumn):
            return column.texts()
        return texts(texts_of(self.cells(field)))

    def choices(self, field: str) -> Ints:
        """Each cell's place among the field's allowed values; -1 where empty."""
        if field not in self:
            return np.full(len(self), -1, np.int8)
        if field in self._choices:
            return self._choices[field]
        words = self.texts(field).tolist()
        distinct = {
            word: -1 if not word or word.lower() in PLACEHOLDERS else place_of(field, word)
            for word in set(words)
        }
        chosen = np.array(list(map(distinct.__getitem__, words)), np.int8)
        allowed = listed(self.fields[field].values)
        self.refuse(
            chosen == NO_SUCH_VALUE, field, tr("It must be one of: {values}.", values=allowed)
        )
        self._choices[field] = np.maximum(chosen, -1)
        return self._choices[field]

    def written(self, field: str) -> Bools:
        """Which cells hold something, without reading it."""
        if field not in self:
            return np.zeros(len(self), bool)
        words = self.texts(field).tolist()
        return np.array([word != "" and word.lower() not in PLACEHOLDERS for word in words], bool)

    def numbers(self, field: str) -> Floats:
        """NaN where empty or unreadable. The array is shared: copy it to change it."""
        return self._parsed(field)[0]

    def filled(self, field: str) -> Bools:
        """Which cells of a numeric field hold something, whether or not it could be read."""
        return self._parsed(field)[1]

    def observed(self, field: str) -> Floats:
        """A copy of `numbers`, in which a cell that is merged over several rows counts once."""
        return np.where(self.merged(field), np.nan, self.numbers(field))

    def merged(self, field: str) -> Bools:
        """The rows whose cell is merged with the one above."""
        column = self.matches[field].column if field in self else -1
        return self._mask(self.table.merged.get(column, []))

    def refuse(self, where: Bools, field: str, problem: str | Callable[[int], str]) -> None:
        """A fault in each of these rows. `field` may be "" where no one field is to blame."""
        self.tick()
        self.faulty |= where
        rows = np.flatnonzero(where & ~self.excused).tolist()
        first = [
            ((self.source, row), self._fault(row, field, problem)) for row in rows[:NAMES_SHOWN]
        ]
        self.faults.add_many(first, len(rows))

    def refuse_absent(self, *fields: str) -> None:
        """A fault of the whole table, which has none of these fields."""
        self.faults.add(
            tr(
                "{layer} has no field {fields}. Its fields are: {headings}. Rename one, or name "
                "it in FIELD_MAP, as in {field}=NAME.",
                layer=self.table.name,
                fields=" / ".join(fields),
                headings=listed(filter(None, self.table.headings)),
                field=fields[0],
            ),
            self.source,
        )

    def refuse_partial(self, *fields: str, where: Bools | None = None) -> Bools:
        """Refuses rows that fill some of the fields and not all; returns those that fill any."""
        filled = np.column_stack([self.filled(field) for field in fields])
        started = filled.any(axis=1) if where is None else filled.any(axis=1) & where

        def problem(missing: Sequence[str]) -> str:
            return tr(
                "{fields} must be given together. Missing: {missing}.",
                fields=listed(fields),
                missing=listed(missing),
            )

        absent = [field for field in fields if field not in self]
        if absent and (started & ~self.excused).any():
            self.faults.add(f"{self.table.name}: {problem(absent)}", self.source)
        else:
            incomplete = started & ~filled.all(axis=1)
            self.refuse(
                incomplete, "", lambda row: problem(np.array(fields)[~filled[row]].tolist())
            )
        return started

    def mention(self, where: Bools, message: str, is_warning: bool = True, **values: Any) -> None:
        """Logs a translatable message with {layer} and {rows}, if there are any such rows."""
        self.tick()
        if where.any():
            (self.log.warn if is_warning else self.log.note)(self._text(where, message, values))

    def assume(
        self,
        key: str,
        where: Bools,
        message: str,
        change: str = "",
        effect_m: Floats | None = None,
        precision_m: Floats | float = 0.0,
        is_deferred: bool = False,
        **values: Any,
    ) -> None:
        """Reports a guess about those of these rows in which it could exceed the precision.

        `message` and `change` are translatable, as for `mention`. `effect_m` is for each row.
        """
        where = where & ~self.excused
        effect_m = np.full(len(self), np.nan) if effect_m is None else effect_m
        where &= ~(effect_m <= precision_m)
        if not where.any():
            return
        worst = np.flatnonzero(where)[np.argmax(np.nan_to_num(effect_m[where]))]
        assumption = Assumption(
            key,
            self._text(where, message, values),
            change and tr(change, **values),
            float(effect_m[worst]),
            layer=self.table.name,
            source_row=int(self.table.row_numbers[worst]),
        )
        if is_deferred:
            self.deferred.append(assumption)
        else:
            assumption.report(self.settings, self.log)

    def _column(self, field: str) -> Sequence[Any]:
        """As `cells`, but still packed if it was."""
        if field not in self._cells and not (match := self.matches[field]).is_split:
            column = self.table.columns[match.column]
            if isinstance(column, PackedColumn):
                return column
        return self.cells(field)

    def _text(self, where: Bools, message: str, values: dict[str, Any]) -> str:
        rows = listed(dict.fromkeys(np.asarray(self.table.row_numbers)[where].tolist()))
        return tr(message, layer=self.table.name, rows=rows, **values)

    def _fault(self, row: int, field: str, problem: str | Callable[[int], str]) -> str:
        place = tr("{layer}, row {row}", layer=self.table.name, row=self.table.row_numbers[row])
        names = " → ".join(column[row][:60] or "?" for column in self.stations)
        if names.strip("? →"):
            place += f" ({names})"
        if field:
            cell = self._column(field)[row] if field in self else None
            place += f", {self.heading(field)}"
            place += f" “{text_of(cell)[:60]}”" if text_of(cell) else ""
        return f"{place}: {problem if isinstance(problem, str) else problem(row)}"

    def _parsed(self, field: str) -> tuple[Floats, Bools]:
        if field not in self:
            return np.full(len(self), np.nan), np.zeros(len(self), bool)
        if field not in self._numbers:
            self.tick()
            parsed = self._parse(field)
            filled = ~np.isnan(parsed.values)
            for problem, rows in parsed.problems.items():
                filled[rows] = True
                self.refuse(self._mask(rows), field, tr(problem))
            self._note_readings(field, parsed)
            self._numbers[field] = parsed.values * self._scale(field), filled
        return self._numbers[field]

    def _parse(self, field: str) -> Parsed:
        holds, cells = self.fields[field].holds, self._column(field)
        if holds == Holds.ANGLE:
            return parse_angles(cells, self.settings.angle_unit, self.log)
        if holds == Holds.GEOGRAPHIC:
            return parse_geographic(cells, "NS" if field == "lat" else "EW", self.log)
        columns = self._numeric_columns
        return columns[field].parse(list(columns.values()), self.table.delimiter)

    def _note_readings(self, field: str, parsed: Parsed) -> None:
        for row in (parsed.placeholder, parsed.inferred):
            if row is not None:
                value = parsed.values[row]
                self.log.note(
                    tr(
                        "{layer}: “{text}” in the field {field} was read as {value}.",
                        layer=self.table.name,
                        text=self._column(field)[row],
                        field=self.heading(field),
                        value=tr("an empty cell") if np.isnan(value) else f"{value:g}",
                    )
                )

    def _scale(self, field: str) -> float:
        unit = self.matches[field].unit
        scale = scale_of(self.fields[field].holds, unit, self.settings)
        if scale is None:
            self.faults.add(
                tr(
                    "{layer}: the heading “{heading}” gives the unit as {unit}, which does not "
                    "agree with the field {field} or with ANGLE_UNIT and LENGTH_UNIT.",
                    layer=self.table.name,
                    heading=self.heading(field),
                    unit=unit,
                    field=field,
                ),
                self.source,
            )
        return scale or 1.0

    @cached_property
    def _numeric_columns(self) -> dict[str, NumberColumn]:
        return {
            name: NumberColumn(
                self._column(name),
                self.log,
                match.unit or symbol_of(holds, self.settings),
                "±" if name in SD_OF else "",
            )
            for name, match in self.matches.items()
            if (holds := self.fields[name].holds) != Holds.TEXT
        }

    def _mask(self, rows: list[int] | Ints) -> Bools:
        mask = np.zeros(len(self), bool)
        mask[rows] = True
        return mask


def _joined_angle(*parts: Any) -> str | None:
    """Degrees, minutes and seconds from three columns. A missing part leaves it unreadable."""
    words = ["-0" if str(part) == "-0.0" else text_of(part) for part in parts]
    return ":".join(words) if any(words) else None
