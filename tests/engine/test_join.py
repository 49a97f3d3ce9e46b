"""Joining networks, against the dense simultaneous adjustment and simulated truth."""

import json
from dataclasses import replace

import numpy as np
import pytest
from netadjust.engine.errors import InputError, UndeterminedError
from netadjust.engine.log import Log
from netadjust.engine.procedures.horizontal import horizontal
from netadjust.engine.procedures.join import junctions as junctions_module
from netadjust.engine.report.html import report_html
from netadjust.engine.report.summary import summary_json
from netadjust.engine.settings import Datum, Outliers, Settings, Variance
from netadjust.engine.settings.join import Method
from netadjust.engine.tables.table import table_of
from support.halves import (
    as_table,
    assert_same,
    halves,
    positions,
    suspects,
    turned,
)
from support.tables import said

PRECISION = ("sd_east", "sd_north", "cov_en", "radius")
ATTACHING = (Method.WEIGHTED, Method.FIXED)
BLUNDERS = (60, 79)  # a row of each network that bends it most at a junction


@pytest.mark.parametrize("own_control", [0, 1, 2])
def test_rigorous_is_the_simultaneous_adjustment_in_either_order(own_control):
    survey = halves(own_control, across=4, columns=5, own_control=own_control)
    dense, count = survey.dense(), len(survey.names)
    reverse = replace(survey, rows=survey.rows[::-1], fixed=survey.fixed[::-1])
    for result in (survey.join(), reverse.join()):
        adjusted = result.layer("ADJUSTED")
        assert (
            np.abs(positions(adjusted, survey.names) - dense.coordinates[:count, :2]).max() < 1e-5
        )
        assert result.values["DOF"] == dense.dof
        variance = np.einsum("iaia->ia", dense.cofactor)[:count, :2] * dense.square_sum / dense.dof
        assert positions(adjusted, survey.names, PRECISION[:2]) == pytest.approx(
            variance**0.5, 1e-3
        )
        assert not result.values["LOCAL_FRAME"]
        assert not suspects(result)


@pytest.mark.parametrize("method", ATTACHING)
def test_the_first_network_stays_as_it_was_and_its_adjusted_layer_is_enough(method):
    survey = halves(8)
    before = horizontal(survey.stations(0), survey.observations(0), Settings(), Log())
    pairs = as_table(before.layer("ADJUSTED_CORRELATIONS"))
    adjusted, result = before.layer("ADJUSTED"), survey.join(method=method)
    alone = survey.join(
        method=method, stations=as_table(adjusted), observations=None, correlations=pairs
    )
    # A layer does not say on how many degrees of freedom its precision rests, as a radius needs.
    for joined, stated in (result, PRECISION), (alone, PRECISION[:-1]):
        after, fields = joined.layer("ADJUSTED"), ("east", "north", *stated)
        kept = positions(after, adjusted["id"], fields)
        assert kept == pytest.approx(positions(adjusted, adjusted["id"], fields), rel=1e-12)
        assert positions(after, adjusted["id"], ["role"]).ravel().tolist() == list(adjusted["role"])
        assert len(after) == len(survey.names)
    assert_same(survey, result, alone, 1e-7)
    assert survey.errors_m(result).max() < 0.02
    assert "cannot be computed from this input: Rigorous" in report_html(alone)


def test_weighted_junctions_are_weighted_control_with_the_first_networks_covariance():
    survey = halves(9)
    adjusted = horizontal(survey.stations(0), survey.observations(0), Settings(), Log())
    names, fields = survey.names[survey.junctions], ("east", "north", *PRECISION[:3])
    columns = dict(zip(fields, positions(adjusted.layer("ADJUSTED"), names, fields).T))
    for method, role in zip(ATTACHING, ("weighted", "fixed")):
        control = table_of("control", {"id": list(names), "role": [role] * 5, **columns})
        pairs = as_table(adjusted.layer("ADJUSTED_CORRELATIONS"))
        expected = horizontal(control, survey.observations(1), correlations=pairs).layer("ADJUSTED")
        found, own = survey.join(method=method).layer("ADJUSTED"), survey.names[20:]
        assert positions(found, own, fields) == pytest.approx(
            positions(expected, own, fields), abs=1e-6
        )


