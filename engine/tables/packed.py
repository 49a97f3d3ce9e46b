"""Columns of a text file kept as bytes, in a fraction of the time and memory that strings take."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Ints, Texts, texts

MAX_PACKED_BYTES = 32  # one longer cell would widen its whole column
EXACT_DIGITS = 15  # a float holds any whole number of this many

_NEWLINE = ord("\n")
# Spaces, quotation marks and other alphabets need the tidying that only strings get.
_WORD_BYTES = b"\0" + bytes(code for code in range(33, 127) if chr(code) not in "'\"")
_POWERS_OF_TEN = np.array([float(10**power) for power in range(MAX_PACKED_BYTES + 1)])


class PackedColumn(Sequence[Any]):
    """Words of printable ASCII. It reads as a list of strings, with None for an empty cell."""

    def __init__(self, words: Any) -> None:
        self.words = words  # an array of numpy's fixed-width bytes

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, (int, np.integer)):
            return self.words[rows].decode() or None
        return PackedColumn(np.ascontiguousarray(self.words[rows]))

    def __iter__(self) -> Iterator[str | None]:
        return chain.from_iterable(self._stretches())

    def _stretches(self) -> Iterator[list[str | None]]:
        """Ever longer, since a reader often stops after a few cells."""
        start = 0
        while start < len(self):
            end = 8 * start + 64
            yield [word or None for word in _strings(self.words[start:end])]
            start = end

    def __eq__(self, other: object) -> bool:
        return isinstance(other, (list, PackedColumn)) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    def texts(self) -> Texts:
        """With "" for an empty cell."""
        words, run = _runs(self.words)
        return texts(_strings(words))[run]

    def starting_with(self, *starts: str) -> Ints:
        """The rows whose cell begins with one of these."""
        found = [self.words.astype(f"S{len(start)}") == start.encode() for start in starts]
        return np.flatnonzero(np.any(found, axis=0))

    def floats(self, mark: str) -> Floats:
        """What float() gives each cell if `mark` is its decimal point; NaN where empty."""
        words, run = _runs(self.words)
        codes = np.ascontiguousarray(_codes(words).T)
        digit, is_mark = codes - np.uint8(ord("0")), codes == ord(mark)
        is_digit, is_negative = digit < 10, codes[0] == ord("-")
        whole, decimals, marks = np.zeros(len(words)), *np.zeros((2, len(words)), np.uint8)
        for place in range(len(codes)):
            whole *= is_digit[place] * np.uint8(9) + np.uint8(1)
            whole += digit[place] * is_digit[place]
            marks += is_mark[place]
            decimals += is_digit[place] * marks
        # The quotient of two exact numbers is rounded once, as float() rounds.
        values = whole / _POWERS_OF_TEN.take(decimals, mode="clip")
        values[is_negative] *= -1
        digits, length = (each.sum(axis=0, dtype=np.uint8) for each in (is_digit, codes != 0))
        is_plain = (digits + marks + is_negative == length) & (marks < 2)
        others = np.flatnonzero(
            ~(is_plain & (digits > 0) & (digits <= EXACT_DIGITS)) & (length > 0)
        )
        values[length == 0] = np.nan
        values[others] = [float(word.replace(mark, ".")) for word in _strings(words[others])]
        return values[run]


def taken(column: Sequence[Any], rows: Ints) -> Sequence[Any]:
    """These cells of any column."""
    if isinstance(column, PackedColumn):
        return PackedColumn(column.words[rows])
    return [column[row] for row in rows.tolist()]


def cells_at(data: bytes, starts: Ints, lengths: Ints) -> Sequence[Any]:
    """Packed, or else strings. `data` is UTF-8, with MAX_PACKED_BYTES to spare at its end."""
    width = max(int(lengths.max()), 1)
    if width > min(MAX_PACKED_BYTES, 8 + 8 * lengths.mean()):  # a list holds gaps in less room
        spans = zip(starts.tolist(), (starts + lengths).tolist())
        return [data[start:end].decode() for start, end in spans]
    codes = sliding_window_view(np.frombuffer(data, np.uint8), width)[starts]
    if lengths.min() < width:
        codes *= np.tri(width + 1, width, -1, np.uint8).take(lengths, axis=0)
    words = np.ascontiguousarray(codes).view(f"S{width}")[:, 0]
    return _strings(words) if words.tobytes().translate(None, _WORD_BYTES) else PackedColumn(words)


def joined(parts: list[Any]) -> Sequence[Any]:
    """Stretches of one column, end to end."""
    if parts and all(isinstance(part, PackedColumn) for part in parts):
        return PackedColumn(np.concatenate([part.words for part in parts]))
    return list(chain.from_iterable(parts))


def _runs(words: Any) -> tuple[Any, Ints]:
    """The words without those that repeat the one above, and each row's place among them."""
    is_new = np.ones(len(words), bool)
    is_new[1:] = words[1:] != words[:-1]
    return words[is_new], np.cumsum(is_new) - 1


def _codes(words: Any) -> Any:
    """(rows, width) bytes, of which those past a word's end are zero."""
    return words.view(np.uint8).reshape(len(words), words.itemsize)


def _strings(words: Any) -> list[str]:
    lines = np.column_stack([_codes(words), np.full(len(words), _NEWLINE, np.uint8)]).tobytes()
    return lines.translate(None, b"\0").decode().split("\n")[:-1]
