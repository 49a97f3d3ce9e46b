"""GDAL's failures as exceptions, without changing how other plugins have set GDAL up."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from osgeo import gdal


@contextmanager
def gdal_errors() -> Iterator[None]:
    """Raise OSError with the first failure that GDAL reports in this thread."""
    failures: list[str] = []

    def collect(severity: int, number: int, message: str) -> None:
        if severity >= gdal.CE_Failure:
            failures.append(message)

    with gdal.ExceptionMgr() if hasattr(gdal, "ExceptionMgr") else nullcontext():
        gdal.PushErrorHandler(collect)
        try:
            yield
        except RuntimeError as error:
            failures.append(str(error))
        except (AttributeError, TypeError, ValueError):
            if not failures:  # else it came of the None that GDAL returned on failing
                raise
        finally:
            gdal.PopErrorHandler()
    if failures:
        raise OSError(failures[0])
