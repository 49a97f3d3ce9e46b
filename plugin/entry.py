"""What the toolbox asks alike of an algorithm and of a model."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtGui import QIcon

from ..engine.i18n import tr
from . import watching
from .help import help_url
from .installation import icon_path


class ToolboxEntry:
    """Must come before the QGIS class among the bases."""

    key: str
    title: str
    about: str

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return tr(self.title)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self.key)

    def shortDescription(self) -> str:
        return tr(self.about).split("\n\n")[0]

    def helpUrl(self) -> str:
        return help_url(self)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return watching.dialog_for(self)
