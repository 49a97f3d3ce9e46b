"""The report's tables as the sheets of a workbook, with figures as numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..errors import InputError
from ..i18n import tr
from ..results.blocks import Column, Facts, Grid, Paragraph
from ..results.findings_layer import in_order
from ..results.result import Result
from .contents import sections, title_block
from .markup import in_reading_order, number_text
from .verdict import headline

MAX_ROWS, MAX_NAME = 1_048_575, 31  # Excel's limits, without the row of headings
_NOT_IN_NAMES = re.compile(r"""[\[\]:*?/\\'"&<>]""")
_QUANTITY = re.compile(r"(-?\d+(?:\.\d+)?) ?(mm|m|ft|ftUS|″|mgon|gon|)")


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: list[tuple[str, list[str] | list[float | None]]]  # each heading with its cells


def workbook(result: Result) -> list[Sheet]:
    """The first sheet has the title block, the verdict and all that the report says in words."""
    words = [(result.title, *row) for row in title_block(result)]
    if result.findings:
        words.append((tr("Verdict"), "", headline(result)))
        words += [(tr("Verdict"), "", each.full_text) for each in in_order(result.findings)]
    sheets: list[Sheet] = []
    for section in sections(result, is_full=True):
        for block in section.blocks:
            if isinstance(block, Facts):
                words += [(section.title, label, str(value)) for label, value in block.rows]
            elif isinstance(block, Paragraph):
                words.append((section.title, "", block.text))
            elif isinstance(block, Grid) and len(block.columns[0].cells):
                sheets.append(_sheet(len(sheets) + 1, block.caption or section.title, block))
                words.append((section.title, block.caption, f"→ {sheets[-1].name}"))
    headings = tr("Part of the report"), tr("Item"), tr("Value")
    return [Sheet(tr("Summary"), list(zip(headings, map(list, zip(*words))))), *sheets]


def _sheet(number: int, title: str, grid: Grid) -> Sheet:
    if len(grid.columns[0].cells) > MAX_ROWS:
        raise InputError(
            tr(
                "“{table}” has more rows than a workbook can hold. Leave WORKBOOK empty, and "
                "write the layers to a GeoPackage.",
                table=title,
            )
        )
    columns = [each for column in in_reading_order(grid.columns) for each in _columns(column)]
    name = " ".join(_NOT_IN_NAMES.sub(" ", f"{number} {title}").split())[:MAX_NAME].strip()
    return Sheet(name, columns)


def _columns(column: Column) -> Iterator[tuple[str, list[str] | list[float | None]]]:
    """Figures that the report prints with their units become numbers, with the unit apart."""
    if column.decimals is None:
        cells = [str(cell) for cell in column.cells]
    else:
        cells = [number_text(cell, column.decimals) for cell in column.cells]
    if not any(cells):
        return
    found = [_QUANTITY.fullmatch(cell) for cell in cells]
    is_figures = column.numeric or column.decimals is not None
    if not is_figures or any(cell and not match for cell, match in zip(cells, found)):
        yield column.heading, cells
        return
    numbers = [float(match[1]) if match else None for match in found]
    units = {match[2] for match in found if match}
    if len(units) > 1:
        yield column.heading, numbers
        yield f"{column.heading}: {tr('Unit')}", [match[2] if match else "" for match in found]
    else:
        yield f"{column.heading} ({unit})" if (unit := units.pop()) else column.heading, numbers
