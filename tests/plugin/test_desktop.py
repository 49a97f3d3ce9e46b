"""As the desktop runs algorithms: in a task beside a live event loop, and in the batch dialog."""

import os
import random
import sys
import time

import pytest
from netadjust.plugin.run import Run
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication, QgsMapLayer, QgsProcessingAlgRunnerTask
from support.carrier import carrier, points
from support.qgis_app import INCHEON, ROOT, TEMPORARY, Feedback, in_task, new_context, rows

RUNS = int(os.environ.get("BACKGROUND_RUNS", "30"))


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"netadjust:{name}")


def test_background_runs_in_a_row_beside_an_event_loop_that_pauses(tmp_path):
    pauses, done = random.Random(1), []
    for number in range(RUNS):
        outputs = dict.fromkeys(("ADJUSTED", "ELLIPSES", "RESIDUALS"), TEMPORARY)
        if number % 5 == 0:
            outputs["ELLIPSES"] = str(tmp_path / "ellipses.gpkg")
        context, feedback = new_context(), Feedback()
        parameters = {**INCHEON, "CRS": "EPSG:5186", **outputs}
        task = QgsProcessingAlgRunnerTask(algorithm("horizontal"), parameters, context, feedback)
        task.executed.connect(lambda *outcome: done.append(outcome))
        QgsApplication.taskManager().addTask(task)
        while not done:
            QgsApplication.processEvents()
            time.sleep(pauses.uniform(0, 0.004))
        succeeded, results = done.pop()
        assert succeeded, (number, feedback.warnings)
        assert rows(context.getMapLayer(results["ADJUSTED"]))


def test_no_layer_reaches_python_in_the_tasks_thread(tmp_path, monkeypatch):
    """The cause of failures that are too rare for the test above to be sure of meeting."""
    execute, functions, layers = Run.execute, set(), []

    def watch(frame, event, argument):
        functions.add(frame.f_code.co_name)
        values = [*frame.f_locals.values(), getattr(argument, "__self__", None)]
        layers.extend(frame.f_code for value in values if issubclass(type(value), QgsMapLayer))

    def watched(*arguments):
        sys.setprofile(watch)
        try:
            return execute(*arguments)
        finally:
            sys.setprofile(None)

    monkeypatch.setattr(Run, "execute", watched)
    outputs = {"A": TEMPORARY, "B": str(tmp_path / "b.gpkg"), "C": str(tmp_path / "c.shp")}
    carrying = carrier(**dict.fromkeys(outputs, points(["a"])))
    parameters = {**outputs, "STATIONS": INCHEON["STATIONS"]}
    assert in_task(carrying, parameters, new_context(), Feedback())[0]
    assert "style_qml" in functions and set(layers) == set()


@pytest.mark.parametrize("name", ["horizontal", "densify"])
def test_the_batch_dialog_finishes_when_a_report_is_asked_for(tmp_path, monkeypatch, name):
    from processing.core.ProcessingConfig import ProcessingConfig
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.gui.ResultsDock import ResultsDock

    ProcessingConfig.initialize()
    if QgsApplication.processingRegistry().providerById("native") is None:
        QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())
    errors, step, inputs = [], "", INCHEON
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error[1]))
    parameters = {"CRS": "EPSG:5186"}
    if name == "densify":
        step, tables = "horizontal:", ("STATIONS", "BASELINES", "OBSERVATIONS")
        inputs = {key: str(ROOT / f"examples/densification/{key.lower()}.csv") for key in tables}
        parameters["gnss:ADJUSTED"] = TEMPORARY
    parameters[f"{step}ADJUSTED"] = str(tmp_path / "adjusted.gpkg")
    parameters[f"{step}REPORT"] = str(tmp_path / "report.html")
    viewer, dialog = ResultsDock(), BatchAlgorithmDialog(algorithm(name).create())
    dialog.mainWidget().parametersForRow = lambda *_, **__: ({**inputs, **parameters}, True)
    dialog.runAlgorithm()
    give_up = time.monotonic() + 60
    while not (dialog.runButton().isEnabled() or errors) and time.monotonic() < give_up:
        QgsApplication.processEvents()
        time.sleep(0.01)
    assert errors == [] and dialog.runButton().isEnabled()
    assert (tmp_path / "report.html").is_file()
    viewer.fillTree()  # which fails on an entry for a report
