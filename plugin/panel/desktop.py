"""The plugin's place in the desktop. The rest, and numpy with it, loads when first needed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction
from qgis.utils import iface

from ...engine.i18n import tr
from .. import watching
from ..help.manual import manual_url
from ..installation import icon_path

if TYPE_CHECKING:
    from .session import Session

MENU = "NetAdjust"


class Desktop:
    def __init__(self) -> None:
        self._session: Session | None = None
        icon = QIcon(icon_path("netadjust"))
        self.action = QAction(icon, tr("NetAdjust review"), iface.mainWindow())
        self.action.triggered.connect(lambda: self.session.show_panel())
        self.manual = QAction(tr("Manual"), iface.mainWindow())
        self.manual.triggered.connect(lambda: QDesktopServices.openUrl(QUrl(manual_url())))
        for action in (self.action, self.manual):
            iface.addPluginToMenu(MENU, action)
        iface.addToolBarIcon(self.action)
        watching.dialog_makers.append(self._dialog)

    @property
    def session(self) -> Session:
        from .session import Session

        self._session = self._session or Session()
        return self._session

    def close(self) -> None:
        watching.dialog_makers.remove(self._dialog)
        iface.removeToolBarIcon(self.action)
        for action in (self.action, self.manual):
            iface.removePluginMenu(MENU, action)
            action.deleteLater()
        if self._session is not None:
            self._session.close()

    def _dialog(self, algorithm: QgsProcessingAlgorithm) -> Any:
        try:
            return self.session.dialog(algorithm)
        except ImportError:  # Processing's own dialog still serves, and a run says what is missing
            return None
