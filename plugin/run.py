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
from .invocation import invocation_of, loaded_id
from .job import Job
from .location import Location
from .parameters.files import Files
from .parameters.job import take_instrument
from .parameters.kinds import File, GeoidRaster, Input, Option, Values
from .parameters.outputs import Document, Sink
from .presentation import present, verdict_line
from .reading.geoid import geoid_of
from .reading.project import ProjectSource
from .reading.sources import open_source
from .review import Review, review_of
from .styles import style_qml
from .styles.table import angle_columns
from .watching import Watch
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
    review: Review | None  # only where the desktop is watching


class Run:
    def __init__(
        self,
        algorithm: Declaration,
        parameters: Values,
        context: QgsProcessingContext,
        watch: Watch | None = None,
    ) -> None:
        """In the thread that owns the layers."""
        declared = algorithm.parameters
        given = [p for p in declared if p.is_set(parameters.get(p.name))]
        definition = algorithm.parameterDefinition
        self.options = [p for p in declared if isinstance(p, Option)]
        self.values = {
            o.name: o.read(definition(o.name), parameters, context) for o in self.options
        }
        self.instrument_warnings = take_instrument(self.options, self.values)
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
        self.watch, self.snaps = watch, algorithm.snaps
        self.layer_ids = {name: loaded_id(parameters[name], context) for name in self.sources}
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
        for warning in self.instrument_warnings:
            log.warn(warning)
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
        if self.watch is not None and products.review is not None:
            self.watch.reviews.append(products.review)
            self.watch.written += self.written
        if verdict := products.values.get("VERDICT"):
            feedback.pushInfo(verdict_line(verdict))
        return compat.fit_for_batch({**products.values, **places}, algorithm, feedback)

    def present(self, context: QgsProcessingContext) -> None:
        """Back in the thread that owns the layers."""
        present(self.written, context, self.snaps)

    def _read(self, log: Log) -> dict[str, Any]:
        encoding = self.values.get("ENCODING", "")
        tables: dict[str, Any] = {}
        for (name, source), part in zip(self.sources.items(), log.shares([1] * len(self.sources))):
            table = source.read(encoding, part)
            if any(table.name == other.name for other in tables.values()):
                table = replace(table, name=f"{table.name} [{name}]")  # or a row could be in either
            tables[name] = table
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
        unit, verdict = self.values.get("ANGLE_UNIT"), products.values.get("VERDICT") or ""
        angles = {output.name: angle_columns(output.layer, unit) for output in outputs}
        self.written = [
            replace(layer, group=products.title, verdict=verdict, angles=angles[layer.name])
            for layer in writer.write(outputs, documents, log)
        ]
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
        for sink in (p for p in algorithm.parameters if isinstance(p, Sink) and p.is_essential):
            if sink not in self.outputs and len(result.layer(sink.name)):
                log.warn(
                    tr(
                        "“{label}” ({name}) has rows but no destination. Without them, the other "
                        "layers give another result.",
                        label=tr(sink.label),
                        name=sink.name,
                    )
                )
        values = {value.name: None for value in algorithm.values}
        values.update({name: _plain(value) for name, value in result.values.items()})
        review = review_of(result, job, layers, self.layer_ids) if self.watch else None
        return Products(result.title, layers, documents, values, review)


def _plain(value: Any) -> Any:
    """Python's own type in place of numpy's, and None in place of NaN."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