def test_relative_precision_is_never_made_up_across_the_two_adjustments():
    survey, settings = halves(9), Settings(relative_pairs=(("P1", "P12"), ("P1", "P30")))
    first = horizontal(
        survey.stations(0), survey.observations(0), Settings(relative_pairs=(("P1", "P12"),)), Log()
    )
    radius = survey.join(settings, method=Method.WEIGHTED).layer("RELATIVE")["radius"]
    assert radius[0] == pytest.approx(first.layer("RELATIVE")["radius"][0])
    assert np.isnan(radius[1])
    assert np.isfinite(radius[2:]).all()


def test_the_costs_are_the_differences_between_the_methods():
    survey = halves(10)
    results = {method: survey.join(method=method) for method in Method}
    own_m = {m: positions(r.layer("ADJUSTED"), survey.names[20:]) for m, r in results.items()}
    costs = json.loads(summary_json(results[Method.FIXED]))["join"]["methods"]
    for method in Method:
        gap_m = np.hypot(*(own_m[method] - own_m[Method.RIGOROUS]).T)
        assert costs[method.name.lower()]["largest_difference"] == pytest.approx(gap_m.max())
        assert costs[method.name.lower()]["dof"] == results[method].values["DOF"]
    assert costs["fixed"]["mean_sd_a_priori"] < costs["rigorous"]["mean_sd_a_priori"]


@pytest.mark.parametrize("moved_m", [{0: (0.05, 0)}, {2: (0, -0.03)}, {1: (3, 2), 4: (0.05, 0.1)}])
def test_moved_junctions_are_flagged_and_the_others_are_not(moved_m):
    survey = halves(11, across=7, columns=5, moved_m=moved_m)
    result = survey.join(stations_2=survey.stations(1, turned(1.0)))
    names, layer = survey.names[survey.junctions[list(moved_m)]], result.layer("JUNCTIONS")
    assert set(layer["id"][-len(names) :]) == suspects(result) == set(names)
    found_m = positions(layer, names, ("diff_east", "diff_north"))
    assert found_m == pytest.approx(np.array(list(moved_m.values())), abs=0.012)


def test_very_many_junctions_are_tested_in_groups(monkeypatch):
    monkeypatch.setattr(junctions_module, "MAX_CORRELATED", 6)
    survey = halves(11, across=12, columns=3, moved_m={4: (0.1, 0.2), 7: (0, -0.3)})
    result = survey.join(method=Method.WEIGHTED)
    assert suspects(result) == set(survey.names[survey.junctions[[4, 7]]])
    assert "unchecked" not in result.layer("JUNCTIONS")["status"]


def test_swapped_names_are_flagged_and_can_be_untied():
    survey = halves(12, across=7)
    one, other = survey.names[survey.junctions[[1, 5]]]
    layers = {
        "stations_2": None,
        "observations_2": survey.observations(1, {one: other, other: one}),
    }
    assert suspects(survey.join(**layers)) == {one, other}
    result = survey.join(**layers, untie_suspects=True)
    assert survey.errors_m(result).max() < 0.02
    assert result.values["JUNCTION_COUNT"] == 5
    assert {f"{one} (2)", f"{other} (2)"} < set(result.layer("ADJUSTED")["id"])


def test_a_name_used_twice_by_chance_is_untied_since_nothing_converges_with_it():
    survey = halves(1)
    result = survey.join(stations_2=None, observations_2=survey.observations(1, {"P32": "P2"}))
    assert suspects(result) == {"P2"}
    found_m = positions(result.layer("ADJUSTED"), ["P2", "P2 (2)"])
    assert found_m == pytest.approx(survey.truth_m[[2, 32], :2], abs=0.02)


