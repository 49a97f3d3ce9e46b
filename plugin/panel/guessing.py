"""What a dialog opens with."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProject, QgsVectorLayer

from ...engine.inputs.exclusions import layer_for
from ...engine.settings import Instrument, Settings
from ...engine.tables.fields import STATIONS
from ...engine.tables.headings import layer_of, meaning_of
from .. import compat
from ..parameters.job import INSTRUMENT
from ..presentation import OUTPUT
from .jobs import Jobs
from .values import as_temporary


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
    layers = [node.layer() for node in project.layerTreeRoot().findLayers()]
    kinds = {each.id(): _kind_of(each) for each in layers if isinstance(each, QgsVectorLayer)}
    sources = [each for each in algorithm.parameterDefinitions() if each.type() == "source"]
    guessed: dict[str, str] = {}
    for source in sources if algorithm.groupId() != "data" else ():
        name = source.name()
        wanted = {
            "STATIONS": ["control"]
            if source.flags() & compat.OPTIONAL
            else ["control", "STATIONS"],
            "INPUT": ["ADJUSTED", "STATIONS", "control"],
            "REFERENCE": ["STATIONS", "control", "ADJUSTED"],
        }.get(layer_for(name) or name, [layer_for(name) or name])
        fitting = (key for kind in wanted for key in kinds if kinds[key] == kind)
        if layer_id := next((key for key in fitting if key not in guessed.values()), ""):
            guessed[name] = layer_id
    return guessed


def _kind_of(layer: QgsVectorLayer) -> str:
    """The input layer that it is, with "control" for stations that have roles; or the result."""
    names, output = layer.fields().names(), layer.customProperty(OUTPUT, "")
    if output and not layer_for(output):
        return str(output)
    if "source_row" in names or "ell_major" in names:  # a result that was opened from its file
        return "ADJUSTED" if "role" in names else ""
    fields = {meaning.field for name in names if (meaning := meaning_of(name, STATIONS))}
    kind = layer_of(names)
    if not kind and "id" in fields and layer.geometryType() == compat.POINT_GEOMETRY:
        kind = "STATIONS"
    return "control" if kind == "STATIONS" and fields & {"role", "h_role", "fixed"} else kind


def _shared_settings(
    algorithm: QgsProcessingAlgorithm, inputs: dict[str, str], jobs: Jobs
) -> dict[str, Any]:
    """The CRS, units and precision of the last job of another algorithm on the same layers."""
    for job in reversed(jobs.all):
        if job.is_reviewed and inputs and job.inputs == inputs:
            theirs = getattr(job.algorithm, "parameters", ())
            return {
                p.name: job.parameters.get(p.name)
                for p in getattr(algorithm, "parameters", ())
                if p in theirs
                and (getattr(p, "owner", None) in (Settings, Instrument) or p == INSTRUMENT)
            }
    return {}


def _exists(source: Any) -> bool:
    """A layer's id, or else a path or URI."""
    is_id = isinstance(source, str) and not set("/\\:=") & set(source)
    return not is_id or QgsProject.instance().mapLayer(source) is not None
