"""A text file or a workbook, told apart by content, as a table."""

from __future__ import annotations

from pathlib import Path

from ..errors import InputError, listed
from ..i18n import tr
from ..log import Log
from .archive import Archive
from .delimited import text_table
from .encoding import decode
from .ods import ods_sheets
from .table import Table
from .xlsx import xlsx_sheets

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".prn", ".dat")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".ods")
SUFFIXES = TEXT_SUFFIXES + WORKBOOK_SUFFIXES
MAX_FILE_BYTES = 1_000_000_000

_ZIP_MAGIC = b"PK\x03\x04"
_OLE_MAGIC = b"\xd0\xcf\x11\xe0"


def read_table(
    path: str | Path, encoding: str = "", sheet: str | None = None, log: Log | None = None
) -> Table:
    """The table in a file. By default the encoding is detected and the first sheet is read."""
    path, log = Path(path), log or Log()
    data = _contents(path)
    if data.startswith(_OLE_MAGIC):
        raise InputError(
            tr(
                "{name} is an old-style or password-protected workbook. Save it as XLSX, ODS or "
                "CSV without a password.",
                name=path.name,
            )
        )
    if data.startswith(_ZIP_MAGIC):
        return _workbook_table(Archive(data, path.name, log), sheet, log)
    return text_table(decode(data, path.name, encoding, log), path.name, log)


def read_tables(path: Path, encoding: str, log: Log) -> list[Table]:
    """Every sheet of a workbook that is not empty, or the one table of any other file."""
    data = _contents(path)
    if data.startswith(_ZIP_MAGIC):
        archive = Archive(data, path.name, log)
        sheets = ods_sheets(archive) if "content.xml" in archive else xlsx_sheets(archive)
        if len(sheets) > 1:
            grids = ((f"{path.name} [{title}]", read()) for title, read in sheets.items())
            if tables := [cells.table(name, log) for name, cells in grids if cells.rows]:
                return tables
    return [read_table(path, encoding, None, log)]


def _contents(path: Path) -> bytes:
    try:
        if path.stat().st_size <= MAX_FILE_BYTES:
            return path.read_bytes()
    except OSError as error:
        raise InputError(
            tr("{name} cannot be opened: {reason}.", name=path, reason=error.strerror)
        ) from error
    raise InputError(
        tr("{name} is larger than {limit:,} MB.", name=path.name, limit=MAX_FILE_BYTES // 1_000_000)
    )


def _workbook_table(archive: Archive, wanted: str | None, log: Log) -> Table:
    sheets = ods_sheets(archive) if "content.xml" in archive else xlsx_sheets(archive)
    if wanted and wanted not in sheets:
        raise InputError(
            tr(
                "{name} has no sheet “{sheet}”. Its sheets are: {sheets}.",
                name=archive.name,
                sheet=wanted,
                sheets=listed(sheets),
            )
        )
    for title in [wanted] if wanted else sheets:
        cells = sheets[title]()
        if not cells.rows:
            continue
        if len(sheets) == 1:
            return cells.table(archive.name, log)
        if not wanted:
            log.note(
                tr(
                    "{name}: the sheet “{sheet}” was read. Its sheets are: {sheets}.",
                    name=archive.name,
                    sheet=title,
                    sheets=listed(sheets),
                )
            )
        return cells.table(f"{archive.name} [{title}]", log)
    raise InputError(tr("{name} is empty.", name=archive.name))