def test_junctions_that_the_second_network_cannot_place_alone_are_unchecked():
    survey = halves(1)
    distances_m = np.hypot(*(survey.truth_m[[15, 17, 19]] - survey.truth_m[27])[:, :2].T)
    columns = {"from_id": ["P15", "P17", "P19"], "to_id": ["P27"] * 3, "distance": distances_m}
    result = survey.join(stations_2=None, observations_2=table_of("arcs", columns))
    assert set(result.layer("JUNCTIONS")["status"]) == {"unchecked"}
    found_m = positions(result.layer("ADJUSTED"), ["P27"])
    assert found_m == pytest.approx(survey.truth_m[[27], :2], abs=0.02)


def test_sound_junctions_fail_as_often_as_alpha_says():
    settings = Settings(alpha=0.05, variance=Variance.A_PRIORI)
    surveys = (halves(seed, across=5, columns=3) for seed in range(16))
    layers = [survey.join(settings, method=Method.FIXED).layer("JUNCTIONS") for survey in surveys]
    assert 1 <= sum((layer["status"] == "suspect").sum() for layer in layers) <= 14
    unflagged = np.concatenate([layer["test"] for layer in layers])
    assert 0.15 < np.median(unflagged) < 0.33  # χ²(2) has the median 1.39 and the limit 5.99


def test_two_junctions_that_disagree_are_both_suspect():
    survey = halves(13, moved_m={4: (0, 0.2)})
    result = survey.join(junction_ids=("P15", "P19"))
    assert suspects(result) == {"P15", "P19"}
    assert said(result.log.warnings, "too few junctions")


def test_picked_junctions_may_be_named_differently_and_the_rest_are_kept_apart():
    survey = halves(14)
    observations = survey.observations(1, {"P15": "101", "P30": "P15"})
    result = survey.join(
        stations_2=None, observations_2=observations, junction_ids=("P15=101", "P17", "P19")
    )
    adjusted = result.layer("ADJUSTED")
    assert set(result.layer("JUNCTIONS")["id_2"]) == {"101", "P17", "P19"}
    found_m = positions(adjusted, ["P15", "P15 (2)", "P16", "P16 (2)"])
    assert found_m == pytest.approx(survey.truth_m[[15, 30, 16, 16], :2], abs=0.02)
    assert said(result.log.warnings, "P16 (2)", "two stations")


def test_one_layer_of_stations_may_serve_both_networks():
    survey = halves(15)
    whole = replace(survey, rows=[type(survey.rows[0]).concatenate(survey.rows)] * 2).stations(0)
    result = survey.join(stations=whole, stations_2=whole)
    assert_same(survey, result, survey.join())
    assert result.values["JUNCTION_COUNT"] == 5
    assert (result.layer("ADJUSTED")["network"] == "second").sum() == 15
    attached = survey.join(stations=whole, stations_2=whole, method=Method.FIXED)
    assert_same(survey, attached, survey.join(method=Method.FIXED))


@pytest.mark.parametrize("method", list(Method))
def test_an_outlier_is_removed_and_named_in_its_own_layer(method):
    survey = halves(16)
    survey.rows[1].value[150] += 0.08
    result = survey.join(Settings(outliers=Outliers.REMOVE), method=method)
    residuals = result.layer("RESIDUALS")
    removed = residuals["status"] == "removed"
    assert ("observations-2", 151) in zip(
        residuals["layer"][removed], residuals["source_row"][removed]
    )
    assert not suspects(result)


def test_a_free_first_network_still_holds_the_second():
    survey = halves(17, own_control=2)
    result = survey.join(Settings(datum=Datum.FREE), method=Method.FIXED)
    assert result.values["TEST_PASSED"]
    assert "fixed" not in result.layer("ADJUSTED")["role"]


