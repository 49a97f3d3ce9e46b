"""The presets against their published check values, and jobs against standards."""

import json
import math

import numpy as np
import pytest
from netadjust.engine import api
from netadjust.engine.api import OwnLimits, Settings, Standard
from netadjust.engine.results.standard import pairs
from netadjust.engine.settings.criteria import Measure
from netadjust.engine.settings.standard_file import PRESETS, specification_of
from netadjust.engine.settings.standards import STANDARD_NAMES
from netadjust.engine.tables.delimited import text_table
from support.halves import halves
from support.tables import said
from support.traverses import connecting, winding


def table(text):
    return text_table(text, "job.csv", api.Log())


def limits_mm(standard, test, length_m=0.0, sides=1, **settings):
    criteria = specification_of(Settings(standard=standard, **settings)).criteria
    return [1000 * c.limit(length_m, sides) for c in criteria if c.measure == Measure(test)]


def polar(along_m, **settings):
    """One point at 200 m, with a σ of 7.4 mm across the line."""
    rows = f"from_id,to_id,azimuth,azimuth_sd,distance,dist_sd\nA,P,70,7.6318,200,{along_m}"
    stations = table("id,role,east,north\nA,fixed,1000,1000")
    return api.horizontal(stations, table(rows), Settings(**settings))


def level_line(off_m, length_km=2, **settings):
    stations = table("id,h_role,height\nA,fixed,10\nB,fixed,12")
    rows = f"from_id,to_id,dh,dh_sd,length_km\nA,P,1,0.02,{length_km}\nP,B,{1 + off_m},0.02,2"
    return api.levelling(stations, table(rows), Settings(**settings))


def told(result):
    return next(each for each in result.findings if each.code == "standard")


def test_every_preset_has_a_file_with_its_name_and_its_source():
    assert len(list(PRESETS.iterdir())) == len(Standard) - 2 == len(STANDARD_NAMES) - 2
    for standard in list(Standard)[2:]:
        preset = specification_of(Settings(standard=standard))
        assert preset.name == STANDARD_NAMES[standard]
        assert preset.source
        assert preset.certainty != "own"


@pytest.mark.parametrize(
    ("along_m", "value_m", "is_met"), [(0.01238, 0.0303, False), (0.0121, 0.0296, True)]
)
def test_alta_tests_the_semi_major_axis_at_95_per_cent(along_m, value_m, is_met):
    result = polar(along_m, standard=Standard.ALTA_NSPS, confidence=68)
    [row] = result.layer("STANDARD_CHECKS").records()
    wanted = (value_m, 0.03, 0.03 - value_m)
    assert (row["value"], row["limit"], row["margin"]) == pytest.approx(wanted, abs=5e-5)
    assert (result.values["MEETS_STANDARD"], result.verdict == "fail") == (is_met, not is_met)
    assert is_met or ("A – P" in told(result).text and told(result).to_id == "P")
    assert "second-hand" in api.report_html(result)
    assert json.loads(api.summary_json(result))["standard"]["met"] is is_met


def test_alta_in_feet_has_its_own_constant():
    [limit] = limits_mm(Standard.ALTA_NSPS, "pair_ellipse", length_unit=1)
    assert limit == pytest.approx(21.3, abs=0.05)


def test_alta_tests_neighbours_that_were_not_observed_together():
    rows = "from_id,to_id,azimuth,azimuth_sd,distance,dist_sd\nA,P,70,1,200,0.01\nA,Q,71,1,200,0.01"
    stations = table("id,role,east,north\nA,fixed,1000,1000")
    layer = api.horizontal(stations, table(rows), Settings(standard=2)).layer("STANDARD_CHECKS")
    [failed] = [row for row in layer.records() if row["verdict"] == "failed"]
    assert {failed["from_id"], failed["to_id"]} == {"P", "Q"}
    assert failed["value"] == pytest.approx(2.4477 * 0.01 * math.sqrt(2), rel=1e-3)


