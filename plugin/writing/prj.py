"""The .prj file of a shapefile."""

from __future__ import annotations

from pathlib import Path

from osgeo import osr


def keep_datum_shift(prj: Path, wkt: str | None) -> None:
    """GDAL writes ESRI's dialect, which has no TOWGS84. QGIS reads the OGC's as well."""
    if wkt and wkt.startswith("BOUNDCRS") and prj.exists():
        prj.write_text(osr.SpatialReference(wkt).ExportToWkt(), encoding="utf-8")
