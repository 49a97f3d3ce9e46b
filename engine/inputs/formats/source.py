"""A file being imported, and the faults found in it."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from ...i18n import tr
from ...log import Log
from ...tables.encoding import decode
from ...tables.files import contents
from ..faults import Faults

T = TypeVar("T")
HEAD_BYTES = 1 << 16
LARGEST_NUMBER = 1e15  # beyond any measurement, and small enough to square
SHOWN_CHARACTERS = 40
MAX_FAULTS = 10_000


class Fault(Exception):
    """Something wrong in one record. `Source.at` adds the file and line, and reading goes on."""


class Source:
    """Faults are collected, so that one message can list them all.

    with source.at(line):
        distance_m = number(text, "val")
    source.refuse_if_faulty()
    """

    def __init__(self, path: str | Path, encoding: str, log: Log) -> None:
        self.path, self.encoding, self.log = Path(path), encoding, log
        self.name = self.path.name
        self.ends_mid_line = False  # known once `lines` has begun
        self._faults = Faults()

    @cached_property
    def head(self) -> str:
        """The beginning, decoded well enough to recognise a format by."""
        data = contents(self.path, HEAD_BYTES)
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return data.decode("utf-16", "ignore")
        return data.removeprefix(codecs.BOM_UTF8).replace(b"\0", b"").decode("latin-1")

    def has_xml_root(self, tag: str) -> bool:
        is_xml = self.head.lstrip().startswith("<")
        return is_xml and re.search(rf"(<|:|DOCTYPE\s+){tag}[\s>/\[]", self.head) is not None

    def data(self) -> bytes:
        return contents(self.path)

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, with their numbers."""
        text = decode(self.data(), self.name, self.encoding, self.log)
        self.ends_mid_line = not text.endswith("\n")
        lines = text.rstrip("\x03\x1a\n").split("\n")  # instruments end with Ctrl-C or Ctrl-Z
        for index, line in enumerate(lines):
            if index % 5000 == 0:
                self.log.progress(index / len(lines))
            if line.strip():
                yield index + 1, line

    def whole_lines(self, is_whole: Callable[[str], object]) -> list[tuple[int, str]]:
        """`lines`, refusing a last one that may have lost digits.

        With no line break after it, it must be whole by `is_whole`, or end as a line before does.
        """
        lines = list(self.lines())
        if lines and self.ends_mid_line and not is_whole(lines[-1][1]):
            line, last = lines[-1]
            if _shape(last) not in {_shape(text) for _, text in lines[:-1]}:
                with self.at(line):
                    raise cut_short()
                self.refuse_if_faulty()
        return lines

    def origin(self, line: int) -> dict[str, str | int]:
        """The cells that tell where a row came from."""
        return {"source_file": self.name, "source_line": line}

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        self.log.check_cancelled()
        try:
            yield
        except Fault as fault:
            message = tr("{name}, line {line}: {fault}", name=self.name, line=line, fault=fault)
            self._faults.add_many([((0, line), message)], 1)
            if self._faults.count == MAX_FAULTS:
                self._faults.add(
                    tr("{name}: reading stopped at line {line}.", name=self.name, line=line)
                )
                self._faults.raise_any()

    def refuse_if_faulty(self) -> None:
        self._faults.raise_any()


def _shape(text: str) -> tuple[str, int, int, int]:
    """The kind of record, its commas and points, and the width after the last, or its own."""
    tail = re.split(r"[.,]", text.strip()[-SHOWN_CHARACTERS:])[-1]
    return text.strip()[:2], text.count(","), text.count("."), len(tail if "," in text else text)


def cut_short() -> Fault:
    return Fault(
        tr(
            "The file ends in the middle of this record. Copy it from the instrument again or, if "
            "the record is whole, add a line break after it."
        )
    )


def bad_value(field: str, text: str, expected: str) -> Fault:
    """`expected` is a translated sentence."""
    if not text.strip():
        return Fault(tr("{field} is missing. {expected}", field=field, expected=expected))
    return Fault(
        tr(
            "{field} cannot be “{value}”. {expected}",
            field=field,
            value=text.strip()[:SHOWN_CHARACTERS],
            expected=expected,
        )
    )


def is_number(text: str) -> bool:
    return _number_in(text) is not None


def _number_in(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if abs(value) < LARGEST_NUMBER and "_" not in text else None


def number(text: str, field: str, default: float | None = None) -> float:
    """A number as programs write it. An empty text is a fault unless there is a default."""
    if default is not None and not text.strip():
        return default
    value = _number_in(text)
    if value is None:
        raise bad_value(field, text, tr("Write a number, with a decimal point if it needs one."))
    return value


def positive(text: str, field: str, default: float | None = None) -> float:
    value = number(text, field, default)
    if value <= 0 and text.strip():
        raise bad_value(field, text, tr("It must be greater than zero."))
    return value


def whole(text: str, field: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text.strip()):
        raise bad_value(field, text, tr("Write a whole number."))
    return int(text)


def station_name(text: str, field: str) -> str:
    if not text.strip():
        raise bad_value(field, text, tr("Name the station."))
    return text.strip()


def chosen(choices: Mapping[str, T], text: str, field: str) -> T:
    """What a setting in the file stands for. One that is not known is never guessed."""
    found = {key.lower(): value for key, value in choices.items()}
    if text.strip().lower() not in found:
        raise not_one_of(choices, text, field)
    return found[text.strip().lower()]


def not_one_of(choices: Iterable[str], text: str, field: str) -> Fault:
    return bad_value(field, text, tr("Use one of: {choices}.", choices=", ".join(choices)))


def packed_deg(text: str, field: str, shown: str = "") -> float:
    """Degrees from DDD.MMSSs. A fault quotes `shown`, or else the text."""
    degrees, _, digits = f"{number(text, field):.12f}".partition(".")
    return sexagesimal(degrees, digits[:2], f"{digits[2:4]}.{digits[4:]}", field, shown or text)


def sexagesimal(degrees: str, minutes: str, seconds: str, field: str, text: str) -> float:
    """Degrees from three parts of `text`, of which the first carries the sign, even as -0."""
    parts = [float(part) if is_number(part) else math.nan for part in (degrees, minutes, seconds)]
    # Programs that round the seconds do write 60.
    if not (abs(parts[0]) <= 720 and 0 <= parts[1] < 60 and 0 <= parts[2] <= 60):
        raise bad_value(
            field, text, tr("Write degrees, minutes and seconds, the last two under 60.")
        )
    return math.copysign(abs(parts[0]) + parts[1] / 60 + parts[2] / 3600, parts[0])
