"""What a dialog opens with, and what the panel does to a row."""

from netadjust.plugin.panel.guessing import opening_values
from netadjust.plugin.panel.jobs import Jobs, SavedJob
from netadjust.plugin.panel.subject import Subject
from netadjust.plugin.watching import Watch
from qgis.core import QgsApplication, QgsVectorLayer
from support.qgis_app import INCHEON, ROOT, TEMPORARY, Feedback, new_context


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"netadjust:{name}")


def load(project, path, name):
    layer = project.addMapLayer(QgsVectorLayer(str(path), name), False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer


def guessed(name, project):
    values = opening_values(algorithm(name), Jobs(project))
    return {key: project.mapLayer(value).name() for key, value in values.items()}


def test_epochs_are_guessed_only_where_their_names_give_the_order(project):
    dam = ROOT / "examples/dam"
    load(project, dam / "stations.csv", "pillars")
    first, second = (load(project, dam / f"observations-{n}.csv", "") for n in (1, 2))
    for names, expected in (
        (("day 9", "day 10"), {"OBSERVATIONS": "day 9", "OBSERVATIONS_2": "day 10"}),
        (("2026", "2025"), {"OBSERVATIONS": "2025", "OBSERVATIONS_2": "2026"}),
        (("before", "after"), {}),
        (("15.3.2025", "2.1.2026"), {}),
    ):
        first.setName(names[0])
        second.setName(names[1])
        assert guessed("deformation", project) == {"STATIONS": "pillars", **expected}


def test_an_import_is_guessed_with_its_own_correlations_and_no_empty_layer(run, project, shared):
    outputs = dict.fromkeys(("STATIONS", "OBSERVATIONS", "BASELINES", "CORRELATIONS"), TEMPORARY)
    run("import", load=True, INPUT=shared / "formats/sinex/auspos.snx", SINEX_AS=1, **outputs)
    assert set(guessed("combined", project)) == {"STATIONS", "BASELINES", "CORRELATIONS"}
    for name, path in INCHEON.items():
        load(project, path, name)
    load(project, ROOT / "examples/incheon/rtk.csv", "rtk")
    assert guessed("horizontal", project) == {name: name for name in INCHEON}


def test_another_algorithm_gets_the_standard_with_its_limits_and_the_title_block(project):
    inputs = {name: load(project, path, name).id() for name, path in INCHEON.items()}
    survey = {**inputs, "CRS": "EPSG:5186", "STANDARD": 1, "OWN_STATION_LIMIT": 50, "CLIENT": "K"}
    jobs = Jobs(project)
    jobs.keep(SavedJob("netadjust:horizontal", {**survey, "FACE_LIMIT": 9, "REPORT": "r.html"}))
    assert opening_values(algorithm("traverse"), jobs) == survey


def test_a_wrong_fix_is_switched_off(project, tmp_path):
    fixes = [f"{name},{east},0,0.01,0.01" for name, east in [("A", 0), ("B", 100)] * 3]
    fixes[3] = "B,100.5,0,0.01,0.01"
    (tmp_path / "f.csv").write_text("\n".join(["id,east,north,sd_east,sd_north", *fixes]))
    given = {"POSITIONS": load(project, tmp_path / "f.csv", "f").id(), "ADJUSTED": TEMPORARY}
    job, context = SavedJob("netadjust:horizontal", given), new_context()
    watch = Watch(context)
    assert job.algorithm.run(job.parameters, context, Feedback())[0]["VERDICT"] == "fail"
    (review,) = watch.reviews
    subject = Subject(job, review.findings[0], review.origins["f"])
    assert subject.can_switch and subject.feature[subject.suspect_heading] == "100.5"
    subject.switch()
    assert job.algorithm.run(job.parameters, context, Feedback())[0]["VERDICT"] != "fail"
