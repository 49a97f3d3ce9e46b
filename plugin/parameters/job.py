"""The parameters that every algorithm gets by itself, wherever it has a use for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext

from ...engine.i18n import tr, translatable
from ...engine.settings import Instrument
from ...engine.settings.exclusions import parse_exclusions, parse_names
from ...engine.settings.stored import read_precision
from .kinds import File, Input, Option, Parameter, Text, Values


def saved_instruments() -> dict[str, Path]:
    """Those of the QGIS profile, by name."""
    return {path.stem: path for path in sorted(instrument_folder().glob("*.json"))}


def instrument_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "netadjust", "instruments")


@dataclass(frozen=True)
class _InstrumentFile(File):
    def read(self, definition: Any, values: Values, context: QgsProcessingContext) -> Any:
        text = super().read(definition, values, context)
        return text and str(saved_instruments().get(text, text))


INSTRUMENT = _InstrumentFile(
    "INSTRUMENT",
    translatable("Saved instrument"),
    translatable(
        "The file or the name of an instrument that was saved from a dialog. Its precision "
        "replaces that of the separate parameters."
    ),
    advanced=True,
    optional=True,
    filter=translatable("Instruments (*.json);;All files (*)"),  # *.* would refuse a bare name
)
EXCLUDE = Text(
    "EXCLUDE",
    translatable("Observations to switch off"),
    translatable(
        "Left out as with use = no, but the input is not changed. Give the input and the row, and "
        "then if you wish one value and the two stations that the row must have. For example: "
        "OBSERVATIONS,13,angle,A,B; LEVELS,4"
    ),
    parse=parse_exclusions,
)
FREE_STATIONS = Text(
    "FREE_STATIONS",
    translatable("Control stations to set free"),
    translatable(
        "Adjusted as new stations, in plan and in height, but the input is not changed. For "
        "example: A, B"
    ),
    parse=parse_names,
)


def precision_options(parameters: Sequence[Parameter]) -> list[Option]:
    return [p for p in parameters if isinstance(p, Option) and p.owner is Instrument]


def with_job_parameters(parameters: Sequence[Parameter], adjusts: bool) -> Sequence[Parameter]:
    """They follow the algorithm's own options."""
    names = {p.name for p in parameters if isinstance(p, Input)}
    added: list[Parameter] = [INSTRUMENT] if precision_options(parameters) else []
    if adjusts and "STATIONS" in names and len(names) > 1:
        added += [EXCLUDE, FREE_STATIONS]
    added = [p for p in added if p not in parameters]
    end = max(
        (i + 1 for i, p in enumerate(parameters) if isinstance(p, (Input, Option))), default=0
    )
    return (*parameters[:end], *added, *parameters[end:])


def take_instrument(options: Sequence[Option], values: Values) -> list[str]:
    """Puts a saved instrument's precision into `values`. Returns warnings of what it overrules."""
    path = values.get(INSTRUMENT.name)
    precision, warnings = read_precision(Path(path)) if path else {}, []
    for option in precision_options(options):
        given = values[option.name]
        saved = values[option.name] = precision.get(option.field_name, given)
        if given not in (saved, option.default_value):
            warnings.append(
                tr(
                    "{name} is {given}, but INSTRUMENT gives {saved}, which is used.",
                    name=option.full_name,
                    given=f"{given:g}",
                    saved=f"{saved:g}",
                )
            )
    return warnings
