"""Sections and their blocks as HTML. Every text is escaped here."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..i18n import language, tr
from ..results.blocks import Block, Column, Command, Facts, Figure, Grid, Section, Signatures
from .svg import escaped

LONG_FACT = 54  # characters of a label and its value, beyond which they take the page's width
SHORT_TABLE = 16  # rows that are kept on one page
# In a language that puts north first: what turns the heading of east into that of north.
_TO_NORTH = {"ko": str.maketrans("횡Y경", "종X위")}


def section_html(section: Section, number: int) -> str:
    body = "\n".join(map(_block_html, section.blocks))
    heading = f"<h2><span>{number}</span>{escaped(section.title)}</h2>"
    kind = " class=page" * section.starts_page
    return f'<section id="section-{number}"{kind}>{heading}\n{body}</section>'


def signatures_html() -> str:
    labels = (tr("Computed by"), tr("Checked by"), tr("Date"))
    cells = "".join(f"<div><dt>{escaped(label)}</dt><dd></dd></div>" for label in labels)
    return f'<dl class="boxes signatures">{cells}</dl>'


def in_reading_order(columns: Sequence[Column]) -> list[Column]:
    """Tables are built with east before north. Korean has 종선 X, the north, first."""
    ordered, to_north = list(columns), _TO_NORTH.get(language(), {})
    for place, (east, north) in enumerate(zip(columns, columns[1:])):
        if east.heading != north.heading == east.heading.translate(to_north):
            ordered[place : place + 2] = north, east
    return ordered


def _block_html(block: Block) -> str:
    if isinstance(block, Facts):
        return _facts_html(block)
    if isinstance(block, Grid):
        return _grid_html(block)
    if isinstance(block, Figure):
        return f"<figure>{block.svg}<figcaption>{escaped(block.caption)}</figcaption></figure>"
    if isinstance(block, Signatures):
        return signatures_html()
    if isinstance(block, Command):
        return f"<pre>{escaped(block.text)}</pre>"
    return f"<p>{escaped(block.text)}</p>"


def _facts_html(facts: Facts) -> str:
    is_long = [len(label) + len(str(value)) > LONG_FACT for label, value in facts.rows]
    rows = "".join(
        f"<div{' class=long' * long}><dt>{escaped(label)}</dt><dd>{escaped(value)}</dd></div>"
        for (label, value), long in zip(facts.rows, is_long)
    )
    caption = f"<h3>{escaped(facts.caption)}</h3>" if facts.caption else ""
    layout = "prose" if len(is_long) < 6 or 4 * sum(is_long) > len(is_long) else "pairs"
    return f'{caption}<dl class="{layout}">{rows}</dl>'


def _grid_html(grid: Grid) -> str:
    count = len(grid.columns[0].cells)
    shown = min(count, grid.max_rows)
    head, cells = "", []
    for column in in_reading_order(grid.columns):
        if any(texts := _cell_texts(column, shown)):  # an empty column is left out
            side = " class=t" * (column.decimals is None and not column.numeric)
            head += f"<th{side}>{escaped(column.heading)}</th>"
            cells.append([f"<td{side}>{text}</td>" for text in texts])
    flagged = [False] * shown if grid.flagged is None else grid.flagged
    body = "\n".join(
        f"<tr{' class=flagged' * bool(flag)}>{''.join(row)}</tr>"
        for row, flag in zip(zip(*cells), flagged)
    )
    caption = f"<caption>{escaped(grid.caption)}</caption>" if grid.caption else ""
    kind = "grid" + " short" * (shown <= SHORT_TABLE) + " dense" * (len(cells) > 10)
    kind += " narrow" * (len(cells) < 4)
    rest = f'<p class="rest">{escaped(_rest(grid, shown, count))}</p>' if shown < count else ""
    return (
        f'<div class="{kind}"><table>{caption}<thead><tr>{head}</tr></thead>\n'
        f"<tbody>{body}</tbody></table>{rest}</div>"
    )


def _cell_texts(column: Column, count: int) -> list[str]:
    if column.decimals is None:
        return [escaped(cell) for cell in column.cells[:count]]
    return [number_text(cell, column.decimals) for cell in column.cells[:count]]


def number_text(value: float | None, decimals: int) -> str:
    if value is None or not math.isfinite(value):
        return ""
    return f"{round(float(value), decimals) + 0.0:.{decimals}f}"  # adding zero makes -0.0 plain


def _rest(grid: Grid, shown: int, count: int) -> str:
    if not grid.layer:
        return tr("The first {shown} of {count} rows.", shown=shown, count=count)
    return tr(
        "The first {shown} of {count} rows. All are in the {layer} layer.",
        shown=shown,
        count=count,
        layer=grid.layer,
    )