def test_field_map_may_serve_one_network_only():
    survey = halves(18, across=4, columns=3)
    table = survey.observations(1)
    table = replace(table, headings=["SETUP_X", *table.headings[1:]])
    result = survey.join(Settings(field_map={"from_id": "SETUP_X"}), observations_2=table)
    assert_same(survey, result, survey.join())


def test_what_cannot_be_joined_is_explained():
    survey = halves(19, across=4, columns=3)
    strangers = survey.observations(1, {name: f"Q{name}" for name in survey.names})
    for given, error, message in (
        ({"observations": None}, InputError, "rigorous method needs"),
        ({"stations_2": None, "observations_2": strangers}, InputError, "share no station"),
        ({"junction_ids": ("P4", "P99")}, InputError, "P99"),
        ({"junction_ids": ("P4", "P5=P4")}, InputError, "more than one"),
        ({"observations": None, "method": Method.WEIGHTED}, InputError, "cannot be weighted"),
        ({"junction_ids": ("P4",)}, UndeterminedError, "(?s)share only P4.*P9"),
    ):
        with pytest.raises(error, match=message):
            survey.join(**given)


@pytest.mark.parametrize(
    ("side", "method"), [(0, Method.RIGOROUS), (1, Method.RIGOROUS), (1, Method.WEIGHTED)]
)
def test_a_gross_blunder_beside_a_junction_is_not_taken_for_its_movement(side, method):
    survey = halves(1, across=4, columns=5)
    rows, row = survey.rows[side], BLUNDERS[side]
    value = rows.value.copy()
    value[row] += 3000 * rows.sd[row]
    survey.rows[side] = rows.replace(value=value)
    result = survey.join(method=method)
    cause = next(each for each in result.findings if each.is_cause)
    assert (cause.layer, cause.source_row) == (f"observations-{side + 1}", row + 1)
    assert (result.values["VERDICT"], suspects(result)) == ("fail", set())


@pytest.mark.parametrize("control", [[0, 3], [0, 3, 5]])
def test_a_kept_network_is_checked_as_in_the_simultaneous_adjustment(control):
    survey = halves(1, across=4, columns=5)
    survey.fixed[0] = np.array(control)
    rigorous, weighted = (survey.join(method=m) for m in (Method.RIGOROUS, Method.WEIGHTED))
    for name in ("checked", "ctrl_test"):
        assert list(weighted.layer("ADJUSTED")[name]) == list(rigorous.layer("ADJUSTED")[name])
    assert rigorous.layer("ADJUSTED")["checked"].all() == (len(control) == 3)
    assert weighted.verdict == rigorous.verdict


def test_the_second_networks_codes_and_faulty_input_reach_the_result():
    survey = halves(1, across=4, columns=5)
    columns = {"id": ["P19"], "role": ["fixed"], "code": ["PIN"]}
    columns.update(east=survey.truth_m[19:, 0] + 5, north=survey.truth_m[19:, 1])
    stations = replace(table_of("second", columns), points=survey.truth_m[19:] * (1, 1, np.nan))
    result = survey.join(stations_2=stations)
    assert positions(result.layer("ADJUSTED"), ["P19"], ["code"]) == "PIN"
    [row] = [row for row in result.layer("FINDINGS").records() if row["severity"] == "fail"]
    assert (row["station"], row["layer"], result.values["VERDICT"]) == ("P19", "second", "fail")


def test_bad_control_of_a_kept_network_is_named_and_nothing_denies_it():
    survey = halves(1, across=4, columns=5)
    survey.fixed[0] = np.array([0, 2, 3, 5])
    survey.truth_m[2, 0] += 0.03
    result = survey.join(method=Method.WEIGHTED)
    report = report_html(result)
    assert "P2" in result.values["SUSPECT_CONTROL"] and "Suspect control" in report
    assert "no_fault" not in [each.code for each in result.findings]
    assert "Diagnosis</h2>\n<p>This is of the second network" in report
