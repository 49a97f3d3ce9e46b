"""Fixed columns, which an instrument counts in bytes."""

from __future__ import annotations

import unicodedata

FILLER = "\0"  # no decoded file holds it


def in_bytes(text: str) -> str:
    """With a filler after each character that takes two columns, as Hangul does."""
    if text.isascii():
        return text
    return "".join(c + FILLER * (unicodedata.east_asian_width(c) in "WF") for c in text)


def cell(text: str, start: int, end: int | None = None) -> str:
    return text[start:end].replace(FILLER, "").strip()
