"""The Processing provider."""

from __future__ import annotations

import importlib
import pkgutil

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..engine.i18n import tr
from . import algorithms
from .algorithm import Algorithm
from .installation import icon_path, missing_libraries_message, version
from .models import MODELS, Model


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "netadjust"

    def name(self) -> str:
        return "NetAdjust"

    def longName(self) -> str:
        return tr("NetAdjust: least-squares adjustment of survey networks")

    def versionInfo(self) -> str:
        return version()

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("netadjust")

    def warningMessage(self) -> str:
        return missing_libraries_message()

    def loadAlgorithms(self) -> None:
        for entry in pkgutil.iter_modules(algorithms.__path__):
            module = importlib.import_module(f"{algorithms.__name__}.{entry.name}")
            for member in vars(module).values():
                is_algorithm = isinstance(member, type) and issubclass(member, Algorithm)
                if is_algorithm and member.__module__ == module.__name__:
                    self.addAlgorithm(member())
        if QgsApplication.processingRegistry().providerById(self.id()) is not None:
            for key in MODELS:
                self.addAlgorithm(Model(key))
