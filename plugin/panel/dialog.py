"""Processing's own dialog, which opens with a job's values and ends on its verdict."""

from __future__ import annotations

import html
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QComboBox, QDialogButtonBox, QProgressBar, QTextEdit

from ..parameters.job import EXCLUDE, FREE_STATIONS, INSTRUMENT
from ..parameters.options import CONFIRMED
from ..presentation import verdict_line
from .compat import AlgorithmDialog, shown_values
from .guessing import opening_values
from .instruments import InstrumentButton
from .jobs import Jobs, SavedJob, inputs_of
from .looks import LOOKS
from .turn import Turn, obstacle
from .values import plain, restored


class JobDialog(AlgorithmDialog):
    """Given a job, it replaces that job's result. Otherwise each run adds a group of layers."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parent: Any,
        jobs: Jobs,
        on_finished: Callable[[Turn], None],
        job: SavedJob | None = None,
    ) -> None:
        super().__init__(algorithm, False, parent)
        self._jobs, self._on_finished, self._job = jobs, on_finished, job
        self._turn: Turn | None = None
        self._is_filled = self._is_open = False
        if algorithm.parameterDefinition(INSTRUMENT.name) is not None:
            # Kept, or Python frees its half of the button with the button box's.
            self._instrument = InstrumentButton(algorithm.parameters, self._values, self._set, self)
            self.buttonBox().addButton(self._instrument, QDialogButtonBox.ButtonRole.ResetRole)

    def setParameters(self, parameters: dict[str, Any]) -> None:
        """A script or the history that opens the dialog with values gets nothing remembered."""
        self._is_filled |= bool(parameters)
        is_open, self._is_open = self._is_open, False
        super().setParameters(parameters)
        self._is_open = is_open

    def showEvent(self, event: Any) -> None:
        if not self._is_filled:
            job, algorithm = self._job, self.algorithm()
            self._set(job.parameters if job else opening_values(algorithm, self._jobs))
        if not self._is_open:
            self._is_open, self._shown_inputs = True, self._inputs()
            for chooser in self.findChildren(QComboBox):
                if chooser.inherits("QgsMapLayerComboBox"):  # PyQt does not see that class here
                    chooser.currentIndexChanged.connect(self._follow_inputs)
        super().showEvent(event)

    def runAlgorithm(self) -> None:
        if self._job and (reason := obstacle(self._job)):
            self.messageBar().pushWarning("", html.escape(reason))
        else:
            super().runAlgorithm()

    def blockAdditionalControlsWhileRunning(self) -> None:
        """Processing calls this once it has checked the values and made the run's context."""
        super().blockAdditionalControlsWhileRunning()
        self.messageBar().clearWidgets()
        self._show_progress_as("%p%")
        values = {name: plain(value) for name, value in self.createProcessingParameters().items()}
        job = self._job or SavedJob(self.algorithm().id(), {})
        job.parameters = values
        self._turn = Turn(job, self.context)

    def finish(self, successful: bool, result: Any, *others: Any, **options: Any) -> None:
        turn, self._turn = self._turn, None
        if turn is None or self.iterateParam is not None:
            super().finish(successful, result, *others, **options)
            return
        if successful and self._job:
            turn.replace(result)
        super().finish(successful, result, *others, **options)
        turn.record(successful, result)
        self._on_finished(turn)
        if successful and turn.job.review.verdict and turn.job.is_reviewed:
            self._end_on(turn.job.review.verdict)

    def _end_on(self, verdict: str) -> None:
        """Processing has written its own last lines by now."""
        line, look = verdict_line(verdict), LOOKS[verdict]
        self.setInfo(f'<b style="color:{look.colour}">{html.escape(line)}</b>', escapeHtml=False)
        self.messageBar().pushMessage("", line, look.level, 0)
        QTimer.singleShot(0, partial(self._bring_forward, line))  # after QGIS's “Complete”

    def _bring_forward(self, line: str) -> None:
        with suppress(RuntimeError):  # the dialog closed when the run ended
            self._show_progress_as(line)
            for log in self.findChildren(QTextEdit, "txtLog"):
                log.verticalScrollBar().setValue(log.verticalScrollBar().maximum())

    def _show_progress_as(self, text: str) -> None:
        for bar in self.findChildren(QProgressBar, "progressBar"):
            bar.setFormat(text)

    def _inputs(self) -> dict[str, Any]:
        return inputs_of(self.algorithm(), self._values())

    def _follow_inputs(self, *_: Any) -> None:
        """Exclusions and confirmations belong to the layers that they were made for."""
        inputs, shown = self._inputs(), self._shown_inputs
        self._shown_inputs = inputs
        if self._is_open and not shown.items() <= inputs.items():
            job = self._jobs.with_inputs(self.algorithm().id(), inputs)
            kept = job.parameters if job else {}
            self._set({p.name: kept.get(p.name) for p in (EXCLUDE, FREE_STATIONS, CONFIRMED)})

    def _values(self) -> dict[str, Any]:
        return {name: plain(value) for name, value in shown_values(self).items()}

    def _set(self, values: dict[str, Any]) -> None:
        self.setParameters({name: restored(value) for name, value in values.items()})