@pytest.mark.parametrize("kind", ["station", "pair"])
def test_12_34_and_39_mm_are_local_under_ngs_92(kind):
    classes = [Standard.NGS_92_PRIMARY, Standard.NGS_92_SECONDARY, Standard.NGS_92_LOCAL]
    limits = np.array(
        [limits_mm(c, f"{kind}_circle") + limits_mm(c, f"{kind}_height") for c in classes]
    )
    assert limits == pytest.approx(np.array([[10, 20, 30], [15, 30, 40], [25, 50, 60]]))
    assert list((limits >= [12, 34, 39]).all(axis=1)) == [False, False, True]


@pytest.mark.parametrize(
    ("order", "plan", "height"),
    [
        (2, [87, 70, 3.04], [250, 230, 10.11]),
        (3, [100, 50, 10.11], [285, 135, 11.18]),
        (4, [112, 50, 11.18], [315, 135, 26.93]),
        (5, [132, 70, 26.93], [350, 150, 53.85]),
        (6, [150, 70, 80.78], []),
        (7, [200, 150, 96.05], []),
    ],
)
def test_linz_adds_squares_at_500_m(order, plan, height):
    for kind, wanted in ("ellipse", plan), ("height", height):
        found = [
            mm
            for of in ("station", "pair")
            for mm in limits_mm(Standard[f"LINZ_{order}"], f"{of}_{kind}", 500)
        ]
        assert found == pytest.approx(wanted, abs=0.01)


def test_linz_tests_every_pair_in_range(monkeypatch):
    book = connecting(3)[0]
    settings = Settings(standard=Standard.LINZ_6, variance=1)
    result = api.horizontal(*book.tables(), settings)
    rows = [r for r in result.layer("STANDARD_CHECKS").records() if r["test"] == "pair_ellipse"]
    wanted = {
        frozenset((a, b))
        for a in book.truth
        for b in set(book.truth) - {a, *book.control}
        if math.dist(book.truth[a], book.truth[b]) <= 1000
    }
    assert {
        frozenset((r["from_id"], r["to_id"])) for r in rows if "nearest" not in r["title"]
    } == wanted
    assert result.values["MEETS_STANDARD"] is True
    monkeypatch.setattr(pairs, "MAX_PAIRS", 5)
    result = api.horizontal(*book.tables(), settings)
    assert (result.values["MEETS_STANDARD"], "only in part" in told(result).text) == (None, True)


@pytest.mark.parametrize(
    ("number", "wanted"),
    [
        (1, [173.5, 36.7, 5, 4, 30, 43.3, 25]),
        (2, [210.2, 55.1, 10, 10, 30, 43.3, 25]),
        (3, [333.7, 91.9, 20, 20, 30, 43.3, 25]),
        (4, [517.4, 183.7, 40, 40, 50, 43.3, 25]),
    ],
)
def test_the_korean_classes(number, wanted):
    cases = [("route", 1500, 6), ("polygon", 1500, 6), ("fore_back", 4000), ("level_loop", 4000)]
    cases += [("level_line", 4000), ("baseline_loop", 9000, 3), ("baseline_repeat", 3000)]
    found = [limits_mm(Standard[f"KOREA_{number}"], *case)[0] for case in cases]
    assert found == pytest.approx(wanted, abs=0.05)


def test_the_korean_limit_for_a_level_line_replaces_the_default():
    plain = level_line(0.025)
    assert (plain.verdict, plain.values["MEETS_STANDARD"]) == ("fail", None)
    assert said(plain.log.warnings, "limit of 4.0 mm", "2 mm·√km", "LOOP_LIMIT", "STANDARD")
    korean = level_line(0.025, standard=Standard.KOREA_1)
    assert (korean.values["LINES_FAILED"], korean.values["MEETS_STANDARD"]) == (0, True)
    assert said(korean.log.notes, "none over", "15 mm·√km, Korean public survey, class 1")
    assert level_line(0.031, standard=Standard.KOREA_1).values["MEETS_STANDARD"] is False


