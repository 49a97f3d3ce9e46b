"""The review panel: a job's verdict and findings, and Adjust again."""

from __future__ import annotations

from pathlib import Path

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QColor, QDesktopServices, QIcon, QPainter, QPixmap
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)
from qgis.utils import iface

from ...engine.findings import Finding, Severity
from ...engine.i18n import tr
from ..presentation import verdict_line
from .jobs import SavedJob
from .looks import LOOKS
from .pointer import Pointer
from .row_editor import RowEditor
from .subject import Subject

VERDICT_OF = {Severity.PASSED: "pass", Severity.CAUTION: "caution", Severity.FAILED: "fail"}


class ReviewDock(QgsDockWidget):
    again_asked = pyqtSignal(object)  # with the job, as are the next two
    settings_asked = pyqtSignal(object)
    job_changed = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__(tr("NetAdjust review"), iface.mainWindow())
        self.setObjectName("NetAdjustReview")
        self.jobs: list[SavedJob] = []
        self.pointer, self.editor = Pointer(iface.mapCanvas()), RowEditor()
        self.chooser, self.findings, self.progress = QComboBox(), QListWidget(), QProgressBar()
        self.verdict, self.news, self.advice, self.status = (_label() for _ in range(4))
        self.again = QPushButton(tr("Adjust again"))
        self.settings, self.report = QPushButton(tr("Settings…")), QPushButton(tr("Report"))
        self._lay_out()
        self.chooser.activated.connect(lambda _: self._fill(""))
        self.findings.currentRowChanged.connect(self._select)
        self.editor.changed.connect(self._note_change)
        self.again.clicked.connect(lambda: self.editor.commit() and self.again_asked.emit(self.job))
        self.settings.clicked.connect(lambda: self.settings_asked.emit(self.job))
        self.report.clicked.connect(self._open_report)
        self.closed.connect(self.pointer.clear)

    @property
    def job(self) -> SavedJob | None:
        return self.jobs[self.chooser.currentIndex()] if self.jobs else None

    def show_jobs(self, jobs: list[SavedJob], news: str = "") -> None:
        """The last is shown."""
        self.jobs = [job for job in reversed(jobs) if job.is_reviewed]
        self.chooser.clear()
        self.chooser.addItems([job.name for job in self.jobs])
        self._fill(news)

    def set_running(self, is_running: bool) -> None:
        self.progress.setValue(0)
        self.progress.setVisible(is_running)
        self.again.setText(tr("Cancel") if is_running else tr("Adjust again"))
        for widget in (self.chooser, self.editor, self.settings):
            widget.setEnabled(not is_running)

    def say(self, text: str) -> None:
        _set(self.status, text)

    def _lay_out(self) -> None:
        self.chooser.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.chooser.setMinimumContentsLength(36)
        self.findings.setWordWrap(True)
        self.findings.setSpacing(2)
        self.findings.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.findings.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.findings.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.findings.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.again.setStyleSheet("font-weight: bold")
        self.progress.hide()
        self.setWidget(QWidget())
        column, buttons = QVBoxLayout(self.widget()), QHBoxLayout()
        above = (self.chooser, self.verdict, self.news)
        for widget in (*above, self.findings, self.advice, self.editor, self.status, self.progress):
            column.addWidget(widget, int(widget is self.findings))
        for button in (self.again, self.settings, self.report):
            buttons.addWidget(button)
        column.addLayout(buttons)

    def _fill(self, news: str) -> None:
        job = self.job
        self.findings.clear()
        self._select(-1)
        self.say("")
        verdict = job.review.verdict if job and not job.error else ""
        heading = verdict_line(verdict) if verdict else tr("There is no new result.")
        if job is None:
            heading = tr("Run an adjustment from the Processing Toolbox.")
        elif job.error:
            earlier = tr("The map and the findings are those of the run before.")
            news = "\n".join([*job.error.splitlines()[:4], *[earlier] * bool(job.review.verdict)])
        self.news.setToolTip(job.error if job else "")
        _set(self.verdict, heading)
        _set(self.news, news)
        colour = LOOKS[verdict].colour
        self.verdict.setStyleSheet(f"background:{colour};color:white;font-weight:bold;padding:6px")
        for finding in job.review.findings if job else ():
            self.findings.addItem(QListWidgetItem(_icon(finding.severity), _line(finding)))
        for button in (self.again, self.settings):
            button.setEnabled(job is not None)
        self.report.setEnabled(job is not None and Path(job.report).is_file())

    def _select(self, row: int) -> None:
        job, subject, advice = self.job, None, ""
        self.pointer.clear()
        if job is not None and 0 <= row < len(job.review.findings):
            finding = job.review.findings[row]
            self.pointer.show(finding, job)
            origin, advice = job.review.origins.get(finding.layer), finding.action
            # Rows that are not yet saved have negative numbers, and -1 also means no row.
            has_row = finding.source_row != -1 or finding.type or finding.station
            if origin is not None and origin.headings and has_row:
                subject = Subject(job, finding, origin)
        _set(self.advice, advice)
        self.editor.set_subject(subject)

    def _note_change(self, text: str) -> None:
        self.say(text)
        self.job_changed.emit(self.job)

    def _open_report(self) -> None:
        if self.job is not None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self.job.report))


def _line(finding: Finding) -> str:
    if finding.is_alternative:
        return tr("Or: {text}", text=finding.text)
    if finding.cause:
        return f"{finding.cause}. {finding.text}"
    return f"↳ {finding.text}" if finding.symptom_of else finding.text


def _icon(severity: Severity) -> QIcon:
    look, square = LOOKS[VERDICT_OF.get(severity, "")], QPixmap(16, 16)
    square.fill(QColor(look.colour))
    with QPainter(square) as painter:
        painter.setPen(QColor("white"))
        painter.drawText(square.rect(), Qt.AlignmentFlag.AlignCenter, look.sign)
    return QIcon(square)


def _label() -> QLabel:
    label = QLabel()
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def _set(label: QLabel, text: str) -> None:
    label.setText(text)
    label.setVisible(bool(text))
