"""Exclusions, saved instruments, what a project stores, and what the tables show."""

from pathlib import Path

import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.inputs.exclusions import Row
from netadjust.engine.settings.exclusions import Exclusion, exclusions_text, parse_exclusions
from netadjust.plugin.panel.jobs import ENTRY, Jobs
from netadjust.plugin.parameters.job import instrument_folder
from qgis.core import QgsProcessingException
from support.maps import legend_of
from support.pictures import ON_THE_GRID
from support.qgis_app import INCHEON, ROOT, TEMPORARY, rows

JOB = {**ON_THE_GRID, "ADJUSTED": TEMPORARY}
# As version 1 of each format was written. These must open for good.
INSTRUMENT_1 = """{"format": "netadjust-instrument", "version": 1,
 "precision": {"direction_arcsec": 7, "distance_mm": 40.0}}"""
JOBS_1 = """{"format": "netadjust-jobs", "version": 1, "jobs": [{
 "algorithm_id": "netadjust:horizontal", "name": "Site", "error": "",
 "parameters": {"STATIONS": {"path": "./stations.csv"}, "CRS": "EPSG:5186", "SURFACE": 2,
  "OBSERVATIONS": {"source": "obs_1", "selected": true, "limit": -1, "filter": ""},
  "ALPHA": {"expression": "0.01"}, "ADJUSTED": {"sink": {"path": "./a.gpkg"}, "load": true}},
 "layers": {"ADJUSTED": "a_1"}, "report": {"path": "./report.html"},
 "review": {"verdict": "fail", "crs": "", "values": {"DOF": 3.0}, "places": {"A": [1.0, 2.0]},
  "findings": [{"severity": 3, "text": "Out", "cause": 1, "layer": "obs", "source_row": 13}],
  "origins": {"obs": {"name": "OBSERVATIONS", "layer_id": "obs_1",
   "headings": {"angle": "각"}}}}}]}"""


