"""The models in models/, as algorithms of the provider."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import QgsMessageLog, QgsProcessingModelAlgorithm, QgsProcessingModelChildAlgorithm

from ..engine.i18n import tr, translatable
from . import compat
from .entry import ToolboxEntry
from .installation import ROOT

# By file name, which is also the id: the title, and the help in paragraphs.
MODELS = {
    "adjustandcheck": (
        translatable("Import, adjust and compare"),
        translatable(
            "Imports a survey file, adjusts it in plan and compares the result with check "
            "points.\n\n"
            "The file must hold the control as well as the observations, as those of GNU Gama "
            "and DynAdjust do. For a GNU Gama file with a CRS, say that distances are on the grid."
        ),
    ),
    "densify": (
        translatable("Densify GNSS control"),
        translatable(
            "Adjusts GNSS baselines, and then total-station observations on that result.\n\n"
            "The GNSS stations become control that is weighted by their full covariance. Fixed "
            "control stays fixed. Read the report of the GNSS network first."
        ),
    ),
}
# The labels that the files do not share with an algorithm.
LABELS = (
    translatable("Report of the adjustment"),
    translatable("Report of the comparison"),
    translatable("GNSS control"),
    translatable("Report of the GNSS network"),
    translatable("Report of the densification"),
    translatable("Make the result weighted control"),
)


class Model(ToolboxEntry, QgsProcessingModelAlgorithm):
    """Finds its steps as it loads, so the provider must be in the registry by then."""

    def __init__(self, key: str) -> None:
        super().__init__()
        self.key = key
        self.title, self.about = MODELS[key]
        if not self.fromFile(str(ROOT / "models" / f"{key}.model3")):
            QgsMessageLog.logMessage(tr("The model {name} cannot be read.", name=key), "NetAdjust")
        for step in self.childAlgorithms().values():
            self._take_texts(step)

    def _take_texts(self, step: QgsProcessingModelChildAlgorithm) -> None:
        """The file's are in English. Those of the steps are in the user's language."""
        title = step.description()
        if title in LABELS or step.algorithm():
            title = tr(title) if title in LABELS else step.algorithm().displayName()
            self.childAlgorithm(step.childId()).setDescription(title)
        own = {
            source.parameterName(): name
            for name, sources in step.parameterSources().items()
            for source in sources
            if source.parameterName()
        }
        own.update({f"{step.childId()}:{name}": name for name in step.modelOutputs()})
        for name, name_in_step in own.items():
            ours = self.parameterDefinition(name)
            theirs = step.algorithm().parameterDefinition(name_in_step)
            label = ours.description()
            ours.setDescription(tr(label) if label in LABELS else theirs.description())
            ours.setHelp(theirs.help())
            if ours.type() == "enum":
                ours.setOptions(theirs.options())
            if output := self.outputDefinition(name):
                output.setDescription(ours.description())

    def group(self) -> str:
        return tr("Models")

    def groupId(self) -> str:
        return "models"

    def tags(self) -> list[str]:
        """Those of its steps."""
        steps = (child.algorithm() for child in self.childAlgorithms().values())
        return list(dict.fromkeys(tag for step in steps if step for tag in step.tags()))

    def shortHelpString(self) -> str:
        return html.escape(tr(self.about), quote=False).replace("\n\n", "\n")

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        results = super().processAlgorithm(parameters, context, feedback)
        return compat.fit_for_batch(results, self, feedback)

    def createInstance(self) -> Model:
        return Model(self.key)
