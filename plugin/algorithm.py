"""The base of every algorithm. See algorithms/horizontal.py for how little one has to say."""

from __future__ import annotations

import html
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from ..engine.errors import Cancelled, NetAdjustError
from ..engine.i18n import naming, tr, translatable
from . import watching
from .declaration import Declaration
from .entry import ToolboxEntry
from .installation import LIBRARIES, how_to_install, missing_libraries_message
from .parameters.kinds import Input, Values, is_given

if TYPE_CHECKING:
    from .run import Run

GROUPS = {
    "adjust": translatable("Adjustment"),
    "analyse": translatable("Design and comparison"),
    "data": translatable("Data"),
}


class Algorithm(ToolboxEntry, Declaration):
    """Shows a Declaration in the toolbox, and runs it."""

    _run: Run | Exception
    _watch: watching.Watch | None

    def group(self) -> str:
        return tr(GROUPS[self.group_key])

    def groupId(self) -> str:
        return self.group_key

    def tags(self) -> list[str]:
        words = f"{self.keywords},{tr(self.keywords)}".split(",")
        return list(dict.fromkeys(word.strip() for word in words if word.strip()))

    def shortHelpString(self) -> str:
        paragraphs = [*missing_libraries_message().splitlines(), *tr(self.about).split("\n\n")]
        lines = [html.escape(paragraph, quote=False) for paragraph in paragraphs]
        lines += [
            f"<b>{html.escape(tr(source.label))}</b>: {html.escape(tr(source.help), quote=False)}"
            for source in self.parameters
            if isinstance(source, Input)
        ]
        return "\n".join(lines)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        added = [self.addParameter(parameter.definition()) for parameter in self.parameters]
        added += [self.addOutput(value.definition()) for value in self.values]
        if not all(added):
            raise ValueError(f"{self.key} declares a name twice")

    def validateInputCrs(self, parameters: Values, context: QgsProcessingContext) -> bool:
        return True  # the engine transforms; QGIS's own check would scan every CSV

    def checkParameterValues(
        self, parameters: Values, context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """As QGIS does, but without opening inputs: it refuses UTF-16, and scans a whole CSV."""
        for parameter in self.parameters:
            value = parameters.get(parameter.name)
            if isinstance(parameter, Input):
                is_valid = parameter.optional or is_given(value)
            else:
                definition = self.parameterDefinition(parameter.name)
                is_valid = definition.checkValueIsAcceptable(value, context)
            if not (is_valid or is_given(value)):
                return False, tr("{name} is required.", name=parameter.full_name)
            if not is_valid:
                return False, tr("{name} cannot be {value}.", name=parameter.full_name, value=value)
        return True, ""

    def prepareAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        # Of an error raised here QGIS says only "There were errors", so processAlgorithm raises it.
        self._watch = watching.watch_of(context)
        try:
            if message := missing_libraries_message():
                raise QgsProcessingException(message)
            from .run import Run

            with naming(self.labels):
                self._run = Run(self, parameters, context, self._watch)
        except Exception as error:
            self._run = error
        return True

    def processAlgorithm(
        self, parameters: Values, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        try:
            with _plain_errors(), naming(self.labels):
                if isinstance(self._run, Exception):
                    raise self._run
                return self._run.execute(self, parameters, context, feedback)
        except Exception as error:
            if self._watch is not None:
                self._watch.error = str(error)
            raise

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Values:
        if not isinstance(self._run, Exception):
            self._run.present(context)
        return {}


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Turn what is not a bug into a message without a traceback."""
    try:
        yield
    except NetAdjustError as error:
        raise QgsProcessingException(str(error)) from None
    except Cancelled:
        raise QgsProcessingException(tr("Cancelled. There are no results.")) from None
    except MemoryError:
        raise QgsProcessingException(
            tr(
                "There is not enough memory for this job. Close other programs, ask for fewer "
                "outputs, or adjust the network in parts."
            )
        ) from None
    except ImportError as error:
        library = (error.name or "").partition(".")[0]
        if library not in LIBRARIES:
            raise
        raise QgsProcessingException(f"{how_to_install([library])}\n{error}") from None
