"""NetAdjust: least-squares adjustment of survey control networks, as a QGIS plugin."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. Imported late, so that the engine works without QGIS."""
    from .plugin.main import NetAdjustPlugin

    return NetAdjustPlugin()