def test_what_cannot_be_tested_is_not_called_met():
    for result in level_line(0, "", standard=Standard.KOREA_1), level_line(0, standard=2):
        assert result.values["MEETS_STANDARD"] is None
        assert told(result).severity == api.Severity.CAUTION
        assert "Not fully tested" in api.report_html(result)
        assert "failed" not in list(result.layer("STANDARD_CHECKS")["verdict"])


@pytest.mark.parametrize("procedure", [api.horizontal, api.traverse])
def test_a_korean_route_and_a_blunder_within_its_limit(procedure):
    book = connecting(3)[0]
    result = procedure(*book.tables(), Settings(standard=Standard.KOREA_4))
    rows = {row["test"]: row for row in result.layer("STANDARD_CHECKS").records()}
    length_km = sum(book.values("distance")) / 1000
    assert rows["route"]["limit"] == pytest.approx(0.15 + 0.1 * math.sqrt(8) * length_km)
    sd = 5 / math.sqrt(2) * result.values["VARIANCE_FACTOR"] ** 0.5
    assert (rows["unit_weight"]["value"], rows["unit_weight"]["unit"]) == (pytest.approx(sd), "″")
    assert result.values["MEETS_STANDARD"] is True
    book.row("distance", "P2")["distance"] += 0.13
    result = procedure(*book.tables(), Settings(standard=Standard.KOREA_4))
    assert set(result.layer("STANDARD_CHECKS")["verdict"]) == {"ok"}
    assert result.values["MEETS_STANDARD"] is False


def test_own_limits_are_on_the_circle():
    own = OwnLimits(station_mm=25, pair_mm=20, pair_ppm=50)
    result = polar(0.01238, standard=Standard.OWN, own_limits=own)
    layer = result.layer("STANDARD_CHECKS")
    assert layer["value"] == pytest.approx([0.0258, 0.0258], abs=5e-5)
    assert (list(layer["verdict"]), told(result).station) == (["failed", "ok"], "P")


def test_a_design_is_judged():
    stations = table("id,role,east,north\nA,fixed,0,0\nB,fixed,400,0\nP,new,200,300")
    sights = table("from_id,to_id\nA,B\nA,P\nB,A\nB,P")
    for mm, is_met in (20, True), (2, False):
        settings = Settings(standard=1, own_limits=OwnLimits(station_mm=mm))
        result = api.design(stations, settings, observations=sights)
        assert result.values["MEETS_STANDARD"] is is_met
        assert result.layer("STANDARD_CHECKS")["value"] == pytest.approx(
            [result.values["LARGEST_RADIUS"]]
        )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_edited_copy_of_a_preset(tmp_path, encoding):
    text = (PRESETS / "alta_nsps.json").read_text("utf-8").replace('"ppm": 50', '"ppm": 60')
    (tmp_path / "own.json").write_text(text, encoding)
    result = polar(0.01238, standard=1, own_limits=OwnLimits(file=str(tmp_path / "own.json")))
    assert result.layer("STANDARD_CHECKS")["limit"] == pytest.approx([0.032])


def test_an_own_limit_for_the_angles_of_a_route(tmp_path):
    (tmp_path / "own.json").write_text(
        '{"limits": [{"test": "route_angles", "arcsec_per_root_angle": 10}]}'
    )
    settings = Settings(standard=1, own_limits=OwnLimits(file=str(tmp_path / "own.json")))
    result = api.horizontal(*connecting(3)[0].tables(), settings)
    assert result.layer("STANDARD_CHECKS")["limit"] == pytest.approx([30])  # nine angles
    assert result.layer("LOOPS")["lim_angle"] == pytest.approx([30])


