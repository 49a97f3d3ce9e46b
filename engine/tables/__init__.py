"""Files and cells as surveyors save them, read into columns."""

from .files import SUFFIXES, WORKBOOK_SUFFIXES, read_table
from .table import Table, table_of

__all__ = ["SUFFIXES", "WORKBOOK_SUFFIXES", "Table", "read_table", "table_of"]
