"""Writes all of a run's outputs, or none of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext

from ...engine.errors import NetAdjustError
from ...engine.i18n import tr
from ...engine.log import Log
from ...engine.results.layer import Layer, Shape
from . import sinks
from .columns import rough_bytes
from .destinations import Destination, Kind
from .files import StagedFile
from .sql import require_room


@dataclass(frozen=True)
class Written:
    """A layer, as the map needs to know it."""

    name: str  # of the output
    uri: str
    title: str
    shape: Shape
    has_crs: bool
    qml: str
    destination: Destination
    epoch: float | None = None
    group: str = ""  # the title of the result that it belongs to
    verdict: str = ""
    angles: Mapping[str, str] = field(default_factory=dict)  # field: the expression that shows it


@dataclass(frozen=True)
class Output:
    name: str
    destination: Destination
    layer: Layer
    qml: str

    @property
    def table(self) -> str:
        location = self.destination.location
        return location.table or (location.path.stem if location.path else "")

    def written(self, uri: str) -> Written:
        title, shape, has_crs = self.layer.title, self.layer.shape, bool(self.layer.crs)
        return Written(
            self.name, uri, title, shape, has_crs, self.qml, self.destination, self.layer.epoch
        )


@dataclass(frozen=True)
class Writer:
    open_sink: Callable[..., tuple[Any, str]]  # (output's name, fields, geometry type, CRS)
    context: QgsProcessingContext

    def write(
        self, outputs: list[Output], documents: Mapping[Path, str | bytes], log: Log
    ) -> list[Written]:
        """What can be taken back comes first. After that, Cancel is no longer heard."""
        files = _by_file(outputs)
        in_memory = [output for output in outputs if output.destination.kind == Kind.MEMORY]
        jobs = [*files.values(), *([output] for output in in_memory)]
        parts = iter(log.shares(sum(len(output.layer) for output in job) for job in jobs))
        written, staged = [], []
        with ExitStack() as drafts, ExitStack() as undo:
            for path in (*files, *documents):
                with _explained(path):
                    staged.append(StagedFile(path))
                    drafts.callback(staged[-1].discard)
                    if path in documents:
                        staged[-1].write_document(documents[path])
                    else:
                        written += _stage(staged[-1], files[path], next(parts))
            written += [self._to_sink(output, next(parts), undo) for output in in_memory]
            log.progress(1)
            unstoppable = replace(log.part(1, 1), is_cancelled=lambda: False)
            for file in staged:
                with _explained(file.path):
                    file.publish(undo)
            for output in outputs:
                if output.destination.kind == Kind.PROVIDER:
                    written.append(self._to_sink(output, unstoppable, undo))
            for file in staged:
                with _explained(file.path):
                    file.commit()
            undo.pop_all()
            for file in staged:
                file.drop_earlier()
        order = [output.name for output in outputs]
        return sorted(written, key=lambda layer: order.index(layer.name))

    def _to_sink(self, output: Output, log: Log, undo: ExitStack) -> Written:
        file = output.destination.location.path
        if file is not None and file.is_file():
            with _explained(file):
                require_room(file, rough_bytes(output.layer))
        sink, uri = self.open_sink(output.name, *sinks.schema(output.layer))
        if not output.destination.appends:
            undo.callback(self._withdraw, uri)
        with _explained(output.name):
            sinks.fill(sink, output.layer, log)
        return output.written(uri)

    def _withdraw(self, uri: str) -> None:
        to_load = self.context.layersToLoadOnCompletion()
        to_load.pop(uri, None)
        self.context.setLayersToLoadOnCompletion(to_load)
        self.context.temporaryLayerStore().removeMapLayer(uri)


def _by_file(outputs: list[Output]) -> dict[Path, list[Output]]:
    files: dict[Path, list[Output]] = {}
    for output in outputs:
        location = output.destination.location
        if output.destination.kind == Kind.FILE and location.path:
            same = (p for p, o in files.items() if location.shares_store(o[0].destination.location))
            files.setdefault(next(same, location.path), []).append(output)
    return files


def _stage(file: StagedFile, outputs: list[Output], log: Log) -> list[Written]:
    tables = {output.table: output.layer for output in outputs}
    file.write_layers(tables, {output.table: output.qml for output in outputs}, log)
    return [output.written(file.uri(output.table)) for output in outputs]


@contextmanager
def _explained(place: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise NetAdjustError(
            tr(
                "{place} could not be written: {reason}. If it is loaded in QGIS, remove its "
                "layer. Close any program that has it open, and check that there is room on the "
                "disk.",
                place=place,
                reason=str(error.strerror or error).rstrip(". "),
            )
        ) from error
