"""The jobs that a project remembers."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProject

from ...engine.errors import InputError
from ...engine.findings import Finding, Severity
from ...engine.i18n import tr
from ...engine.settings.stored import Format
from ..review import Origin, Review
from .values import restored, source_of

JOBS = Format("netadjust-jobs", 1)
ENTRY = ("NetAdjust", "jobs")


@dataclass(eq=False)
class SavedJob:
    """An algorithm with its inputs and settings, and its last result."""

    algorithm_id: str
    parameters: dict[str, Any]  # plain values
    name: str = ""
    layers: dict[str, str] = field(default_factory=dict)  # the id of each output's layer
    report: str = ""
    review: Review = field(default_factory=Review)
    error: str = ""  # why the last run gave no result

    @property
    def algorithm(self) -> QgsProcessingAlgorithm:
        return QgsApplication.processingRegistry().algorithmById(self.algorithm_id)

    @property
    def is_reviewed(self) -> bool:
        """Not an import or the like, whose layers the user goes on to edit."""
        return self.algorithm is not None and self.algorithm.groupId() != "data"

    @property
    def inputs(self) -> dict[str, Any]:
        return inputs_of(self.algorithm, self.parameters)


def inputs_of(algorithm: QgsProcessingAlgorithm, parameters: Mapping[str, Any]) -> dict[str, Any]:
    names = (each.name() for each in algorithm.parameterDefinitions() if each.type() == "source")
    return {name: source_of(parameters[name]) for name in names if parameters.get(name)}


class Jobs:
    """Those of one project, the latest last."""

    def __init__(self, project: QgsProject) -> None:
        self.project = project
        self.all: list[SavedJob] = []
        self.problem = ""  # why what is stored could not be read. It is then left as it is
        if text := project.readEntry(*ENTRY)[0]:
            try:
                self.all = _read(text, project)
            except InputError as error:
                self.problem = str(error)

    def of(self, algorithm_id: str) -> list[SavedJob]:
        return [job for job in self.all if job.algorithm_id == algorithm_id]

    def with_inputs(self, algorithm_id: str, inputs: Mapping[str, Any]) -> SavedJob | None:
        return next((job for job in reversed(self.of(algorithm_id)) if job.inputs == inputs), None)

    def keep(self, job: SavedJob) -> None:
        """In place of any other on the same inputs."""
        twins = [other for other in self.of(job.algorithm_id) if other.inputs == job.inputs]
        self.all = [*(other for other in self.all if other not in twins), job]
        self.save()

    def save(self) -> None:
        if self.all and not self.problem:
            jobs = [_stored(job, self.project) for job in self.all]
            self.project.writeEntry(*ENTRY, JOBS.dumps({"jobs": jobs}))


def _stored(job: SavedJob, project: QgsProject) -> dict[str, Any]:
    def relative(value: Any) -> Any:
        is_path = isinstance(value, str) and os.path.isabs(value)
        return {"path": project.writePath(value)} if is_path else value

    stored = asdict(job)
    stored["review"]["findings"] = [
        {
            f.name: value
            for f in fields(each)
            if (value := getattr(each, f.name)) != f.default and f.name != "size"
        }
        for each in job.review.findings
    ]
    return {**stored, **{key: _mapped(relative, stored[key]) for key in ("parameters", "report")}}


def _read(text: str, project: QgsProject) -> list[SavedJob]:
    def absolute(value: Any) -> Any:
        return project.readPath(value["path"]) if isinstance(value, dict) else value

    place = tr("The project's list of NetAdjust jobs")
    try:
        jobs = []
        for stored in JOBS.loads(text, place)["jobs"]:
            review = stored["review"]
            findings = (
                {**each, "severity": Severity(each["severity"])} for each in review["findings"]
            )
            review["findings"] = [Finding(**each) for each in findings]
            review["origins"] = {name: Origin(**each) for name, each in review["origins"].items()}
            paths = {key: _mapped(absolute, stored[key]) for key in ("parameters", "report")}
            jobs.append(SavedJob(**{**stored, **paths, "review": Review(**review)}))
            for value in jobs[-1].parameters.values():
                restored(value)
    except (KeyError, TypeError, ValueError, AttributeError):
        raise JOBS.damaged(place) from None
    return jobs


def _mapped(change: Callable[[Any], Any], value: Any) -> Any:
    if isinstance(value, list):
        return [_mapped(change, each) for each in value]
    if isinstance(value, dict) and "path" not in value:
        return {key: _mapped(change, each) for key, each in value.items()}
    return change(value)
