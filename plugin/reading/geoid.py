"""A raster layer as a geoid model."""

from __future__ import annotations

from functools import partial

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterLayer

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.geodesy.geoid import Geoid
from ...engine.i18n import tr
from ..gdal_errors import gdal_errors
from ..parameters.kinds import crs_text


def geoid_of(layer: QgsRasterLayer) -> Geoid:
    """Cells are read later through GDAL, because the engine's thread may not touch the layer."""
    source = layer.source()
    try:
        with gdal_errors():
            raster = gdal.Open(source)
            left, width, turn, top, shear, height = raster.GetGeoTransform()
    except OSError:
        raise _unreadable(layer.name()) from None
    if turn or shear or width <= 0 or height >= 0:
        raise InputError(
            tr(
                "The geoid raster {name} is not georeferenced with north up. Warp it first.",
                name=layer.name(),
            )
        )
    shape = (raster.RasterYSize, raster.RasterXSize)
    read = partial(_window, source)
    return Geoid(layer.name(), crs_text(layer.crs()), (left, top), (width, -height), shape, read)


def _window(source: str, rows: slice, columns: slice) -> Floats:
    shape = (int(rows.stop - rows.start), int(columns.stop - columns.start))
    window = (int(columns.start), int(rows.start), shape[1], shape[0])
    try:
        with gdal_errors():
            raster = gdal.Open(source)
            band = raster.GetRasterBand(1)
            # Not ReadAsArray, which breaks when numpy is upgraded apart from GDAL.
            cells = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
            mask = band.GetMaskBand().ReadRaster(*window, buf_type=gdal.GDT_Byte)
            scale, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
    except OSError:
        raise _unreadable(source) from None
    heights_m = np.frombuffer(cells, float) * scale + offset
    return np.where(np.frombuffer(mask, np.uint8), heights_m, np.nan).reshape(shape)


def _unreadable(name: str) -> InputError:
    return InputError(tr("The geoid raster {name} cannot be opened.", name=name))
