"""A parameter that takes several files."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameters,
)

from .. import compat
from .kinds import Option, Values, is_given


@dataclass(frozen=True)
class Files(Option):
    """Optional paths of files to read, as a tuple. No output may overwrite one."""

    advanced: bool = False

    def _new_definition(self, label: str) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterMultipleLayers(self.name, label, compat.ANY_FILE, None, True)

    def read(self, definition: Any, values: Values, context: QgsProcessingContext) -> Any:
        if not is_given(values.get(self.name)):
            return ()
        # Unlike its kin, this takes the value itself: a map of values gives no files.
        paths = QgsProcessingParameters.parameterAsFileList(definition, values[self.name], context)
        return tuple(filter(None, paths))
