"""A raster layer as a geoid model."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterLayer

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.geodesy.geoid import Geoid
from ...engine.i18n import tr
from ..gdal_errors import gdal_errors
from ..parameters.crs import crs_text

FLOAT32_PRECISION = 1e-7
UNITS_M = {
    "|unknown|unspecified|none|m|met(er|re)s?": 1.0,
    "cm|centimet(er|re)s?": 0.01,
    "mm|millimet(er|re)s?": 0.001,
    "ft|(international)?f(oo|ee)t": 0.3048,
    "usft|ftus|footus|(us|survey|ussurvey)f(oo|ee)t": 1200 / 3937,
}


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
    provider = layer.dataProvider()
    no_data = [(each.min(), each.max()) for each in provider.userNoDataValues(1)]
    # Unticked, the file's own no-data value counts as data.
    masks = provider.useSourceNoDataValue(1) or not provider.sourceHasNoDataValue(1)
    unit_m = _unit_m(raster.GetRasterBand(1).GetUnitType(), layer.name())
    read = partial(_window, source, unit_m, masks, no_data)
    return Geoid(layer.name(), crs_text(layer.crs()), (left, top), (width, -height), shape, read)


def _unit_m(unit: str, name: str) -> float:
    word = re.sub(r"[^a-z]", "", unit.lower())
    for pattern, unit_m in UNITS_M.items():
        if re.fullmatch(pattern, word):
            return unit_m
    raise InputError(
        tr(
            "The geoid raster {name} gives its unit as “{unit}”, which is not a known length. "
            "Geoid heights must be in metres, centimetres, millimetres or feet.",
            name=name,
            unit=unit,
        )
    )


def _window(
    source: str,
    unit_m: float,
    masks: bool,
    no_data: Sequence[tuple[float, float]],
    rows: slice,
    columns: slice,
) -> Floats:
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
    values = np.frombuffer(cells, float) * scale + offset
    missing = (np.frombuffer(mask, np.uint8) == 0) & masks
    for low, high in no_data:  # an open end is NaN
        slack = FLOAT32_PRECISION * np.abs(values)
        missing |= ~(values + slack < low) & ~(values - slack > high)
    return np.where(missing, np.nan, values * unit_m).reshape(shape)


def _unreadable(name: str) -> InputError:
    return InputError(tr("The geoid raster {name} cannot be opened.", name=name))
