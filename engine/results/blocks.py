"""The pieces that a report is made of. All text is plain: the layout escapes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Union


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Command:
    """A line to copy into a terminal."""

    text: str


@dataclass(frozen=True)
class Facts:
    """Labels with their values."""

    rows: Sequence[tuple[str, str]]
    caption: str = ""


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Any  # a sequence or array: text, or numbers that `decimals` formats (NaN is blank)
    decimals: int | None = None
    numeric: bool = False  # aligns text, such as D-M-S, to the right


@dataclass(frozen=True)
class Grid:
    """A table. The layout shows its first rows and points to `layer` for the rest."""

    columns: Sequence[Column]
    caption: str = ""
    flagged: Any = None  # a boolean for each row to highlight
    layer: str = ""  # the output that holds the whole table
    max_rows: int = 200


@dataclass(frozen=True)
class Figure:
    svg: str  # markup, so whoever draws it escapes the text in it
    caption: str = ""


@dataclass(frozen=True)
class Signatures:
    """Places to sign."""


Block = Union[Paragraph, Command, Facts, Grid, Figure, Signatures]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    starts_page: bool = False
