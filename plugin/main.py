"""The object that QGIS loads."""

from __future__ import annotations

from qgis.core import QgsApplication

from ..engine.i18n import set_language
from .provider import Provider


class NetAdjustPlugin:
    def __init__(self) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            # The first is what the desktop speaks, and heeds --lang; qgis_process has none.
            set_language(QgsApplication.instance().translation() or QgsApplication.locale())
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.refreshAlgorithms()  # the models can now find their steps

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider.id())
            self.provider = None
