"""The dialog's button that saves the precision under a name, and fills it in again."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QInputDialog, QMenu, QMessageBox, QPushButton

from ...engine.errors import InputError
from ...engine.i18n import tr
from ...engine.settings.stored import instrument_text, read_precision
from ..parameters.job import INSTRUMENT, instrument_folder, precision_options, saved_instruments
from ..parameters.kinds import Parameter


class InstrumentButton(QPushButton):
    def __init__(
        self,
        parameters: Sequence[Parameter],
        get_values: Callable[[], dict[str, Any]],
        set_values: Callable[[dict[str, Any]], None],
        parent: Any,
    ) -> None:
        super().__init__(tr("Instrument"), parent)
        self._options = precision_options(parameters)
        self._get_values, self._set_values = get_values, set_values
        self.setAutoDefault(False)
        self.setMenu(QMenu(self))
        self.menu().aboutToShow.connect(self._fill_menu)

    def _fill_menu(self) -> None:
        menu = self.menu()
        menu.clear()
        for name, path in saved_instruments().items():
            menu.addAction(name.replace("&", "&&"), partial(self._try, self._choose, path))
        menu.addSeparator()
        menu.addAction(tr("Save this precision as…"), self._ask_name)

    def _ask_name(self) -> None:
        name = QInputDialog.getText(self, tr("Instrument"), tr("Name of the instrument"))[0].strip()
        path = instrument_folder() / (re.sub(r'[\\/:*?"<>|]', "-", name) + ".json")
        question = tr("Replace the saved instrument {name}?", name=path.stem)
        yes = QMessageBox.StandardButton.Yes
        if name and (not path.exists() or QMessageBox.question(self, "NetAdjust", question) == yes):
            self._try(self._save, path)

    def _save(self, path: Path) -> None:
        shown = self._get_values()
        values = {option.field_name: shown.get(option.name) for option in self._options}
        precision = {name: x for name, x in values.items() if isinstance(x, (int, float))}
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(instrument_text(precision), encoding="utf-8")
        self._choose(path)

    def _choose(self, path: Path) -> None:
        precision = read_precision(path)
        own = {o.name: precision[o.field_name] for o in self._options if o.field_name in precision}
        self._set_values({**own, INSTRUMENT.name: str(path)})

    def _try(self, act: Callable[[Path], None], path: Path) -> None:
        try:
            act(path)
        except (InputError, OSError) as error:
            QMessageBox.warning(self, "NetAdjust", str(error))
