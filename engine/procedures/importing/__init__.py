"""Other programs' and instruments' files to the input layers; and those layers empty.

result = import_file("network.gkf")
result.layer("STATIONS")["id"]
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from ...diagnosis.rounds import check_rounds, readings_of
from ...errors import InputError
from ...i18n import tr
from ...inputs.formats.registry import format_of
from ...inputs.formats.source import Source
from ...inputs.formats.survey import Survey
from ...inputs.formats.table import read_control
from ...log import Log
from ...results.result import Result
from ...results.rounds import tell_of_rounds
from ...settings import Settings
from ...settings.importing import ImportOptions
from ...tables.table import Table
from ..entry import procedure
from .correlations import named_correlations
from .layers import TITLES, checks_layer, empty_layer, filled_layer
from .merging import merged


@procedure
def import_file(
    path: str | Path,
    settings: Settings,
    log: Log,
    options: ImportOptions = ImportOptions(),  # noqa: B008
    control: Table | None = None,
) -> Result:
    """Read instruments' and other programs' files into the input layers.

    Args:
        path: The file. Its format is told by its content.
        settings: The encoding of the files, and the CRS and units of the layers.
        log: Receives messages and progress, and can cancel.
        options: More files, the codes that begin a set-up, and the limits for rounds.
        control: Stations that replace those of the same name in the files.
    """
    paths = _distinct([path, *options.more_files], log)
    known = None
    if control is not None:
        known = Survey(settings, log, options)
        read_control(control, known)
        settings = replace(settings, crs=settings.crs or (known.crs and known.crs.to_wkt()))
    surveys: dict[str, Survey] = {}
    done: set[Path] = set()
    for (name, each), stage in zip(paths.items(), log.shares([1] * len(paths))):
        if each.resolve() not in done:  # else it was read as the other half of a pair
            source = Source(each, settings.encoding, stage)
            source.name = name
            own = replace(options, second_file=None) if surveys else options
            surveys[name] = _read(
                source, Survey(settings, stage, own, crs=settings.crs), len(paths)
            )
            done |= _files_of(surveys[name], each)
    survey = merged(surveys, known)
    layers = {name: partial(filled_layer, name, survey) for name in TITLES}
    result = Result("import", next(iter(paths)), settings, log, options=options, layers={**layers})
    correlations = named_correlations(survey)
    result.layers["CORRELATIONS"] = lambda: correlations
    if survey.positions or len(correlations):
        log.note(
            tr(
                "Observed positions: {positions}. Correlated pairs: {pairs}. Give them to the "
                "adjustment as “Observed positions” (POSITIONS) and “Correlations” (CORRELATIONS).",
                positions=len(survey.positions),
                pairs=len(correlations),
            )
        )
    rounds = check_rounds(readings_of(survey.observations), options.rounds)
    tell_of_rounds(result, rounds)
    result.layers["CHECKS"] = partial(checks_layer, rounds, survey)
    return result


def _distinct(paths: list[str | Path], log: Log) -> dict[str, Path]:
    """Each file once, under a name that no other has."""
    named: dict[str, Path] = {}
    for path in map(Path, paths):
        if any(path.resolve() == other.resolve() for other in named.values()):
            log.note(tr("{name} is given twice, and was read once.", name=path.name))
        else:
            names = (path.name, f"{path.parent.name}/{path.name}", str(path))
            named[next((name for name in names if name not in named), str(path.resolve()))] = path
    return named


def _files_of(survey: Survey, path: Path) -> set[Path]:
    rows = (*survey.stations.values(), *survey.observations, *survey.baselines, *survey.levels)
    names = {row["source_file"] for row in rows if "source_file" in row}
    return {(path.parent / name).resolve() for name in names}


def _read(source: Source, survey: Survey, file_count: int) -> Survey:
    found = format_of(source)
    if survey.options.second_file and not found.takes_second_file:
        raise InputError(
            tr(
                "INPUT_2 is for the other half of a pair of files. Give further files as “More "
                "files” (MORE_FILES)."
            )
        )
    found.read(source, survey)
    survey.list_observed_stations()
    survey.tell_counts(f"{source.name}: " if file_count > 1 else "")
    counts = {name: len(getattr(survey, name.lower())) for name in TITLES}
    if not any(counts.values()):
        raise InputError(tr("{name} holds no stations and no observations.", name=source.name))
    if survey.checked:
        survey.log.note(
            tr(
                "{name}: measurements compared with the instrument's own results: {count}.",
                name=source.name,
                count=survey.checked,
            )
        )
    survey.log.note(
        tr(
            "Read {name} as {format}. Stations: {STATIONS}. Rows of total-station observations: "
            "{OBSERVATIONS}. Baselines: {BASELINES}. Height differences: {LEVELS}.",
            name=source.name,
            format=tr(found.title),
            **counts,
        )
    )
    return survey


@procedure
def create_layers(settings: Settings, log: Log) -> Result:
    """The input layers, empty.

    Args:
        settings: Gives their CRS.
        log: Receives messages.
    """
    layers = {name: partial(empty_layer, name, settings.crs) for name in TITLES}
    result = Result("createlayers", tr("Survey network"), settings, log, layers=dict(layers))
    nothing = Survey(settings, log, ImportOptions())
    result.layers["CORRELATIONS"] = partial(named_correlations, nothing)
    return result