def test_exclusions_equal_the_same_edits_and_are_reported(run, tmp_path):
    lines = Path(INCHEON["OBSERVATIONS"]).read_text("utf-8").splitlines()
    uses = {0: "use", 12: "no angle"}
    edited = "\n".join(f"{line},{uses.get(number, '')}" for number, line in enumerate(lines))
    (tmp_path / "o.csv").write_text(edited, "utf-8")
    stations = Path(INCHEON["STATIONS"]).read_text("utf-8")
    (tmp_path / "s.csv").write_text(stations.replace("인천5,fixed", "인천5,new"), "utf-8")
    for kept, by_hand, said in (
        (
            {"EXCLUDE": "OBSERVATIONS,13,angle"},
            {"OBSERVATIONS": tmp_path / "o.csv"},
            "Switched off: angle 3110",
        ),
        ({"FREE_STATIONS": "인천5"}, {"STATIONS": tmp_path / "s.csv"}, "Set free: 인천5"),
    ):
        ours, theirs = (
            run("horizontal", **JOB, **kept, REPORT=tmp_path / "r.html"),
            run("horizontal", **JOB | by_hand),
        )
        assert rows(ours["ADJUSTED"]) == rows(theirs["ADJUSTED"]) and ours["DOF"] < 3
        assert said in (tmp_path / "r.html").read_text("utf-8")
        assert ours.notes[-2].startswith("Verdict: ")  # Processing then lists the results


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"EXCLUDE": "13"}, r"“Observations to switch off” \(EXCLUDE\) cannot be read"),
        ({"EXCLUDE": "LEVELS,13"}, "has only: OBSERVATIONS"),
        ({"EXCLUDE": "OBSERVATIONS,99"}, "does not have"),
        ({"EXCLUDE": "OBSERVATIONS,12,angle,3110,2324"}, "now has other stations"),
        ({"EXCLUDE": "OBSERVATIONS,13,zenith"}, "has only: angle, distance"),
        ({"EXCLUDE": "OBSERVATIONS,13", "FIELD_MAP": "use="}, "switches off use"),
        ({"FREE_STATIONS": "FIELD_MAP"}, "not listed: FIELD_MAP"),
        ({"INSTRUMENT": "absent"}, "cannot be opened"),
        ({"INSTRUMENT": INCHEON["STATIONS"]}, "not in the format"),
    ],
)
def test_what_cannot_be_applied_is_refused(run, fault, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("horizontal", **JOB, **fault)


def test_names_with_separators_survive():
    exclusions = (
        Exclusion("LEVELS", -2, "", ("A,1", "B;\\")),
        Exclusion("OBSERVATIONS", 3, "angle"),
    )
    assert parse_exclusions(exclusions_text(exclusions)) == exclusions


def test_one_value_of_a_row_is_switched():
    def row(use):
        return Row({"direction": 1, "zenith": 2, "slope_dist": 3, "use": use})

    assert row("no zenith").use_without("direction") == "no zenith, direction"
    assert row("no zenith, direction").use_without("slope_dist") == "no"
    assert row("no").use_with("zenith") == "no direction, slope_dist"
    assert row("zenith 제외").use_with("zenith") == "yes"
    with pytest.raises(InputError, match="held"):
        row("hold").use_without("zenith")


def test_an_instrument_serves_by_name_and_as_a_file(run):
    path = instrument_folder() / "TS 7.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(INSTRUMENT_1)
    job = {**JOB, "FIELD_MAP": "angle_sd=; dist_sd="}
    typed = run("horizontal", **job, DIRECTION_SD=7, DISTANCE_SD=40)["VARIANCE_FACTOR"]
    named, filed = (
        run("horizontal", **job, INSTRUMENT=each, DISTANCE_SD=9) for each in ("TS 7", path)
    )
    assert named["VARIANCE_FACTOR"] == filed["VARIANCE_FACTOR"] == typed
    assert run("horizontal", **job)["VARIANCE_FACTOR"] != typed
    assert "(DISTANCE_SD) is 9" in filed.warnings[0]
    for old, new, message in (
        ('n": 1', 'n": 2', "newer"),
        ("7", "NaN", "cannot be NaN"),
        ("_mm", "_m", "distance_m"),
    ):
        path.write_text(INSTRUMENT_1.replace(old, new))
        with pytest.raises(QgsProcessingException, match=message):
            run("horizontal", **job, INSTRUMENT=path)


def test_stored_jobs_open_and_newer_ones_are_left_alone(project, tmp_path):
    project.setFileName(str(tmp_path / "site.qgs"))
    project.writeEntry(*ENTRY, JOBS_1)
    for _ in range(2):
        jobs = Jobs(project)
        (job,) = jobs.all
        assert job.inputs == {"STATIONS": str(tmp_path / "stations.csv"), "OBSERVATIONS": "obs_1"}
        assert job.review.findings[0].source_row == 13
        jobs.save()
    for text, problem in ((JOBS_1.replace('n": 1', 'n": 2'), "newer"), (JOBS_1[:99], "damaged")):
        project.writeEntry(*ENTRY, text)
        jobs = Jobs(project)
        jobs.keep(job)
        assert problem in jobs.problem and project.readEntry(*ENTRY)[0] == text


def test_a_table_shows_status_first_and_angles_as_written(run, project):
    layer = project.mapLayer(run("horizontal", load=True, **JOB, RESIDUALS=TEMPORARY)["RESIDUALS"])
    shown = [each.name for each in layer.attributeTableConfig().columns() if not each.hidden]
    assert (
        shown[0] == "status" and "observed_text" in shown and not {"observed", "slip"} & set(shown)
    )
    angle, distance = rows(layer)[:2]
    assert (angle["observed_text"], distance["observed_text"]) == ("182°19′04.0″", "342.4900")
    assert angle["observed"] == pytest.approx(182 + 19 / 60 + 4 / 3600, abs=1e-12)


def test_an_import_that_is_loaded_adjusts_without_a_caution(run):
    outputs = dict.fromkeys(INCHEON, TEMPORARY)
    made = run("import", load=True, INPUT=ROOT / "examples/incheon/traverse.gkf", **outputs)
    assert run("horizontal", **JOB | {name: made[name] for name in outputs}).warnings == []


def test_new_layers_snap(run, project):
    layer = project.mapLayer(run("createlayers", load=True, STATIONS=TEMPORARY)["STATIONS"])
    config = project.snappingConfig()
    assert config.enabled() and config.individualLayerSettings(layer).enabled()


def test_new_positions_and_correlations_serve_as_inputs(run):
    made = run("createlayers", POSITIONS=TEMPORARY, CORRELATIONS=TEMPORARY)
    inputs = {name: made[name] for name in ("POSITIONS", "CORRELATIONS")}
    assert {"id_a", "type_b", "r33"} < set(made["CORRELATIONS"].fields().names())
    assert run("horizontal", **JOB, **inputs)["VERDICT"] == "pass"


def test_only_an_empty_input_has_every_class_in_its_legend(run):
    assert "Failure" not in legend_of(run("horizontal", **JOB, FINDINGS=TEMPORARY)["FINDINGS"])
    assert "Weighted" in legend_of(run("createlayers", STATIONS=TEMPORARY)["STATIONS"])


def test_a_design_passes_nothing(run):
    stations = run("horizontal", **JOB)["ADJUSTED"]
    plan = run(
        "design",
        STATIONS=stations,
        OBSERVATIONS=INCHEON["OBSERVATIONS"],
        ADJUSTED=TEMPORARY,
        RESIDUALS=TEMPORARY,
    )
    assert "Checked" in legend_of(plan["RESIDUALS"]) and "Passed" not in legend_of(
        plan["RESIDUALS"]
    )