@pytest.mark.parametrize(
    ("limit", "problem"),
    [
        ('"test": "pair_elipse", "mm": 20', "pair_elipse"),
        ('"test": "pair_circle", "mm": 20, "pmm": 5', '"pmm" is not known'),
        ('"test": "station_circle", "mm": 20, "ppm": 5', '"ppm" is not known'),
        ('"test": "pair_circle", "mm": "20"', "must be a number"),
        ('"test": "pair_circle", "mm": NaN', "must be a number"),
        ('"test": "pair_circle", "mm": 2,5', "line 1"),
        ('"test": "pair_circle", "mm": 2, "mm": 3', "twice"),
        ('"test": "route", "mm": 2}, {"test": "route", "mm": 3', "Limit 2"),
        ('"test": "pair_circle"', "above 0"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, limit, problem):
    (tmp_path / "own.json").write_text(f'{{"limits": [{{{limit}}}]}}')
    with pytest.raises(api.InputError, match=f"own.json.*{problem}"):
        polar(0.01, standard=1, own_limits=OwnLimits(file=str(tmp_path / "own.json")))


@pytest.mark.parametrize(
    ("standard", "own"), [(0, OwnLimits(5)), (2, OwnLimits(5)), (1, OwnLimits())]
)
def test_own_limits_are_neither_ignored_nor_assumed(standard, own):
    with pytest.raises(api.InputError, match="Own limits"):
        polar(0.01, standard=standard, own_limits=own)


def test_the_verdict_names_what_was_not_tested():
    result = level_line(0.001, standard=Standard.KOREA_2)
    text = told(result).text
    assert result.values["MEETS_STANDARD"] is True and "met in all that was tested" in text
    assert "Fore and back runs (2); Level loops." in text and "direction residuals" in text
    assert "baselines;" not in text and "polygon" not in text  # no concern of a level network
    for number in range(9):
        result.log.warn(f"Caution {number}.")
    assert "met in all that" in api.report_html(result).partition("</section>")[0]


def test_a_route_that_lacks_an_angle_is_not_passed_over_in_silence():
    book = connecting(3)[0]
    book.rows.remove(book.row("angle", "P3"))
    book.read("P3", "P2", "direction", 0, set_id=1)
    book.read("P3", "P4", "direction", 0, set_id=2)
    result = api.horizontal(*book.tables(), Settings(standard=Standard.KOREA_4))
    assert result.values["MEETS_STANDARD"] is None
    assert "Linear misclosure of a route (1)" in api.report_html(result)


def test_an_open_traverse_meets_no_standard_of_misclosures():
    book, names = winding(1)
    result = book.run(names[:-1], "R").compute(Settings(standard=Standard.KOREA_1))
    assert (result.values["MEETS_STANDARD"], "only in part" in told(result).text) == (None, True)


@pytest.mark.parametrize("method", list(api.Method))
def test_a_join_is_tested_for_its_polygons(method):
    result = halves(1, across=4, columns=3).join(Settings(standard=Standard.KOREA_4), method=method)
    assert "polygon" in set(result.layer("STANDARD_CHECKS")["test"])
    assert ("Only the second" in told(result).text) == (method != api.Method.RIGOROUS)


def test_observed_heights_are_held_to_the_ellipsoidal_limit():
    fix = "P,200000,500000,50,0.002,0.002,0.013"  # a bar of 25 mm, against 20 and 30
    fixes = table(f"id,east,north,ell_height,sd_east,sd_north,sd_height\n{fix}")
    settings = Settings(crs="EPSG:5186", standard=Standard.NGS_92_PRIMARY)
    assert api.gnss(settings=settings, positions=fixes).values["MEETS_STANDARD"] is False


def test_a_design_with_a_station_out_of_reach_does_not_meet_the_standard():
    stations = table("id,role,east,north\nA,fixed,0,0\nB,fixed,400,0\nP,new,200,300\nQ,new,9,500")
    sights = table("from_id,to_id\nA,B\nA,P\nB,A\nB,P")
    settings = Settings(standard=1, own_limits=OwnLimits(station_mm=20))
    assert api.design(stations, settings, observations=sights).values["MEETS_STANDARD"] is None


def test_a_failure_of_the_input_is_a_fault_too():
    log = api.Log()
    log.report(api.Finding(api.Severity.FAILED, "The point is elsewhere.", code="assumed"))
    result = api.horizontal(*connecting(3)[0].tables(), Settings(standard=Standard.KOREA_4), log)
    assert result.values["MEETS_STANDARD"] is False
