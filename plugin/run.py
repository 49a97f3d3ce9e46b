"""One run of an algorithm: take the parameters, read, compute, write, present."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ..engine.i18n import tr
from ..engine.log import Log
from ..engine.results.layer import Layer
from . import compat
from .declaration import Declaration
from .invocation import invocation_of
from .job import Job
from .location import Location
from .parameters.files import Files
from .parameters.kinds import File, GeoidRaster, Input, Option, Values
from .parameters.outputs import Document, Sink
from .presentation import present
from .reading.geoid import geoid_of
from .reading.project import ProjectSource
from .reading.sources import open_source
from .styles import style_qml
from .worker import feedback_log, in_python_thread
from .writing.destinations import checked, destination_of, spare_rows
from .writing.files import fitted
from .writing.writer import Output, Writer, Written

READ, COMPUTED, BUILT = 0.1, 0.7, 0.8  # where the stages end on the progress bar


@dataclass(frozen=True)
class Products:
    """All that is kept of a Result: plain data, safe to hand from one thread to another."""

    title: str
    layers: dict[str, Layer]
    documents: dict[str, str | bytes]
    values: dict[str, Any]


class Run:
    def __init__(
        self, algorithm: Declaration, parameters: Values, context: QgsProcessingContext
    ) -> None:
        """In the thread that owns the layers."""
        declared = algorithm.parameters
        given = [p for p in declared if p.is_set(parameters.get(p.name))]
        definition = algorithm.parameterDefinition
        self.options = [p for p in declared if isinstance(p, Option)]
        self.values = {
            o.name: o.read(definition(o.name), parameters, context) for o in self.options
        }
        self.sources = {
            p.name: open_source(p.name, parameters[p.name], context)
            for p in given
            if isinstance(p, Input)
        }
        self.inputs = {name: source.location for name, source in self.sources.items()}
        for option in given:
            if isinstance(option, File):
                self.inputs[option.name] = Location(Path(self.values[option.name]))
            elif isinstance(option, Files):
                for number, path in enumerate(self.values[option.name], 1):
                    self.inputs[f"{option.name} {number}"] = Location(Path(path))
            elif isinstance(option, GeoidRaster):
                raster = self.values[option.name]
                self.values[option.name] = geoid_of(raster)
                self.inputs[option.name] = Location.of_layer(raster)
        self.outputs = [p for p in given if isinstance(p, (Sink, Document))]
        wanted = {
            p.name: destination_of(parameters[p.name], definition(p.name), context)
            for p in self.outputs
        }
        self.destinations = checked(wanted, self.inputs)
        if not algorithm.may_replace_rows:
            spare_rows(self.destinations)
        self.invocation = invocation_of(algorithm, parameters, self.values, self.inputs, context)
        self.project = ProjectSource(context)
        self.title = ""
        self.written: list[Written] = []

    def execute(
        self,
        algorithm: Declaration,
        parameters: Values,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> Values:
        """In whichever thread QGIS chooses. Nothing is written until everything is computed.

        No layer or other QObject may reach Python here. PyQt hears of its end only later, in the
        main thread, and then marks as deleted whichever object has taken its address.
        """
        log = feedback_log(feedback)
        try:
            feedback.setProgressText(tr("Reading"))
            job = Job(self.options, self.values, self._read(log.part(0, READ)), log)
        finally:
            self.sources.clear()  # they hold their files open
        job = replace(job, project=self.project.read(self.values, job.tables.values()))
        feedback.setProgressText(tr("Computing"))
        products = in_python_thread(partial(self._compute, algorithm, job), log)
        del job
        feedback.setProgressText(tr("Writing"))

        def open_sink(name: str, *schema: Any) -> tuple[Any, str]:
            return algorithm.parameterAsSink(parameters, name, context, *schema)

        places = self._write(products, Writer(open_sink, context), log.part(BUILT, 1))
        return compat.fit_for_batch({**products.values, **places}, algorithm, feedback)

    def present(self, context: QgsProcessingContext) -> None:
        """Back in the thread that owns the layers."""
        present(self.written, self.title, context)

    def _read(self, log: Log) -> dict[str, Any]:
        encoding = self.values.get("ENCODING", "")
        tables = {}
        for (name, source), part in zip(self.sources.items(), log.shares([1] * len(self.sources))):
            table = tables[name] = source.read(encoding, part)
            place = table.name if source.location == Location() else source.location
            log.note(
                tr("{name}: {count} rows from {place}.", name=name, count=len(table), place=place)
            )
        return tables

    def _write(self, products: Products, writer: Writer, log: Log) -> dict[str, str]:
        """Returns where each output went."""
        outputs = [
            self._output(p, layer, log)
            for p in self.outputs
            if isinstance(p, Sink) and (layer := products.layers.get(p.name)) is not None
        ]
        paths = {name: str(self.destinations[name].location.path) for name in products.documents}
        documents = {Path(paths[name]): text for name, text in products.documents.items()}
        self.title, self.written = products.title, writer.write(outputs, documents, log)
        return {**paths, **{layer.name: layer.uri for layer in self.written}}

    def _output(self, sink: Sink, layer: Layer, log: Log) -> Output:
        destination = self.destinations[sink.name]
        layer, renamed = fitted(layer, destination.location.suffix, log)
        qml = style_qml(sink.style or sink.name, layer, renamed)
        return Output(sink.name, destination, layer, qml)

    def _compute(self, algorithm: Declaration, job: Job, log: Log) -> Products:
        result = algorithm.compute(replace(job, log=log.part(READ, COMPUTED)))
        result.invocation = self.invocation
        layers, documents = {}, {}
        stages = log.part(COMPUTED, BUILT).shares([1] * len(self.outputs))
        for output, stage in zip(self.outputs, stages):
            stage.progress(0)
            if isinstance(output, Document):
                documents[output.name] = output.render(result)
            elif output.name in result.layers:
                layers[output.name] = result.layer(output.name, stage)
            else:
                log.note(tr("There is nothing to write to {name}.", name=output.name))
        values = {value.name: None for value in algorithm.values}
        values.update({name: _plain(value) for name, value in result.values.items()})
        return Products(result.title, layers, documents, values)


def _plain(value: Any) -> Any:
    """Python's own type in place of numpy's, and None in place of NaN."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
