"""The workbook and the DXF. GDAL makes each in memory, as it would not notice a full disk."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import numpy as np
from osgeo import gdal, ogr

from ...engine.errors import NetAdjustError
from ...engine.i18n import tr
from ...engine.log import Log
from ..gdal_errors import gdal_errors

if TYPE_CHECKING:
    from ...engine.report.drawing import Drawing
    from ...engine.report.workbook import Sheet

INSUNITS = {1.0: 6, 0.3048: 2, 0.3048006: 21}  # metres in a unit: its code in a DXF
CROSS = 3  # of PDMODE; by default CAD draws a point as one pixel
# CAD reads these as formatting, and GDAL does not escape them. It does escape stand-ins from
# Unicode's private area, whose codes are then changed back.
_STAND_INS = {ord(mark): 0xF800 + ord(mark) for mark in "{}%"}
_STAND_IN_CODE = re.compile(rb"\\U\+f8(7b|7d|25)", re.IGNORECASE)


def xlsx_bytes(sheets: Sequence[Sheet], log: Log) -> bytes:
    return _made("XLSX", partial(_add_sheets, sheets, log))


def dxf_bytes(drawing: Drawing, log: Log) -> bytes:
    content = _made("DXF", partial(_add_entities, drawing, log))
    content = _STAND_IN_CODE.sub(rb"\\U+00\1", content)
    # GDAL's header says inches, by which CAD would scale the drawing when it is inserted.
    for name, value in (
        ("INSUNITS", INSUNITS.get(round(drawing.unit_m, 7), 0)),
        ("PDMODE", CROSS),
        ("PDSIZE", drawing.text_height / 2),
    ):
        variable = rf"(\${name}\r?\n *\d+\r?\n)[^\r\n]*".encode()
        content = re.sub(variable, rf"\g<1>{value}".encode(), content, count=1)
    return content


def _made(driver: str, fill: Callable[[Any], None]) -> bytes:
    folder = f"/vsimem/netadjust-{uuid4().hex}"
    path = f"{folder}/export.{driver.lower()}"
    gdal.Mkdir(folder, 0o700)
    try:
        with gdal_errors():
            dataset = ogr.GetDriverByName(driver).CreateDataSource(path)
            try:
                fill(dataset)
            finally:
                getattr(dataset, "Close", dataset.Destroy)()  # Close is new in GDAL 3.8
            file = gdal.VSIFOpenL(path, "rb")
            content = bytes(gdal.VSIFReadL(1, gdal.VSIStatL(path).size, file))
            gdal.VSIFCloseL(file)
    except OSError as error:
        text = tr("GDAL could not make the {format} file: {reason}", format=driver, reason=error)
        raise NetAdjustError(text) from error
    finally:
        gdal.RmdirRecursive(folder)
    return content


def _add_sheets(sheets: Sequence[Sheet], log: Log, dataset: Any) -> None:
    for sheet in sheets:
        table = dataset.CreateLayer(sheet.name, geom_type=ogr.wkbNone)
        for heading, cells in sheet.columns:
            kind = ogr.OFTString if isinstance(cells[0], str) else ogr.OFTReal
            table.CreateField(ogr.FieldDefn(heading or " ", kind))
        for row in zip(*(cells for _, cells in sheet.columns)):
            log.check_cancelled()
            feature = ogr.Feature(table.GetLayerDefn())
            for place, cell in enumerate(row):
                if cell not in (None, ""):
                    feature.SetField(place, cell)
            table.CreateFeature(feature)


def _add_entities(drawing: Drawing, log: Log, dataset: Any) -> None:
    entities = dataset.CreateLayer("entities")
    for layer in drawing.layers:
        colour = [f"c:{layer.colour}"] if layer.colour else []
        for place, vertices in enumerate(layer.shapes):
            log.check_cancelled()
            label = layer.labels[place] if len(layer.labels) else None
            if label == "" or not np.isfinite(vertices).all():
                continue
            feature = ogr.Feature(entities.GetLayerDefn())
            feature.SetField("Layer", layer.name)
            feature.SetGeometry(_geometry(vertices.tolist()))
            if label is not None:
                style = [f't:"{_quoted(label)}"', f"s:{drawing.text_height:.12f}g", "p:1", *colour]
                feature.SetStyleString(f"LABEL({','.join(style)})")
            elif colour:
                feature.SetStyleString(f"PEN({colour[0]})")
            entities.CreateFeature(feature)


def _geometry(vertices: list[list[float]]) -> Any:
    geometry = ogr.Geometry(ogr.wkbPoint if len(vertices) == 1 else ogr.wkbLineString)
    for vertex in vertices:
        (geometry.AddPoint if len(vertex) == 3 else geometry.AddPoint_2D)(*vertex)
    return geometry


def _quoted(text: str) -> str:
    return text.translate(_STAND_INS).replace("\\", "\\\\").replace('"', '\\"')
