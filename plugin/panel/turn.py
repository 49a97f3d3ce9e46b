"""One run of a job, whether from a dialog or from Adjust again."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingContext, QgsProject

from ...engine.i18n import tr
from ..review import merged
from ..watching import Watch
from .changes import Snapshot, changes_since
from .jobs import SavedJob
from .results import replace_layers, result_layers
from .values import restored


class Turn:
    """Made just before the run. A job that has a result gets the new one in its place."""

    def __init__(self, job: SavedJob, context: QgsProcessingContext) -> None:
        self.job, self.context = job, context
        self.watch, self.before = Watch(context), Snapshot.of(job)
        self.changes = ""

    def replace(self, results: Mapping[str, Any]) -> None:
        replace_layers(self.job, results, self.watch, self.context)

    def record(self, succeeded: bool, results: Mapping[str, Any]) -> None:
        """Once the layers are in the project. After an error, the job keeps its last result."""
        job, watch = self.job, self.watch
        job.name = _name_of(job)
        job.error = "" if succeeded else watch.error or tr("Cancelled. There are no results.")
        if succeeded:
            outputs = [each.name() for each in job.algorithm.destinationParameterDefinitions()]
            places = {name: str(results[name]) for name in outputs if results.get(name)}
            names = {uri: name for name, uri in places.items()}
            job.layers = {
                names[w.uri]: watch.loaded[w.uri]
                for w in watch.written
                if w.uri in watch.loaded and w.uri in names
            }
            reports = [path for name, path in places.items() if name.endswith("REPORT")]
            job.report, job.review = "".join(reports[-1:]), merged(watch.reviews)
            self.changes = changes_since(self.before, job)


def obstacle(job: SavedJob) -> str:
    """Why its result cannot be replaced now; or ""."""
    edited = (layer.name() for layer in result_layers(job).values() if layer.isEditable())
    name = next(edited, "")
    return name and tr("Stop editing {layer} first: the new result replaces it.", layer=name)


def parameters_again(job: SavedJob) -> dict[str, Any]:
    """A temporary report keeps its place, so that the Results Viewer's link shows the new one."""
    parameters = {name: restored(value) for name, value in job.parameters.items()}
    is_temporary = job.parameters.get("REPORT") == QgsProcessing.TEMPORARY_OUTPUT
    if is_temporary and Path(job.report).is_file():
        parameters["REPORT"] = job.report
    return parameters


def reload_inputs(job: SavedJob) -> None:
    """A file may have been corrected in another program."""
    for origin in job.review.origins.values():
        layer = QgsProject.instance().mapLayer(origin.layer_id)
        if layer is not None and not layer.isEditable():
            layer.reload()


def _name_of(job: SavedJob) -> str:
    layers = ((QgsProject.instance().mapLayer(str(s)), s) for s in job.inputs.values())
    names = [Path(str(source)).name if layer is None else layer.name() for layer, source in layers]
    return f"{job.algorithm.displayName()} ({', '.join(names)})"
