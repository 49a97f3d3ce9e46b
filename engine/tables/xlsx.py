"""Excel's XLSX workbooks."""

from __future__ import annotations

import datetime
import posixpath
import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from .archive import Archive
from .worksheet import Sheets, Worksheet, is_name, number_cell, time_cell

Display = Callable[[str], Any]  # from the stored number to the cell

_REFERENCE = re.compile(r"([A-Z]{1,3})(\d+)")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|e[-+]')
_DIGITS_AS_ANGLE = re.compile(
    r'[#0]+(?:"[^"]+"|\\.|[-°˚º: ])+[#0]{2}(?:"[^"]+"|\\.|[-\'′’: ])+[#0]{2}'
)
_PIECES = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|(general|[#0])|(.)', re.IGNORECASE)
_BUILT_IN_FORMATS = {
    **dict.fromkeys([*range(14, 18), 22, *range(27, 32), *range(34, 37), *range(50, 59)], "ymd"),
    **dict.fromkeys([*range(18, 22), 32, 33, *range(45, 48)], "hms"),
}


def xlsx_sheets(archive: Archive) -> Sheets:
    """The sheets, the hidden ones last."""
    book = archive.tree("xl/workbook.xml")
    links = list(archive.tree("xl/_rels/workbook.xml.rels").iter("Relationship"))
    paths = [posixpath.normpath(posixpath.join("/xl", link.get("Target")))[1:] for link in links]
    by_id = {link.get("Id"): path for link, path in zip(links, paths)}
    by_type = {link.get("Type").rpartition("/")[2]: path for link, path in zip(links, paths)}
    in_1904 = any(option.get("date1904") in ("1", "true") for option in book.iter("workbookPr"))
    epoch = datetime.date(1904, 1, 1) if in_1904 else datetime.date(1899, 12, 30)
    strings = _shared_strings(archive, by_type.get("sharedStrings", ""))
    displays = _displays(archive, by_type.get("styles", ""), epoch)
    sheets = sorted(book.iter("sheet"), key=lambda sheet: "hidden" in sheet.get("state").lower())
    return {
        sheet.get("name"): partial(
            _read, archive, by_id.get(sheet.get("id"), ""), strings, displays
        )
        for sheet in sheets
    }


def _read(archive: Archive, part: str, strings: list[str], displays: list[Display]) -> Worksheet:
    reader = _SheetReader(Worksheet(archive.name), strings, displays)
    archive.stream(part, reader.start, reader.end, reader.text)
    return reader.sheet


class _TextReader:
    """Gathers the values and the runs of text in an element, without their phonetic guides."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._in_text = self._in_guide = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._in_guide |= tag == "rPh"
        self._in_text = tag in ("t", "v") and not self._in_guide

    def end(self, tag: str) -> None:
        self._in_guide &= tag != "rPh"
        self._in_text = False

    def text(self, text: str) -> None:
        if self._in_text:
            self._pieces.append(text)

    def take(self) -> str:
        text, self._pieces = "".join(self._pieces), []
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class _SheetReader(_TextReader):
    def __init__(self, sheet: Worksheet, strings: list[str], displays: list[Display]) -> None:
        super().__init__()
        self.sheet, self._strings, self._displays = sheet, strings, displays
        self._row, self._column = 0, -1
        self._cell: dict[str, str] = {}
        self._has_formula = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = _column_index(letters) if letters else self._column + 1
            self._cell, self._has_formula = attributes, False
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
            if attributes.get("hidden") in ("1", "true"):
                self.sheet.hidden.add(self._row)
        elif tag == "f":
            self._has_formula = True
        elif tag == "mergeCell":
            corners = _REFERENCE.findall(attributes["ref"])
            first, last = int(corners[0][1]), int(corners[-1][1])
            self.sheet.merges.append((_column_index(corners[0][0]), first, last))
        else:
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "c":
            self.sheet.put(self._row, self._column, self._value(self.take()))
        else:
            super().end(tag)

    def _value(self, text: str) -> Any:
        kind = self._cell.get("t", "n")
        if not text:  # a formula that was never calculated is not an empty cell
            return "=…" if self._has_formula and kind != "str" else None
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return "TRUE" if text == "1" else "FALSE"
        if kind != "n":
            return text
        style = int(self._cell.get("s", 0))
        return (self._displays[style] if style < len(self._displays) else number_cell)(text)


@cache
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _shared_strings(archive: Archive, part: str) -> list[str]:
    strings: list[str] = []
    reader = _TextReader()

    def end(tag: str) -> None:
        reader.end(tag)
        if tag == "si":
            strings.append(reader.take())

    if part in archive:
        archive.stream(part, reader.start, end, reader.text)
    return strings


def _displays(archive: Archive, part: str, epoch: datetime.date) -> list[Display]:
    """For each cell style, what its number format makes of a number."""
    if part not in archive:
        return []
    styles = archive.tree(part)
    codes = {str(number): code for number, code in _BUILT_IN_FORMATS.items()}
    for formats in styles.find_all("numFmts"):
        codes.update({code.get("numFmtId"): code.get("formatCode") for code in formats.children})
    displays = {number: _display(code[:255], epoch) for number, code in codes.items()}
    return [
        displays.get(style.get("numFmtId"), number_cell)
        for cell_styles in styles.find_all("cellXfs")
        for style in cell_styles.children
    ]


def _display(code: str, epoch: datetime.date) -> Display:
    letters = _LITERALS.sub("", code.lower()).partition(";")[0]
    if "y" in letters or "d" in letters or "mmm" in letters:
        return partial(_date_cell, epoch)
    if "h" in letters or "s" in letters:
        return lambda text: time_cell(float(text) * 86_400)
    if re.fullmatch("00+", code):
        return partial(_padded_cell, len(code))
    if _DIGITS_AS_ANGLE.match(code):
        return _angle_cell
    pieces = _PIECES.findall(code.partition(";")[0])
    is_whole = not any(other in tuple(".,%/?@") for *_, other in pieces)
    return partial(_named_cell, pieces) if is_whole and is_name(_shown(pieces, 1)) else number_cell


def _named_cell(pieces: list[tuple[str, ...]], text: str) -> Any:
    """1 in a format such as "BM"0, which shows it as BM1."""
    number = number_cell(text)
    return _shown(pieces, number) if isinstance(number, int) and number >= 0 else number


def _shown(pieces: list[tuple[str, ...]], number: int) -> str:
    """The digits fill their places from the right, and the first place takes all that are left."""
    digits, places = str(number), sum(bool(piece[2]) for piece in pieces)
    shown = ""
    for quoted, escaped, place, other in reversed(pieces):
        if place:
            places -= 1
            own, digits = (digits[-1:], digits[:-1]) if places else (digits, "")
            shown = (own or "0" * (place == "0")) + shown
        else:
            shown = quoted + escaped + other + shown
    return shown.strip()


def _date_cell(epoch: datetime.date, text: str) -> str:
    """As text, so that an angle or a name that became a date is never taken for a number."""
    try:
        return (epoch + datetime.timedelta(days=float(text))).isoformat()
    except OverflowError:
        return "#####"


def _padded_cell(digits: int, text: str) -> Any:
    number = number_cell(text)
    return f"{number:0{digits}}" if isinstance(number, int) else number


def _angle_cell(text: str) -> str:
    """1821904 in a format such as 0"°"00"′"00"″", which shows it as 182°19′04″."""
    whole, _, fraction = f"{abs(float(text)):012.6f}".partition(".")
    sign = "-" if text.startswith("-") else ""
    return f"{sign}{whole[:-4]}-{whole[-4:-2]}-{whole[-2:]}.{fraction}".rstrip("0").rstrip(".")
