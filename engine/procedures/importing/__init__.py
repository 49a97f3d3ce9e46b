"""Other programs' and instruments' files to the four input layers; and those layers empty.

result = import_file("network.gkf")
result.layer("STATIONS")["id"]
"""

from __future__ import annotations

from functools import partial
from pathlib import Path

from ...errors import InputError
from ...i18n import tr
from ...inputs.formats.registry import format_of
from ...inputs.formats.source import Source
from ...inputs.formats.survey import Survey
from ...log import Log
from ...results.result import Result
from ...settings import Settings
from ...settings.importing import ImportOptions
from ..entry import procedure
from .layers import TITLES, empty_layer, filled_layer


@procedure
def import_file(
    path: str | Path,
    settings: Settings,
    log: Log,
    options: ImportOptions = ImportOptions(),  # noqa: B008
) -> Result:
    """Read an instrument's or another program's file into the four input layers.

    Args:
        path: The file. Its format is told by its content.
        settings: The encoding of the file, and the CRS and units of the layers.
        log: Receives messages and progress, and can cancel.
        options: A second file, and the codes that begin a set-up.
    """
    source = Source(path, settings.encoding, log)
    survey = Survey(settings, log, options, crs=settings.crs)
    found = format_of(source)
    if options.second_file and not found.takes_second_file:
        raise InputError(tr("INPUT_2 is for DynAdjust's files only. Import each file by itself."))
    found.read(source, survey)
    survey.list_observed_stations()
    survey.tell_counts()
    counts = {name: len(getattr(survey, name.lower())) for name in TITLES}
    if not any(counts.values()):
        raise InputError(tr("{name} holds no stations and no observations.", name=source.name))
    log.note(
        tr(
            "Read {name} as {format}. Stations: {STATIONS}. Rows of total-station observations: "
            "{OBSERVATIONS}. Baselines: {BASELINES}. Height differences: {LEVELS}.",
            name=source.name,
            format=tr(found.title),
            **counts,
        )
    )
    layers = {name: partial(filled_layer, name, survey) for name in TITLES}
    return Result("import", source.name, settings, log, options=options, layers=dict(layers))


@procedure
def create_layers(settings: Settings, log: Log) -> Result:
    """The four input layers, empty.

    Args:
        settings: Gives their CRS.
        log: Receives messages.
    """
    layers = {name: partial(empty_layer, name, settings.crs) for name in TITLES}
    return Result("createlayers", tr("Survey network"), settings, log, layers=dict(layers))
