"""The ways in which QGIS runs an algorithm: tasks, batches, models, selections."""

import threading

import pytest
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from support.carrier import carrier, points
from support.qgis_app import INCHEON, TEMPORARY, Feedback, in_task, new_context, rows

GRID = {"CRS": "EPSG:5186", "SURFACE": 2}


def horizontal():
    return QgsApplication.processingRegistry().algorithmById("netadjust:horizontal")


def positions(output):
    return {row["id"]: (row["east"], row["north"]) for row in rows(output)}


def test_ten_tasks_in_a_row_with_a_crs(run):
    parameters = {**INCHEON, **GRID, "OUTPUT_CRS": "EPSG:5179", "ADJUSTED": TEMPORARY}
    expected = positions(run("horizontal", **parameters)["ADJUSTED"])
    for _ in range(10):
        context, feedback = new_context(), Feedback()
        succeeded, results = in_task(horizontal(), parameters, context, feedback)
        assert succeeded, feedback.warnings
        assert positions(context.getMapLayer(results["ADJUSTED"])) == expected


@pytest.mark.parametrize("is_listening", [True, False])
def test_cancel_stops_a_task_and_writes_nothing(tmp_path, is_listening):
    algorithm, feedback, released = carrier(A=points(["a"])), Feedback(), threading.Event()

    def endless(self, job):
        feedback.cancel()
        while not released.wait(0.01):
            if is_listening:
                job.log.check_cancelled()

    type(algorithm).compute = endless
    try:
        outcome = in_task(algorithm, {"A": str(tmp_path / "a.gpkg")}, new_context(), feedback)
    finally:
        released.set()
    assert outcome == [False, {}]
    assert not list(tmp_path.iterdir())


def test_progress_only_advances(run):
    feedback, seen = Feedback(), []
    feedback.progressChanged.connect(seen.append)
    run("horizontal", feedback, **INCHEON, ADJUSTED=TEMPORARY, RESIDUALS=TEMPORARY)
    assert seen == sorted(seen)
    assert seen[-1] == pytest.approx(100)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "memory"])
def test_every_format_gives_the_same_answer(run, project, tmp_path, suffix):
    inputs = {}
    for name, path in INCHEON.items():
        layer = QgsVectorLayer(path, name)
        if suffix == "memory":
            inputs[name] = layer.materialize(QgsFeatureRequest())
            continue
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = QgsVectorFileWriter.driverForExtension(suffix)
        options.fileEncoding = "UTF-8"
        target = str(tmp_path / f"{name}.{suffix}")
        QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, target, project.transformContext(), options
        )
        inputs[name] = target.replace(".shp", ".dbf")
    converted = run("horizontal", **inputs, **GRID, ADJUSTED=TEMPORARY)
    original = run("horizontal", **INCHEON, **GRID, ADJUSTED=TEMPORARY)
    assert positions(converted["ADJUSTED"]) == positions(original["ADJUSTED"])


def test_only_selected_observations_are_adjusted(run, project):
    layer = project.addMapLayer(QgsVectorLayer(INCHEON["OBSERVATIONS"], "observations"))
    layer.selectByIds([1, 2])
    chosen = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    parameters = {**INCHEON, **GRID, "OBSERVATIONS": chosen}
    results = run("horizontal", **parameters, ADJUSTED=TEMPORARY, RESIDUALS=TEMPORARY)
    assert {row["source_row"] for row in rows(results["RESIDUALS"])} == {2, 3}
    assert results["DOF"] == 0


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg", "shp"])
def test_adjusted_stations_serve_as_stations(run, tmp_path, suffix):
    first = run("horizontal", **INCHEON, **GRID, ADJUSTED=tmp_path / f"first.{suffix}")["ADJUSTED"]
    again = run("horizontal", **{**INCHEON, **GRID, "STATIONS": first}, ADJUSTED=TEMPORARY)
    assert positions(again["ADJUSTED"]) == {
        name: pytest.approx(position, abs=1e-5) for name, position in positions(first).items()
    }


def test_blank_cells_of_the_batch_dialog_skip_their_outputs(run, project, tmp_path):
    cells = {"ADJUSTED": str(tmp_path / "adjusted.gpkg"), "ELLIPSES": "", "RESIDUALS": ""}
    sinks = {
        name: QgsProcessingOutputLayerDefinition(cell, project) for name, cell in cells.items()
    }
    run("horizontal", load=True, **INCHEON, **sinks, REPORT="")
    assert [layer.name() for layer in project.mapLayers().values()] == ["Adjusted stations"]


def test_a_batch_carries_on_after_a_refused_row(run, tmp_path):
    algorithm = horizontal().create()
    with pytest.raises(QgsProcessingException):
        run(algorithm, OBSERVATIONS=tmp_path / "absent.csv", ADJUSTED=tmp_path / "0.gpkg")
    for datum in (1, 2):
        run(algorithm, **INCHEON, **GRID, DATUM=datum, ADJUSTED=tmp_path / f"{datum}.gpkg")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["1.gpkg", "2.gpkg"]
    assert positions(tmp_path / "1.gpkg") != positions(tmp_path / "2.gpkg")


def test_a_model_passes_stations_from_step_to_step(run):
    Source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm("twice", "tests")
    for name in ("first", "second"):
        step = QgsProcessingModelChildAlgorithm("netadjust:horizontal")
        step.setChildId(name)
        sources = {key: Source.fromStaticValue(value) for key, value in INCHEON.items()}
        if name == "second":
            sources["STATIONS"] = Source.fromChildOutput("first", "ADJUSTED")
            output = QgsProcessingModelOutput("result")
            output.setChildId(name), output.setChildOutputName("ADJUSTED")
            step.setModelOutputs({"result": output})
        for key, source in sources.items():
            step.addParameterSources(key, [source])
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    key = model.destinationParameterDefinitions()[0].name()
    result = run(model, **{key: TEMPORARY})[key]
    direct = run("horizontal", **INCHEON, ADJUSTED=TEMPORARY)["ADJUSTED"]
    assert positions(result)["2316"] == pytest.approx(positions(direct)["2316"], abs=1e-5)
    assert not result.crs().isValid()


def test_the_report_names_its_inputs_and_software(run, tmp_path):
    run("horizontal", **INCHEON, ADJUSTED=TEMPORARY, REPORT=tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert INCHEON["OBSERVATIONS"] in report
    assert Qgis.QGIS_VERSION in report
