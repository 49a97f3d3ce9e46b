"""A text file or a workbook, told apart by content, as a table."""

from __future__ import annotations

from itertools import islice
from pathlib import Path

from ..errors import InputError, listed
from ..i18n import tr
from ..log import Log
from .delimited import text_table
from .encoding import decode
from .headings import fits, key_of, layer_of
from .table import Table
from .worksheet import Sheets

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".ods")
SUFFIXES = (".csv", ".tsv", ".txt", ".prn", ".dat", *WORKBOOK_SUFFIXES)
MAX_FILE_BYTES = 1_000_000_000

_ZIP_MAGIC = b"PK\x03\x04"
_OLE_MAGIC = b"\xd0\xcf\x11\xe0"


def read_table(
    path: str | Path,
    encoding: str = "",
    sheet: str | None = None,
    log: Log | None = None,
    layer: str = "",
) -> Table:
    """The table in a file.

    Args:
        path: A text table, or an XLSX or ODS workbook.
        encoding: Of a text file; by default it is detected.
        sheet: The name of a workbook's sheet.
        log: Receives what was assumed in reading.
        layer: Such as "STATIONS". Without `sheet`, the sheet of that name is read; else the
            first with that layer's headings; else the first with content.
    """
    path, log = Path(path), log or Log()
    data = contents(path)
    if data.startswith(_OLE_MAGIC):
        raise InputError(
            tr(
                "{name} is an old-style or password-protected workbook. Save it as XLSX, ODS or "
                "CSV without a password.",
                name=path.name,
            )
        )
    if data.startswith(_ZIP_MAGIC):
        return _workbook_table(_sheets(data, path.name, log), path.name, sheet, layer, log)
    text = decode(data, path.name, encoding, log)
    del data
    return text_table(text, path.name, log)


def read_tables(path: Path, encoding: str, log: Log) -> list[Table]:
    """Every sheet of a workbook that is not empty, or the one table of any other file."""
    if contents(path, len(_ZIP_MAGIC)) == _ZIP_MAGIC:
        sheets = _sheets(contents(path), path.name, log)
        grids = ((_name(path.name, title, sheets), read()) for title, read in sheets.items())
        if tables := [cells.table(name, log) for name, cells in grids if cells.rows]:
            return tables
    return [read_table(path, encoding, None, log)]


def contents(path: Path, size: int | None = None) -> bytes:
    """The bytes of a file that is not too large, or the first `size` of them."""
    try:
        if not path.is_file():
            raise InputError(tr("{path} is not a file.", path=path))
        if path.stat().st_size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                return file.read(size)
    except OSError as error:
        raise InputError(
            tr("{name} cannot be opened: {reason}.", name=path, reason=error.strerror)
        ) from error
    raise InputError(
        tr("{name} is larger than {limit:,} MB.", name=path.name, limit=MAX_FILE_BYTES // 1_000_000)
    )


def _sheets(data: bytes, name: str, log: Log) -> Sheets:
    # Imported here, so that a text file does not wait for the ZIP and XML libraries.
    from .archive import Archive
    from .ods import ods_sheets
    from .xlsx import xlsx_sheets

    archive = Archive(data, name, log)
    return ods_sheets(archive) if "content.xml" in archive else xlsx_sheets(archive)


def _name(workbook: str, title: str, sheets: Sheets) -> str:
    return f"{workbook} [{title}]" if len(sheets) > 1 else workbook


def _workbook_table(sheets: Sheets, name: str, wanted: str | None, layer: str, log: Log) -> Table:
    if wanted and wanted not in sheets:
        raise InputError(
            tr(
                "{name} has no sheet “{sheet}”. Its sheets are: {sheets}.",
                name=name,
                sheet=wanted,
                sheets=listed(sheets),
            )
        )
    grids = ((title, sheets[title]()) for title in ([wanted] if wanted else sheets))
    filled = ((title, cells) for title, cells in grids if cells.rows)
    found = dict(filled if layer else islice(filled, 1))
    if not found:
        raise InputError(tr("{name} is empty.", name=name))
    fitting = [title for title in found if layer and key_of(title) == key_of(layer)]
    fitting = fitting or [title for title, cells in found.items() if fits(cells.headings(), layer)]
    title = (fitting or list(found))[0]
    if len(sheets) > 1 and not wanted:
        is_of_another = layer and not fitting and layer_of(found[title].headings())
        (log.warn if len(fitting) > 1 or is_of_another else log.note)(
            tr(
                "{name}: the sheet “{sheet}” was read. Its sheets are: {sheets}.",
                name=name,
                sheet=title,
                sheets=listed(sheets),
            )
        )
    return found[title].table(_name(name, title, sheets), log)
