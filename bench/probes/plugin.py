"""The plugin in a QGIS that has just started: `python3 -m bench.probes.plugin PROBE [JOB [S]]`."""

from __future__ import annotations

import importlib
import json
import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback

from ..job import ANSWER_FIELDS, Job, write_rows

IN_MEMORY = {"ADJUSTED": "TEMPORARY_OUTPUT", "RESIDUALS": "TEMPORARY_OUTPUT"}
LIBRARIES = {"numpy", "scipy", "pyproj", "shapely"}


def run(job: Job) -> dict[str, Any]:
    feedback = QgsProcessingFeedback()
    moments = [time.perf_counter()]
    feedback.progressChanged.connect(lambda _: moments.append(time.perf_counter()))
    results = _process(job, feedback)
    moments.append(time.perf_counter())

    rows = ([feature[f] for f in ANSWER_FIELDS] for feature in results["ADJUSTED"].getFeatures())
    plain = ([cell if isinstance(cell, (str, float)) else "" for cell in row] for row in rows)
    write_rows(Path("answer.csv"), ANSWER_FIELDS, plain)
    return {
        "seconds": moments[-1] - moments[0],
        "standstill_s": max(later - earlier for earlier, later in zip(moments, moments[1:])),
        "dof": results["DOF"],
        "variance_factor": results["VARIANCE_FACTOR"],
    }


def again(job: Job) -> dict[str, Any]:
    """A second run, with the layers and the report that the dialog makes by default."""
    algorithm = QgsApplication.processingRegistry().algorithmById(f"netadjust:{job.algorithm}")
    defaults = (p for p in algorithm.destinationParameterDefinitions() if p.createByDefault())
    outputs = {parameter.name(): "TEMPORARY_OUTPUT" for parameter in defaults}
    _process(job, QgsProcessingFeedback(), outputs)
    start = time.perf_counter()
    _process(job, QgsProcessingFeedback(), outputs)
    return {"seconds": time.perf_counter() - start}


def cancel(job: Job, delay_s: float) -> dict[str, Any]:
    """From the moment when Cancel is due, so that a wait for the interpreter's lock counts."""
    feedback = QgsProcessingFeedback()
    timer = threading.Timer(delay_s, feedback.cancel)
    timer.daemon = True
    due = time.perf_counter() + delay_s
    timer.start()
    try:
        _process(job, feedback)
    except QgsProcessingException:
        if not feedback.isCanceled():
            raise
    return {"seconds": max(0, time.perf_counter() - due)}


def _process(
    job: Job, feedback: QgsProcessingFeedback, outputs: dict[str, str] = IN_MEMORY
) -> dict[str, Any]:
    import processing

    parameters = job.parameters | outputs
    return processing.run(f"netadjust:{job.algorithm}", parameters, feedback=feedback)


def main(probe: str, job_json: str = "", delay_s: str = "") -> None:
    application = QgsApplication([], False)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath(), "python", "plugins")))
    importlib.import_module("processing")

    before, start = set(sys.modules), time.perf_counter()
    plugin = importlib.import_module("netadjust").classFactory(None)
    plugin.initProcessing()
    figures = {
        "seconds": time.perf_counter() - start,
        "libraries": sorted(LIBRARIES & (set(sys.modules) - before)),
    }
    if probe != "load":
        job = Job(**json.loads(job_json))
        if probe == "clean":
            job.options["OUTLIERS"] = 1
        if probe == "warm":
            importlib.import_module(f"netadjust.engine.procedures.{job.algorithm}")
        if probe == "cancel":
            figures = cancel(job, float(delay_s))
        else:
            figures = again(job) if probe == "again" else run(job)
    print(json.dumps(figures), flush=True)
    # QGIS's own teardown can crash without a full application, and is not what is measured.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
