"""The object that QGIS loads."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsApplication
from qgis.utils import iface

from ..engine.i18n import set_language
from .installation import missing_libraries_message
from .provider import Provider
from .typed_points import TypedPoints

if TYPE_CHECKING:
    from .panel.desktop import Desktop


class NetAdjustPlugin:
    def __init__(self) -> None:
        self.provider: Provider | None = None
        self.desktop: Desktop | None = None
        self.typed_points = TypedPoints()

    def initProcessing(self) -> None:
        if self.provider is None:
            # The first is what the desktop speaks, and heeds --lang; qgis_process has none.
            set_language(QgsApplication.instance().translation() or QgsApplication.locale())
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.refreshAlgorithms()  # the models can now find their steps
            self.typed_points.start()

    def initGui(self) -> None:
        self.initProcessing()
        if iface is not None and not missing_libraries_message():
            from .panel.desktop import Desktop

            self.desktop = Desktop()

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.close()
            self.desktop = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider.id())
            self.provider = None
            self.typed_points.stop()
