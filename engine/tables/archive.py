"""The ZIP archive that a workbook is, unpacked a piece at a time and only so far."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import InputError
from ..i18n import tr
from ..log import Log
from .safe_xml import CHUNK_BYTES, MAX_XML_BYTES, Element, XmlReader, parse_xml

MAX_COMPRESSION = 300  # real sheets reach about 50 to 1; a bomb reaches 1,000
MAX_INDEX_BYTES = 50_000_000  # of a part that is held whole, such as the styles
_SMALL_BYTES = 10_000_000
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    LookupError,
    OverflowError,
)


class Archive:
    def __init__(self, data: bytes, name: str, log: Log) -> None:
        self.name, self._log, self._packed_bytes = name, log, len(data)
        with self.reporting_damage():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {info.filename.lower(): info for info in self._zip.infolist()}

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._parts

    def tree(self, part: str) -> Element:
        return parse_xml(b"".join(self._chunks(part, MAX_INDEX_BYTES)), self.name, self._log)

    def stream(
        self,
        part: str,
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None],
        text: Callable[[str], None],
    ) -> None:
        with self.reporting_damage():
            XmlReader(self.name, start, end, text).read(self._chunks(part), self._log)

    @contextmanager
    def reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise InputError(
                tr(
                    "{name} is damaged, or is not an XLSX or ODS workbook. Open it in a "
                    "spreadsheet program and save it again.",
                    name=self.name,
                )
            ) from error

    def _chunks(self, part: str, max_bytes: int = MAX_XML_BYTES) -> Iterator[bytes]:
        with self.reporting_damage():
            info = self._parts[part.lower()]
            limit = min(max_bytes, max(_SMALL_BYTES, MAX_COMPRESSION * self._packed_bytes))
            # zipfile stops at the declared size, so a false one does not get round the limit.
            if info.file_size > limit:
                raise InputError(
                    tr(
                        "{name} unpacks to more than {limit:,} MB. Save the sheet as CSV.",
                        name=self.name,
                        limit=limit // 1_000_000,
                    )
                )
            if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with self._zip.open(info) as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    yield chunk
