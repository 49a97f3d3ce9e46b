"""What a dialog opens with."""

from __future__ import annotations

import re
from itertools import zip_longest
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProject, QgsVectorLayer

from ...engine.inputs.exclusions import layer_for
from ...engine.settings import Instrument, Settings
from ...engine.settings.handover import Handover
from ...engine.settings.standards import OwnLimits
from ...engine.tables.fields import STATIONS
from ...engine.tables.headings import layer_of, meaning_of
from .. import compat
from ..parameters.job import INSTRUMENT
from ..parameters.kinds import Option
from ..presentation import OUTPUT
from .jobs import Jobs
from .values import as_temporary

KINDS = {  # that an input takes, the likeliest first
    "STATIONS": ["control", "STATIONS"],
    "INPUT": ["ADJUSTED", "STATIONS", "control"],
    "REFERENCE": ["STATIONS", "control", "ADJUSTED"],
}
# Fields do not tell positions from check points. These are taken only from the job's own import.
COMPANIONS = ("POSITIONS", "CORRELATIONS")
SHARED = (Settings, Instrument, OwnLimits, Handover)


def opening_values(algorithm: QgsProcessingAlgorithm, jobs: Jobs) -> dict[str, Any]:
    """Plain values. Never an earlier job's files, which a run on other inputs would replace."""
    for job in reversed(jobs.of(algorithm.id())):
        if all(map(_exists, job.inputs.values())):
            outputs = (each.name() for each in algorithm.destinationParameterDefinitions())
            return job.parameters | {
                name: as_temporary(job.parameters.get(name)) for name in outputs
            }
    inputs = guessed_inputs(algorithm, jobs.project)
    return _shared_settings(algorithm, inputs, jobs) | inputs


def guessed_inputs(algorithm: QgsProcessingAlgorithm, project: QgsProject) -> dict[str, str]:
    """For each input, the id of the likeliest layer that has its fields."""
    layers = (node.layer() for node in project.layerTreeRoot().findLayers())
    free = {
        each: _kind_of(each)
        for each in layers
        if isinstance(each, QgsVectorLayer) and each.featureCount() != 0
    }
    sources = {p.name(): p for p in algorithm.parameterDefinitions() if p.type() == "source"}
    guessed: dict[str, QgsVectorLayer] = {}
    for name, source in sources.items() if algorithm.groupId() != "data" else ():
        names = [name, f"{name}_2"] if f"{name}_2" in sources else [name]
        if name.endswith("_2") or (name in COMPANIONS and names[1:]):
            continue
        kinds = KINDS.get(name, [name])
        uses_roles = algorithm.name() != "deformation"
        if name == "STATIONS" and source.flags() & compat.OPTIONAL and uses_roles:
            kinds = ["control"]  # a list without roles may well be check points
        fitting = [layer for kind in kinds for layer in free if free[layer] == kind]
        if name in COMPANIONS and guessed:
            groups = [_group_of(layer, project) for layer in guessed.values()]
            fitting = [layer for layer in fitting if _group_of(layer, project) in groups]
        for key, layer in zip(names, _in_order(fitting[:2]) if names[1:] else fitting):
            guessed[key] = layer
            del free[layer]
    return {name: layer.id() for name, layer in guessed.items()}


def _in_order(layers: list[QgsVectorLayer]) -> list[QgsVectorLayer]:
    """Two only if one number in their names says which is first: swapped epochs reverse a shift."""
    if len(layers) < 2:
        return layers
    first, second = (re.split("([0-9]+)", layer.name()) for layer in layers)
    places = [i for i, (a, b) in enumerate(zip_longest(first, second)) if a != b]
    if len(first) != len(second) or len(places) != 1 or places[0] % 2 == 0:
        return []
    return layers if int(first[places[0]]) < int(second[places[0]]) else layers[::-1]


def _group_of(layer: QgsVectorLayer, project: QgsProject) -> Any:
    return project.layerTreeRoot().findLayer(layer).parent()


def _kind_of(layer: QgsVectorLayer) -> str:
    """The input layer that it is, with "control" for stations that have roles; or the result."""
    names, output = layer.fields().names(), layer.customProperty(OUTPUT, "")
    if output in COMPANIONS or (output and not layer_for(output)):
        return str(output)
    if "source_row" in names or "ell_major" in names:  # a result that was opened from its file
        return "ADJUSTED" if "role" in names else ""
    fields = {meaning.field for name in names if (meaning := meaning_of(name, STATIONS))}
    kind = layer_of(names)
    if not kind and "id" in fields and layer.geometryType() == compat.POINT_GEOMETRY:
        kind = "STATIONS"
    if not kind and {"dir_sd", "dist_sd"} & set(names):
        kind = "OBSERVATIONS"  # planned ones
    return "control" if kind == "STATIONS" and fields & {"role", "h_role", "fixed"} else kind


def _shared_settings(
    algorithm: QgsProcessingAlgorithm, inputs: dict[str, str], jobs: Jobs
) -> dict[str, Any]:
    """What describes the survey, from the last job of another algorithm on the same layers."""
    for job in reversed(jobs.all):
        if job.is_reviewed and inputs and job.inputs == inputs:
            names = _shared_names(algorithm) & _shared_names(job.algorithm)
            return {name: job.parameters[name] for name in names if name in job.parameters}
    return {}


def _shared_names(algorithm: QgsProcessingAlgorithm) -> set[str]:
    options = (p for p in getattr(algorithm, "parameters", ()) if isinstance(p, Option))
    return {p.name for p in options if p.owner in SHARED or p == INSTRUMENT}


def _exists(source: Any) -> bool:
    """A layer's id, or else a path or URI."""
    is_id = isinstance(source, str) and not set("/\\:=") & set(source)
    return not is_id or QgsProject.instance().mapLayer(source) is not None
