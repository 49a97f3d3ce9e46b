"""The controls for the row of the finding that is selected."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLineEdit, QPushButton, QWidget
from qgis.utils import iface

from ...engine.errors import InputError
from ...engine.i18n import tr
from ..parameters.kinds import is_given
from .subject import Subject


class RowEditor(QWidget):
    changed = pyqtSignal(str)  # what was done, or why it was not

    def __init__(self) -> None:
        super().__init__()
        self.subject: Subject | None = None
        self.switch, self.table = QPushButton(), QPushButton(tr("Show the row"))
        self.field, self.cell = QComboBox(), QLineEdit()
        self.field.setAccessibleName(tr("Field"))
        self.cell.setAccessibleName(tr("Value"))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for place, widget in enumerate((self.field, self.cell, self.switch, self.table)):
            grid.addWidget(widget, *divmod(place, 2))
        self.switch.clicked.connect(lambda: self._change(self._switch))
        self.table.clicked.connect(self._show_row)
        self.field.activated.connect(self.refresh)
        self.cell.editingFinished.connect(self.commit)
        self.hide()

    def set_subject(self, subject: Subject | None) -> None:
        self.subject = subject
        self.field.clear()
        self.setVisible(subject is not None)
        if subject and (layer := subject.layer) is not None and (feature := subject.feature):
            self.field.addItems(layer.fields().names())
            self.field.setCurrentText(subject.suspect_heading)
            if subject.is_selectable:
                layer.selectByIds([feature.id()])
        self.refresh()

    def refresh(self) -> None:
        subject = self.subject
        if subject is None:
            return
        labels = (tr("Switch off"), tr("Switch on"))
        if subject.is_station:
            labels = (tr("Set free"), tr("Hold again"))
        self.switch.setText(labels[subject.is_off])
        self.switch.setEnabled(subject.can_switch)
        feature, heading = subject.feature, self.field.currentText()
        value = feature[heading] if feature and heading in feature.fields().names() else None
        self.cell.setText(str(value) if is_given(value) else "")
        self.cell.setEnabled(subject.is_editable)
        why = tr("This layer cannot be edited in QGIS. Correct its file, and adjust again.")
        self.cell.setToolTip("" if subject.is_editable else why)
        for widget in (self.field, self.table):
            widget.setEnabled(feature is not None)

    def commit(self) -> bool:
        """Writes what was typed, if anything was. False if the field cannot hold it."""
        if not self.cell.isModified():
            return True
        return self._change(self._edit)

    def _edit(self, subject: Subject) -> bool:
        subject.edit(self.field.currentText(), self.cell.text())
        return True

    def _switch(self, subject: Subject) -> bool:
        return subject.switch()

    def _change(self, edits_layer: Callable[[Subject], bool]) -> bool:
        if self.subject is None:
            return True
        try:
            is_in_layer = edits_layer(self.subject)
        except InputError as error:
            self.changed.emit(str(error))
            return False
        text = tr("Kept with the job. The file is not changed.")
        if is_in_layer:
            iface.setActiveLayer(self.subject.layer)  # which Undo and Save act on
            text = tr(
                "Changed in {layer}, and not yet saved. Edit → Undo takes it back.",
                layer=self.subject.finding.layer,
            )
        self.refresh()
        self.changed.emit(text)
        return True

    def _show_row(self) -> None:
        if self.subject and (feature := self.subject.feature):
            iface.showAttributeTable(self.subject.layer, f"$id = {feature.id()}")
