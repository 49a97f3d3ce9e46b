"""What QGIS would do to a point, as plain data for the engine to repeat through pyproj."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsDatumTransform,
    QgsProcessingContext,
    QgsProjUtils,
)

from ...engine.i18n import tr
from ...engine.settings.project import Operation, Project
from ...engine.tables.table import Table
from ..parameters.crs import crs_of, crs_text, epoch_of


class ProjectSource:
    """Made in the project's own thread; may be read in any other."""

    def __init__(self, context: QgsProcessingContext) -> None:
        project = context.project()
        self._crs = None if project is None else crs_text(project.crs())
        self._context = QgsCoordinateTransformContext(context.transformContext())

    def read(self, values: Mapping[str, Any], tables: Iterable[Table]) -> Project:
        """With the operations between the CRSs of a job's parameters and tables."""
        given = {values.get("CRS"), values.get("REFERENCE_CRS"), *(table.crs for table in tables)}
        wanted = given | {values.get("OUTPUT_CRS"), getattr(values.get("GEOID"), "crs", None)}
        operations = {
            (source, target): _operations(crs_of(source), crs_of(target), self._context)
            for source, target in product(given, wanted)
            if source and target and source != target
        }
        return Project(self._crs, operations, QgsProjUtils.searchPaths())


def _operations(
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> list[Operation]:
    """The one that is chosen in the project, if any, and QGIS's default, if it has one."""
    transform = QgsCoordinateTransform(source, target, QgsCoordinateTransformContext())
    details = transform.instantiatedCoordinateOperationDetails()
    default = Operation(details.proj, details.name, details.accuracy, _epoch(source, target))
    operations = [default] if default.pipeline and transform.isValid() else []
    if pipeline := context.calculateCoordinateOperation(source, target):
        is_reversed = context.mustReverseCoordinateOperation(source, target)
        offered = QgsDatumTransform.operations(*(source, target)[:: -1 if is_reversed else 1])
        known = next((each for each in offered if each.proj.strip() == pipeline.strip()), None)
        chosen = replace(
            default,
            pipeline=pipeline,
            name=known.name if known else tr("the project's own {pipeline}", pipeline=pipeline),
            accuracy_m=known.accuracy if known else -1.0,
            is_reversed=is_reversed,
            is_chosen=True,
            allows_fallback=context.allowFallbackTransform(source, target),
        )
        operations.insert(0, chosen)
    return operations


def _epoch(
    source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> float | None:
    """QGIS uses one only between a dynamic CRS and a static one."""
    if source.isDynamic() == target.isDynamic():
        return None
    return epoch_of(source if source.isDynamic() else target)
