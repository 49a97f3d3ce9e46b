"""Joins the dialogs, the project's jobs and the panel."""

from __future__ import annotations

import html
from contextlib import suppress
from functools import partial
from typing import Any

from processing.tools.dataobjects import createContext
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, Qt, QTimer
from qgis.utils import iface

from ...engine.i18n import tr
from ..presentation import verdict_line
from .dialog import JobDialog
from .dock import ReviewDock
from .jobs import Jobs, SavedJob
from .looks import LOOKS
from .turn import Turn, obstacle, parameters_again, reload_inputs

MESSAGE_SECONDS = 10


class Session(QObject):
    def __init__(self) -> None:
        super().__init__(iface.mainWindow())
        self.project = QgsProject.instance()
        self.dock = ReviewDock()
        self.feedback: QgsProcessingFeedback | None = None  # of the run that is under way
        self._message: Any = None
        self._is_docked = False
        self._dialogs: list[JobDialog] = []  # Qt does not keep their Python halves alive
        self.dock.hide()
        self.dock.again_asked.connect(self._adjust_again)
        self.dock.settings_asked.connect(self._open_settings)
        self.dock.job_changed.connect(self._save)
        self._connections = (
            (self.project.readProject, self._open_project),
            (self.project.cleared, self._open_project),
            (self.project.writeProject, self._save),  # paths are relative to where it now goes
        )
        for signal, slot in self._connections:
            signal.connect(slot)
        self._open_project()

    def close(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self._cancel()
        self.jobs = Jobs(self.project)  # so that a run under way finds its own gone
        self.dock.pointer.clear()
        iface.removeDockWidget(self.dock)
        self.dock.deleteLater()

    def dialog(self, algorithm: QgsProcessingAlgorithm, job: SavedJob | None = None) -> JobDialog:
        finished = partial(self._show, self.jobs)
        return JobDialog(algorithm.create(), iface.mainWindow(), self.jobs, finished, job)

    def show_panel(self) -> None:
        """Docked only now, as a tab: the Results Viewer has just opened, and would halve it."""
        if not self._is_docked:
            self._is_docked = True
            iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
            QTimer.singleShot(0, self._make_room)
        self.dock.setUserVisible(True)

    def _make_room(self) -> None:
        """As a tab of the toolbox, it still shares its side of the window with the viewer."""
        window = iface.mainWindow()
        window.resizeDocks([self.dock], [window.height()], Qt.Orientation.Vertical)

    def _open_project(self, *_: Any) -> None:
        self._cancel()
        self._withdraw_verdict()
        self.jobs = Jobs(self.project)
        self.dock.set_running(False)
        self.dock.show_jobs(self.jobs.all)
        if self.jobs.problem:
            iface.messageBar().pushWarning("NetAdjust", html.escape(self.jobs.problem))

    def _save(self, *_: Any) -> None:
        self.jobs.save()

    def _cancel(self) -> None:
        if self.feedback is not None:
            self.feedback.cancel()

    def _open_settings(self, job: SavedJob) -> None:
        self._dialogs.append(self.dialog(job.algorithm, job))
        self._dialogs[-1].show()

    def _adjust_again(self, job: SavedJob) -> None:
        """While it runs, the same button cancels."""
        if self.feedback is not None:
            self._cancel()
            return
        reload_inputs(job)
        feedback = QgsProcessingFeedback()
        context, parameters = createContext(feedback), parameters_again(job)
        if reason := obstacle(job) or job.algorithm.checkParameterValues(parameters, context)[1]:
            self.dock.say(reason)
            return
        turn, self.feedback = Turn(job, context), feedback
        task = QgsProcessingAlgRunnerTask(job.algorithm, parameters, context, feedback)
        task.progressChanged.connect(self._advance)
        task.executed.connect(partial(self._finish, self.jobs, turn))
        self.dock.set_running(True)
        QgsApplication.taskManager().addTask(task)

    def _advance(self, percent: float) -> None:
        self.dock.progress.setValue(int(percent))

    def _finish(self, jobs: Jobs, turn: Turn, succeeded: bool, results: dict[str, Any]) -> None:
        feedback, self.feedback = self.feedback, None
        turn.context.setFeedback(None)
        if jobs is not self.jobs:  # the project was closed meanwhile
            return
        self.dock.set_running(False)
        if succeeded:
            turn.replace(results)
        elif feedback is not None and not feedback.isCanceled():
            turn.watch.error = turn.watch.error or feedback.textLog()
        turn.record(succeeded, results)
        self._show(jobs, turn)

    def _show(self, jobs: Jobs, turn: Turn) -> None:
        job = turn.job
        if jobs is not self.jobs:
            return
        jobs.keep(job)
        if job.is_reviewed:
            self.dock.show_jobs(jobs.all, turn.changes)
            self.show_panel()
            self.dock.pointer.bring_into_view(job)
            QTimer.singleShot(0, partial(self._announce, job))  # after QGIS's “Task complete”

    def _announce(self, job: SavedJob) -> None:
        self._withdraw_verdict()
        bar, verdict = iface.messageBar(), "" if job.error else job.review.verdict
        text = verdict_line(verdict) if verdict else tr("There is no new result.")
        self._message = bar.createMessage(job.algorithm.displayName(), text)
        bar.pushWidget(self._message, LOOKS[verdict].level, MESSAGE_SECONDS * (verdict == "pass"))

    def _withdraw_verdict(self) -> None:
        message, self._message = self._message, None
        with suppress(RuntimeError):  # it has timed out
            if message is not None:
                iface.messageBar().popWidget(message)
