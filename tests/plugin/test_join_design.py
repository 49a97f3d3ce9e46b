"""`join` and `design` through Processing, on layers such as a user has."""

import json

import pytest
from qgis.core import QgsProcessingException
from support.halves import halves
from support.maps import legend_of
from support.qgis_app import ROOT, TEMPORARY, as_layer, memory_layer, rows

POINTS = {"A": (0, 0), "B": (400, 30), "C": (180, 260), "D": (520, 330), "E": (260, 560)}


def as_csv(table, folder):
    cells = [table.headings, *zip(*table.columns)]
    text = "\n".join(",".join("" if c is None else str(c) for c in row) for row in cells)
    path = folder / f"{table.name}.csv"
    path.write_text(text, "utf-8")
    return path


def place(name):
    return f"{POINTS[name][0] + 200_000} {POINTS[name][1] + 500_000}"


def drawn_points():
    records = [(f"POINT({place(n)})", n, "fixed" if n in "AB" else None) for n in POINTS]
    return memory_layer("Point?crs=EPSG:5186&field=id:string&field=role:string", records)


def drawn_lines(*pairs):
    records = [(f"LINESTRING({place(a)}, {place(b)})",) for a, b in pairs]
    return memory_layer("LineString?crs=EPSG:5186", records)


def test_a_network_is_extended_from_its_adjusted_layer_and_a_moved_junction_is_drawn(
    run, project, tmp_path
):
    survey, common = halves(1, moved_m={2: (0.06, 0)}), {"CRS": "EPSG:5186", "SURFACE": 2}
    tables = (survey.stations(0), survey.observations(0), survey.observations(1))
    stations, observations, second = (as_csv(table, tmp_path) for table in tables)
    first = run(
        "horizontal",
        STATIONS=stations,
        OBSERVATIONS=observations,
        ADJUSTED=tmp_path / "first.gpkg",
        **common,
    )
    results = run(
        "join",
        load=True,
        STATIONS=first["ADJUSTED"],
        OBSERVATIONS_2=second,
        METHOD=1,
        SURFACE=2,
        UNTIE_SUSPECTS=True,
        ADJUSTED=tmp_path / "joined.gpkg",
        JUNCTIONS=tmp_path / "junctions.shp",
        SUMMARY=tmp_path / "summary.json",
    )
    assert (results["SUSPECT_JUNCTIONS"], results["JUNCTION_COUNT"]) == ("P17", 4)
    after = {row["id"]: row for row in rows(results["ADJUSTED"])}
    for row in rows(first["ADJUSTED"]):
        for field in ("east", "north", "sd_east"):
            assert after[row["id"]][field] == pytest.approx(row[field], rel=1e-12)
    assert after["P17 (2)"]["east"] - after["P17"]["east"] == pytest.approx(0.06, abs=0.01)
    [junctions] = [x for x in project.mapLayers().values() if "junctions.shp" in x.source()]
    legend = legend_of(junctions)
    assert (len(legend["Suspect"]), len(legend["Passed"])) == (1, 4)
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert list(summary["join"]["methods"]) == ["weighted", "fixed"]


def test_a_misspelt_junction_is_named(run, tmp_path):
    survey = halves(2, across=4, columns=3)
    first, second = (as_csv(survey.observations(side), tmp_path) for side in (0, 1))
    with pytest.raises(QgsProcessingException, match=r"\(JUNCTION_IDS\) names P44"):
        run(
            "join",
            OBSERVATIONS=first,
            OBSERVATIONS_2=second,
            JUNCTION_IDS="P44, P5",
            ADJUSTED=TEMPORARY,
        )


def test_bare_lines_are_snapped_and_the_proposals_meet_the_target(run, tmp_path):
    drawn = ["AB", "AC", "CD", "DE"]
    common = {"STATIONS": drawn_points(), "BOTH_WAYS": True, "TARGET_RADIUS": 12}
    outputs = {"ADJUSTED": TEMPORARY, "PROPOSED": TEMPORARY, "REPORT": tmp_path / "report.html"}
    results = run("design", **common, OBSERVATIONS=drawn_lines(*drawn), **outputs)
    assert (results["TARGET_MET"], results["TARGET_MET_AFTER"]) == (False, True)
    missed = [row for row in rows(results["ADJUSTED"]) if row["radius"] > 0.012]
    assert results["MISSES"] == len(missed) > 0
    added = [row["from_id"] + row["to_id"] for row in rows(results["PROPOSED"])]
    for line in as_layer(results["PROPOSED"]).getFeatures():
        assert line.geometry().length() == pytest.approx(line["span"])
    assert run("design", **common, OBSERVATIONS=drawn_lines(*drawn, *added), **outputs)[
        "TARGET_MET"
    ]


@pytest.mark.parametrize(("layer", "limit_mm"), [("BASELINES", 16), ("LEVELS", 1.6)])
def test_heights_are_planned_without_heights(run, layer, limit_mm):
    results = run(
        "design",
        STATIONS=drawn_points(),
        **{layer: drawn_lines("AC", "CD", "DE")},
        CANDIDATES=drawn_lines("AB", "BE"),
        TARGET_BAR=limit_mm,
        ADJUSTED=TEMPORARY,
        BARS=TEMPORARY,
        PROPOSED=TEMPORARY,
    )
    assert [(row["from_id"], row["to_id"]) for row in rows(results["PROPOSED"])] == [("B", "E")]
    assert results["TARGET_MET_AFTER"]
    assert len(rows(results["BARS"])) == 3


def test_the_trilateration_example(run):
    folder = ROOT / "examples" / "trilateration"
    results = run(
        "design",
        STATIONS=folder / "stations.csv",
        OBSERVATIONS=folder / "observations.csv",
        CONTROL_CANDIDATES="D,F; B,C; C,F; C,G; A,E; H,I",
        ADJUSTED=TEMPORARY,
        CONTROL_RANKING=TEMPORARY,
    )
    found = {row["stations"]: 1000 * row["mean_sd"] for row in rows(results["CONTROL_RANKING"])}
    checks = [found[baseline] for baseline in ("D, F", "B, C", "C, F", "C, G")]
    assert checks == pytest.approx([6.33, 6.78, 3.30, 2.31], abs=0.005)


def test_fixed_junctions_that_alone_fail_the_global_test_are_named_as_the_cause(run, shared):
    folder = shared / "cases/join/two-halves"
    names = ("STATIONS", "OBSERVATIONS", "STATIONS_2", "OBSERVATIONS_2")
    layers = {name: folder / f"{name.lower().replace('_', '-')}.csv" for name in names}
    results = run("join", **layers, METHOD=2, ADJUSTED=TEMPORARY)
    assert (results["TEST_PASSED"], results["SUSPECT_JUNCTIONS"]) == (False, "")
    assert any("(METHOD) to junctions weighted" in warning for warning in results.warnings)
