"""Between QGIS's CRSs and the text by which the engine knows them."""

from __future__ import annotations

import math
import re

from qgis.core import QgsCoordinateReferenceSystem

from ...engine.settings.project import split_epoch
from .. import compat

# A custom CRS that is rebuilt from its WKT may no longer match the project's operations for it.
_CUSTOM: dict[str, QgsCoordinateReferenceSystem] = {}


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    """Its authority's code, or else WKT; then any coordinate epoch, as in "EPSG:9000@2026.5"."""
    # A GeoPackage cannot leave its CRS empty, and has these placeholders instead.
    if not crs.isValid() or re.match(r'\w+\["Undefined (Cartesian |geographic )?SRS', crs.toWkt()):
        return None
    code, epoch = crs.authid(), epoch_of(crs)
    is_public = code and not code.upper().startswith(("USER:", "QGIS:"))
    text = str(code if is_public else crs.toWkt(compat.PREFERRED_WKT))
    text = text if epoch is None else f"{text}@{epoch}"
    if not is_public:
        _CUSTOM[text] = QgsCoordinateReferenceSystem(crs)
    return text


def crs_of(text: str) -> QgsCoordinateReferenceSystem:
    definition, epoch = split_epoch(text)
    crs = QgsCoordinateReferenceSystem(_CUSTOM.get(text, definition))
    if epoch is not None:
        crs.setCoordinateEpoch(epoch)
    return crs


def epoch_of(crs: QgsCoordinateReferenceSystem) -> float | None:
    epoch = float(crs.coordinateEpoch())
    return epoch if epoch > 0 and math.isfinite(epoch) else None
