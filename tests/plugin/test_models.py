"""The models in the toolbox."""

import pytest
from netadjust.plugin.models import MODELS
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask
from qgis.PyQt.QtCore import QEventLoop
from support.maps import legend_of
from support.qgis_app import ROOT, TEMPORARY, Feedback, new_context, rows

EXAMPLE, INCHEON = ROOT / "examples/densification", ROOT / "examples/incheon"
INPUTS = {n: EXAMPLE / f"{n.lower()}.csv" for n in ("STATIONS", "BASELINES", "OBSERVATIONS")}
OUTPUTS = ("gnss:ADJUSTED", "horizontal:ADJUSTED")


@pytest.fixture(autouse=True)
def registry(project):
    registry = QgsApplication.processingRegistry()
    if registry.providerById("native") is None:
        assert registry.addProvider(QgsNativeAlgorithms())
    return registry


def test_every_file_is_a_valid_model_with_labels_and_help(registry):
    assert {path.stem for path in (ROOT / "models").iterdir()} == set(MODELS)
    for key in MODELS:
        model = registry.createAlgorithmById(f"netadjust:{key}")
        assert model.canExecute()[0]
        assert model.validate() == (True, [])
        labels = [definition.description() for definition in model.parameterDefinitions()]
        assert len(set(labels)) == len(labels)
        assert [each.name() for each in model.parameterDefinitions() if not each.help()] == []


def test_densifying_equals_its_steps_and_loads_styled(run, project):
    outputs = dict.fromkeys(OUTPUTS, TEMPORARY)
    results = run("densify", load=True, **INPUTS, CRS="EPSG:5186", **outputs)
    adjusted = project.mapLayer(results["horizontal:ADJUSTED"])
    assert len(legend_of(adjusted)["New"]) == 5
    assert results.warnings == []
    # G1 to G4 lie at 119 to 130 m, and the distant control at 169 to 305 m.
    assert any("from a height of 123.7 m" in text for text in results.notes)

    inputs = {name: INPUTS[name] for name in ("STATIONS", "BASELINES")}
    first = run(
        "gnss", **inputs, CRS="EPSG:5186", ADJUSTED=TEMPORARY, ADJUSTED_CORRELATIONS=TEMPORARY
    )
    control, pairs = first["ADJUSTED"], first["ADJUSTED_CORRELATIONS"]
    role = control.fields().indexOf("role")
    changes = {feature.id(): {role: "weighted"} for feature in control.getFeatures()}
    assert control.dataProvider().changeAttributeValues(changes)
    by_hand = run(
        "horizontal",
        STATIONS=control,
        OBSERVATIONS=INPUTS["OBSERVATIONS"],
        CORRELATIONS=pairs,
        ADJUSTED=TEMPORARY,
    )
    for ours, theirs in zip(rows(adjusted), rows(by_hand["ADJUSTED"])):
        for name in ("east", "north", "sd_east"):
            assert ours[name] == pytest.approx(theirs[name], abs=1e-7)


def test_densifying_keeps_fixed_control_geoid_heights_and_codes(run, tmp_path):
    head, *lines = INPUTS["STATIONS"].read_text().replace("weighted", "fixed").splitlines()
    lines += [f"G{number},new,,,,,," for number in range(1, 5)]
    (tmp_path / "s.csv").write_text(
        "\n".join([f"{head},geoid_n,code", *(f"{line},25,PIN" for line in lines)])
    )
    job = {**INPUTS, "STATIONS": tmp_path / "s.csv", "CRS": "EPSG:5186"}
    results = run("densify", **job, **dict.fromkeys(OUTPUTS, TEMPORARY))
    found = {row["id"]: row for row in rows(results["horizontal:ADJUSTED"])}
    assert [found[name]["role"] for name in ("C1", "G2", "T1")] == ["fixed", "weighted", "new"]
    assert (found["G2"]["geoid_n"], found["G2"]["code"]) == (25, "PIN")


def test_a_height_is_asked_for_unless_the_site_is_level(run, tmp_path):
    lines = INPUTS["OBSERVATIONS"].read_text().splitlines()
    book = tmp_path / "o.csv"  # only G2 and G3 are then reached by distances
    book.write_text("\n".join(lines).replace(",388.030", ",").replace(",376.589", ","))
    job = {**INPUTS, "OBSERVATIONS": book, "CRS": "EPSG:5186"}
    job |= dict.fromkeys(OUTPUTS, TEMPORARY)
    for answer, count in (({}, 1), ({"MEAN_HEIGHT": 120}, 0), ({"CONFIRMED": "mean_height"}, 0)):
        assert sum("No height" in w for w in run("densify", **job, **answer).warnings) == count


def test_gamas_observations_are_spoken_of_only_where_they_would_be_reduced(run):
    job = {"INPUT": INCHEON / "traverse.gkf", "REFERENCE": INCHEON / "rtk.csv", "CRS": "EPSG:5186"}
    job |= {"REFERENCE_SD": 0.02, "adjust:ADJUSTED": TEMPORARY, "compare:SHIFTS": TEMPORARY}
    assert run("adjustandcheck", **job, SURFACE=2).warnings == []
    assert "reduced again" in run("adjustandcheck", **job, SURFACE=0).warnings[0]


def test_a_model_runs_twice_in_the_background_as_in_the_desktop(registry):
    given = {**{name: str(path) for name, path in INPUTS.items()}, "CRS": "EPSG:5186"}
    outputs = dict.fromkeys(OUTPUTS, TEMPORARY)
    for _ in range(2):
        context, feedback, loop, results = new_context(), Feedback(), QEventLoop(), {}
        model = registry.algorithmById("netadjust:densify")
        task = QgsProcessingAlgRunnerTask(model, given | outputs, context, feedback)
        task.executed.connect(lambda ok, found, into=results: into.update(found))
        task.executed.connect(loop.quit)
        QgsApplication.taskManager().addTask(task)
        loop.exec()
        assert len(rows(context.getMapLayer(results["horizontal:ADJUSTED"]))) == 12
