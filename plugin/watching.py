"""How the desktop follows a run that it started. Scripts and `qgis_process` have no watch."""

from __future__ import annotations

import uuid
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from qgis.core import QgsExpressionContextScope, QgsProcessingAlgorithm, QgsProcessingContext

if TYPE_CHECKING:
    from .review import Review
    from .writing.writer import Written

VARIABLE = "netadjust_watch"  # of the expression context, which the steps of a model inherit

dialog_makers: list[Callable[[QgsProcessingAlgorithm], Any]] = []  # the desktop's, while it runs
_watches: weakref.WeakValueDictionary[str, Watch] = weakref.WeakValueDictionary()


class Watch:
    """Collects what the runs in one context leave behind."""

    def __init__(self, context: QgsProcessingContext) -> None:
        self.reviews: list[Review] = []  # one for each step of a model
        self.written: list[Written] = []
        self.loaded: dict[str, str] = {}  # the id in the project of each layer, by its URI
        self.error = ""
        key, scope = uuid.uuid4().hex, QgsExpressionContextScope()
        scope.setVariable(VARIABLE, key)
        context.expressionContext().appendScope(scope)
        _watches[key] = self


def watch_of(context: QgsProcessingContext) -> Watch | None:
    return _watches.get(str(context.expressionContext().variable(VARIABLE)))


def dialog_for(algorithm: QgsProcessingAlgorithm) -> Any:
    """None leaves it to Processing."""
    return dialog_makers[-1](algorithm) if dialog_makers else None
