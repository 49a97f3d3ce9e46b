"""Cells as plain Python values, and as text."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from .packed import PackedColumn

PLACEHOLDERS = frozenset({"-", "--", "---", "–", "—", "null", "none", "na", "n/a", "\\n", "없음"})

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff\u00ad"))
# Not NFKC, which would make 12 of 1² and the letter o of the ordinal sign.
_PLAIN_SIGNS = {
    **_INVISIBLE,
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **dict.fromkeys(map(ord, "−‐‑‒–"), ord("-")),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000\t"), ord(" ")),
    **dict.fromkeys(map(ord, "’‘′´`ʹ"), ord("'")),
    **dict.fromkeys(map(ord, "”“″˝ʺ〃"), ord('"')),
    **dict.fromkeys(map(ord, "º˚⁰∘"), ord("°")),
}


def cells_of(column: Sequence[Any]) -> list[Any]:
    """A list in which None, and never NaN, marks an empty cell."""
    if isinstance(column, np.ndarray) and column.dtype == np.float32:
        column = column.astype(str).astype(float)  # 182.2, not 182.199997
    cells = column.tolist() if isinstance(column, np.ndarray) else list(column)
    if isinstance(column, PackedColumn) or set(map(type, cells)) <= {str, int, type(None)}:
        return cells
    return [_plain(cell) for cell in cells]


def _plain(cell: Any) -> Any:
    if type(cell) is float:
        return cell if cell == cell else None
    if isinstance(cell, np.floating):
        return _plain(float(str(cell)))
    if isinstance(cell, np.integer):
        return int(cell)
    return cell if cell is None or type(cell) in (str, int) else str(cell)


def text_of(cell: Any) -> str:
    """A name or a word: 1.0 is "1", and Hangul typed on a Mac equals that typed on Windows."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        return " ".join(cell.split())
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def texts_of(cells: list[Any]) -> list[str]:
    """`text_of` for a column from `cells_of`."""
    try:
        joined = "".join(cells)
        if joined.isprintable() and " " not in joined and unicodedata.is_normalized("NFC", joined):
            return cells
    except TypeError:
        pass
    distinct = {cell: text_of(cell) for cell in set(cells)}
    return list(map(distinct.__getitem__, cells))


def with_plain_signs(text: str) -> str:
    """The text with ASCII for the digits, dashes, spaces and primes of word processors."""
    return (text if text.isascii() else text_of(text).translate(_PLAIN_SIGNS)).strip()
