"""How Processing's dialog differs between versions. Only the desktop can import it."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsProcessingParametersGenerator

from ..compat import VERSION

__all__ = ["AlgorithmDialog", "shown_values"]

if VERSION >= 40200:
    from processing.gui.algorithm_widget import AlgorithmWidget as AlgorithmDialog
else:
    from processing.gui.AlgorithmDialog import AlgorithmDialog


def shown_values(dialog: AlgorithmDialog) -> dict[str, Any]:
    """Those of its inputs and options, valid or not."""
    if VERSION >= 34400:
        unchecked = QgsProcessingParametersGenerator.Flag.SkipValidation
        return dialog.createProcessingParameters(unchecked)
    return {name: each.parameterValue() for name, each in dialog.mainWidget().wrappers.items()}
