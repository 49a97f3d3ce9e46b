"""Finds the formats, and which of them a file is in."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .source import Source
from .survey import Survey


@dataclass(frozen=True)
class Format:
    title: str  # marked with `translatable`
    recognises: Callable[[Source], bool]  # from the content, never from the file's name
    read: Callable[[Source, Survey], None]
    is_last_resort: bool = False
    takes_second_file: bool = False  # its reader may open the other half of a pair of files


def formats() -> list[Format]:
    """The `FORMAT` of every module in this package, in the order in which they are tried."""
    names = [entry.name for entry in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = [importlib.import_module(f".{name}", __package__) for name in names]
    found = [module.FORMAT for module in modules if hasattr(module, "FORMAT")]
    return sorted(found, key=lambda entry: entry.is_last_resort)


def format_of(source: Source) -> Format:
    return next(entry for entry in formats() if entry.recognises(source))
