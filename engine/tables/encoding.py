"""From a file's bytes to its text."""

from __future__ import annotations

import codecs
import re

from ..errors import InputError
from ..i18n import tr
from ..log import Log

SAMPLE_BYTES = 1 << 16

_MARKS = (  # UTF-32 first, since its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FOREIGN_WORD = re.compile(r"\w{0,12}[^\x00-\x7f]+\w{0,12}")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}")
_DOUBLE_BYTE = re.compile(rb"[\x81-\xfe].", re.DOTALL)


def decode(data: bytes, name: str, encoding: str, log: Log) -> str:
    """The text, with "\\n" for every line end. A byte-order mark outranks `encoding`."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), "")
    codec = marked or encoding.strip() or _unmarked_utf16(data)
    text = _decoded(data, codec, name) if codec else _guessed(data, name, log)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")  # DOS ends its files with Ctrl-Z
    if "\x00" in text:
        raise InputError(tr("{name} is not a text file, an XLSX or an ODS workbook.", name=name))
    if "\r" not in text:
        return text
    return re.sub(r"\r+\n?", "\n", text) if "\r\r\n" in text else _plain_line_ends(text)


def _plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str:
    sample = data[:SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 8 or min(even, odd) > max(even, odd) / 2:
        return ""
    return "utf-16-le" if odd > even else "utf-16-be"


def _decoded(data: bytes, codec: str, name: str) -> str:
    try:
        return data.decode("cp949" if codecs.lookup(codec).name == "euc_kr" else codec)
    except UnicodeDecodeError as error:
        raise InputError(
            tr(
                "{name}, line {line}: the text is not valid {encoding}. Set ENCODING to the "
                "file's encoding, or save the file as UTF-8.",
                name=name,
                line=data.count(b"\n", 0, error.start) + 1,
                encoding=codec,
            )
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(
            tr(
                "The encoding “{encoding}” is not known. Examples are utf-8, cp949 and cp1252.",
                encoding=codec,
            )
        ) from error


def _guessed(data: bytes, name: str, log: Log) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        codec = "utf-8" if _is_damaged_utf8(data) else "cp949" if _is_korean(data) else "cp1252"
    text = _decoded(data, codec, name)
    example = _FOREIGN_WORD.search(text)
    doubtful = codec == "cp1252" and _NOT_WESTERN.search(text)
    (log.warn if doubtful else log.note)(
        tr(
            "{name} was read as {encoding}, which gives “{example}”. If that is garbled, set "
            "ENCODING.",
            name=name,
            encoding=codec,
            example=example[0][:40] if example else "",
        )
    )
    return text


def _is_damaged_utf8(data: bytes) -> bool:
    """Two files joined, or one cut short: a code page would garble the names without an error."""
    text = data.decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    return valid > 2 * invalid and not _is_korean(data)


def _is_korean(data: bytes) -> bool:
    """Western letters can pass for CP949 too, but only as its rare syllables and Hanja."""
    try:
        data.decode("cp949")
    except UnicodeDecodeError:
        return False
    pairs = _DOUBLE_BYTE.findall(data)[:SAMPLE_BYTES]
    everyday = sum(0xA1 <= lead <= 0xC8 and trail >= 0xA1 for lead, trail in pairs)
    return everyday >= len(pairs) / 2
