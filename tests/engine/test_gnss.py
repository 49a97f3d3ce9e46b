"""The GNSS procedure, on simulated campaigns."""

import json
from dataclasses import replace

import numpy as np
import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.log import Log
from netadjust.engine.procedures.gnss import gnss
from netadjust.engine.procedures.gnss.accuracy import accuracy_class
from netadjust.engine.report.html import report_html
from netadjust.engine.report.summary import summary_json
from netadjust.engine.settings import Datum, Instrument, Outliers, Settings, Variance
from netadjust.engine.settings.gnss import GnssOptions, StochasticModel
from netadjust.engine.settings.limits import BaselineLimits
from support.baselines import CRS, Campaign, geocentric, table

SETTINGS = Settings(crs=CRS)
QUIET = (1, 0, 2, 0)  # so that no loop fails by chance


def run(campaign, settings=SETTINGS, stations=None, baselines=None, **options):
    stations, baselines = stations or campaign.stations(), baselines or campaign.baselines()
    return gnss(stations, baselines, settings, Log(), GnssOptions(**options))


def summary(result):
    return json.loads(summary_json(result))


def inner_baseline(campaign):
    """One that lies between two triangles: the shortest at the most central station."""
    plane_m = campaign.truth_m[:, :2]
    centre = np.linalg.norm(plane_m - plane_m.mean(axis=0), axis=1).argmin()
    at = np.flatnonzero((campaign.pairs == centre).any(axis=1))
    return at[np.linalg.norm(campaign.vector_m[at], axis=1).argmin()]


def with_repeats(campaign, index, errors_m):
    """The baseline again for each error, run the other way."""
    rows = [*range(len(campaign.pairs))] + [index] * len(errors_m)
    pairs, vector_m = campaign.pairs[rows], campaign.vector_m[rows]
    pairs[-len(errors_m) :] = campaign.pairs[index, ::-1]
    vector_m[-len(errors_m) :] = -(campaign.vector_m[index] + errors_m)
    return replace(
        campaign, pairs=pairs, vector_m=vector_m, covariance_m2=campaign.covariance_m2[rows]
    )


def test_loops_are_triangles_and_a_blunder_is_ranked_first():
    campaign = Campaign.simulate(30, model=QUIET)
    bad = inner_baseline(campaign)
    campaign.vector_m[bad] += 0.2 * geocentric(campaign.truth_m)[1][campaign.pairs[bad, 0], 2]
    result = run(campaign)
    loops = result.layer("LOOPS")
    failed = loops["verdict"] == "failed"
    assert len(loops) == len(campaign.pairs) - 29
    assert set(loops["sides"]) == {3}
    assert loops["limit"] == pytest.approx(0.025 * 3**0.5)
    assert result.values["LOOPS_FAILED"] == failed.sum() == 2
    assert abs(loops["mis_up"][failed]) == pytest.approx(0.2, abs=0.015)
    assert abs(loops["mis_east"][failed]).max() < 0.01
    origin, target = campaign.names[campaign.pairs[bad]]
    assert set(loops["suspect"]) == {"", f"{origin} → {target} (row {bad + 1})"}
    [cause] = [each for each in result.findings if each.is_cause]
    assert (cause.code, cause.from_id, cause.to_id) == ("antenna_height", origin, target)
    assert cause.size == pytest.approx(0.2, abs=0.015)
    [symptom] = [each for each in result.findings if each.text.startswith("Loops of")]
    assert (symptom.symptom_of, symptom.action) == (1, "")
    assert all((ring[0] == ring[-1]).all() and len(ring) == 4 for ring in loops.vertices)


def test_a_chance_failure_next_door_does_not_draw_the_blame():
    campaign = Campaign.simulate(25, seed=4)
    assert run(campaign).values["LOOPS_FAILED"] == 1
    campaign.vector_m[30] += 0.2  # on the rim, in one triangle, which adjoins the failed one
    result = run(campaign)
    assert result.values["LOOPS_FAILED"] == 2
    assert summary(result)["baseline_checks"]["suspects"][0]["source_row"] == 31


def test_limits_are_editable():
    campaign = Campaign.simulate(12, model=QUIET)
    loops = run(campaign, limits=BaselineLimits(loop_mm_per_root_side=1, ppm=0.1)).layer("LOOPS")
    assert loops["limit"] == pytest.approx(0.001 * 3**0.5 + 1e-4 * loops["length_km"])
    assert ((loops["verdict"] == "failed") == (loops["misclosure"] > loops["limit"])).all()
    assert set(loops["verdict"]) == {"ok", "failed"}


def test_a_faulty_repeat_is_named_although_every_loop_closes():
    campaign = with_repeats(Campaign.simulate(8, model=QUIET), 0, [(0.03, 0, 0.04)])
    result = run(campaign)
    assert (result.values["CHECKS_FAILED"], result.values["LOOPS_FAILED"]) == (1, 0)
    [finding] = [each for each in result.findings if each.is_cause]
    assert finding.source_row == len(campaign.pairs)


@pytest.mark.parametrize("control", [1, 3])
def test_geocentric_baselines_are_refused_without_a_crs_but_local_ones_are_not(control):
    campaign = Campaign.simulate(8, control=control)
    with pytest.raises(InputError, match="seem to be geocentric"):
        run(campaign, Settings())
    local = replace(campaign, vector_m=np.diff(campaign.truth_m[campaign.pairs], axis=1)[:, 0])
    assert abs(local.errors_m(run(local, Settings()).layer("ADJUSTED"))).max() < 1e-6


def test_of_three_repeats_only_the_faulty_one_fails():
    campaign = with_repeats(Campaign.simulate(8, model=QUIET), 0, [(0.003, 0, 0.004), (0, 0, 0)])
    campaign.vector_m[0] += (0, 0.03, 0.04)
    result = run(campaign)
    checks = result.layer("CHECKS")
    assert checks["misclosure"] == pytest.approx([np.linalg.norm([0.003, 0.03, 0.036]), 0.005])
    assert list(checks["verdict"]) == ["failed", "ok"]
    assert (result.values["CHECKS_FAILED"], result.values["LOOPS_FAILED"]) == (1, 0)
    assert set(checks["from_id"]) | set(checks["to_id"]) == set(campaign.names[campaign.pairs[0]])


def test_an_unused_baseline_is_in_no_loop():
    campaign = Campaign.simulate(20, model=QUIET)
    bad = inner_baseline(campaign)
    campaign.vector_m[bad] += 1
    use = np.where(np.arange(len(campaign.pairs)) == bad, "no", "yes")
    for model in StochasticModel:
        result = run(campaign, baselines=campaign.baselines(use=use), stochastic_model=model)
        assert result.values["LOOPS_FAILED"] == 0
        assert len(result.layer("LOOPS")) == len(use) - 20


def test_trivial_baselines_are_counted_by_session():
    campaign = Campaign.simulate(4, control=1)
    spokes = np.where(campaign.pairs[:, 0] == 0, "A", "")
    assert not summary(run(campaign, baselines=campaign.baselines(session=spokes)))[
        "trivial_baselines"
    ]
    result = run(campaign, baselines=campaign.baselines(session=["B"] * len(spokes)))
    assert summary(result)["trivial_baselines"] == {"B": len(spokes) - 3}
    assert any("Trivial" in text for text in result.log.warnings)


def test_a_network_without_loops_has_empty_layers_and_a_report():
    whole = Campaign.simulate(5, control=1)
    one = replace(
        whole,
        pairs=whole.pairs[:1],
        vector_m=whole.vector_m[:1],
        covariance_m2=whole.covariance_m2[:1],
    )
    result = run(one, staged=True)
    assert (len(result.layer("LOOPS")), len(result.layer("CHECKS"))) == (0, 0)
    assert "no loop" in report_html(result)
    for model, words in (
        (StochasticModel.SCALED, "cannot be scaled"),
        (StochasticModel.ESTIMATED, "degrees of freedom"),
    ):
        with pytest.raises(InputError, match=words):
            run(one, stochastic_model=model)


@pytest.mark.parametrize("centring_mm", [0, 1.5])
def test_scaling_brings_the_variance_factor_to_one(centring_mm):
    campaign = Campaign.simulate(60, optimism=5)
    settings = replace(SETTINGS, instrument=Instrument(instrument_centring_mm=centring_mm))
    stages = summary(run(campaign, settings, stochastic_model=StochasticModel.SCALED))["stages"]
    assert stages["modelled"]["variance_factor"] == pytest.approx(1, abs=1e-5)
    if not centring_mm:
        assert stages["minimal"]["variance_factor"] == pytest.approx(25, rel=0.25)


def test_the_empirical_model_keeps_the_correlations():
    true, optimistic = Campaign.simulate(15), Campaign.simulate(15, optimism=7)
    observed = run(
        optimistic, stochastic_model=StochasticModel.EMPIRICAL
    ).solution.network.observations
    covariance_m2 = observed.covariance(observed.baseline_rows())
    assert covariance_m2 == pytest.approx(true.covariance_m2, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("model", [(6, 1.0, 10, 2.5), (1.5, 0.3, 8, 0.0)])
def test_a_and_b_are_recovered(model):
    campaign = Campaign.simulate(1200, model=model, optimism=6, side_m=150e3)
    stages = summary(run(campaign, stochastic_model=StochasticModel.ESTIMATED))["stages"]
    a_plan, b_plan, a_up, b_up = stages["model"].values()
    assert (a_plan, a_up) == pytest.approx(model[::2], rel=0.15)
    assert (b_plan, b_up) == pytest.approx(model[1::2], rel=0.15, abs=0.05)
    assert stages["modelled"]["variance_factor"] == pytest.approx(1, abs=0.01)


def test_weighted_control_widens_network_accuracy_but_not_local():
    campaign = Campaign.simulate(150, optimism=4)
    settings = replace(SETTINGS, control_sd=0.015)
    result = run(campaign, settings, compare_cases=True)
    cases = summary(result)["cases"]
    assert [(c["control"], c["stochastic_model"]) for c in cases.values()] == [
        ("fixed", "scaled"),
        ("weighted", "scaled"),
        ("fixed", "empirical"),
        ("weighted", "empirical"),
    ]
    for fixed, weighted in ("AB", "CD"):
        assert cases[weighted]["network"]["plan"] > 2 * cases[fixed]["network"]["plan"]
        assert cases[weighted]["local"] == pytest.approx(cases[fixed]["local"], rel=0.05)
    alone = run(
        campaign,
        replace(settings, datum=Datum.WEIGHTED),
        stochastic_model=StochasticModel.EMPIRICAL,
    )
    assert cases["D"]["variance_factor"] == pytest.approx(alone.values["VARIANCE_FACTOR"])
    assert "Cases A to D" in report_html(result)


def test_weighted_cases_are_left_out_without_a_precision_for_the_control():
    result = run(Campaign.simulate(10), compare_cases=True)
    assert list(summary(result)["cases"]) == ["A", "C"]
    assert any("Case B" in text and "CONTROL_SD" in text for text in result.log.warnings)


@pytest.mark.parametrize("datum", [Datum.ROLES, Datum.WEIGHTED])
def test_control_that_does_not_fit_is_named(datum):
    campaign, errors_m = Campaign.simulate(60, control=7, optimism=3), np.zeros((7, 3))
    errors_m[2], errors_m[5] = (0.09, -0.06, 0), (0, 0, 0.15)
    settings = replace(SETTINGS, datum=datum, control_sd=0.003)
    assert not summary(run(campaign, settings, staged=True))["stages"]["control_misfits"]
    result = run(campaign, settings, campaign.stations(errors_m), staged=True)
    found = {
        ", ".join(m["stations"]): m["given_minus_adjusted"]
        for m in summary(result)["stages"]["control_misfits"]
    }
    assert found.keys() == {"S2", "S5"}
    assert found["S2"] == pytest.approx(errors_m[2], abs=0.012)
    assert found["S5"] == pytest.approx(errors_m[5], abs=0.025)
    adjusted = result.layer("ADJUSTED")
    assert list(adjusted["id"][adjusted["ctrl_test"] == "suspect"]) == ["S2", "S5"]
    assert [field.name for field in adjusted.fields].count("ctrl_test") == 1
    assert set(result.values["SUSPECT_CONTROL"].split(", ")) == {"S2", "S5"}
    assert "control station S5 does not fit" in report_html(result)


def test_two_faults_of_one_size_are_not_taken_for_alternatives():
    campaign, errors_m = Campaign.simulate(150, control=30), np.zeros((30, 3))
    errors_m[[2, 5], 2] = 1.0
    stages = summary(run(campaign, stations=campaign.stations(errors_m), staged=True))["stages"]
    assert sorted(m["stations"] for m in stages["control_misfits"]) == [["S2"], ["S5"]]


def test_of_two_control_stations_that_disagree_both_are_named():
    campaign = Campaign.simulate(20, control=2)
    result = run(campaign, stations=campaign.stations([[0, 0, 0], [0.2, 0, 0]]), staged=True)
    assert any("station S0" in text and "station S1" in text for text in result.log.warnings)


@pytest.mark.parametrize("outliers", [Outliers.REMOVE, Outliers.DOWN_WEIGHT])
@pytest.mark.parametrize("model", [StochasticModel.SCALED, StochasticModel.ESTIMATED])
def test_one_run_deals_with_a_blunder_and_keeps_the_baselines_to_faulty_control(outliers, model):
    campaign, errors_m = Campaign.simulate(50, control=5, optimism=4), np.zeros((5, 3))
    bad, errors_m[1, 0] = inner_baseline(campaign), 0.3
    campaign.vector_m[bad] += 0.25
    settings = replace(SETTINGS, outliers=outliers, alpha=1e-5)  # no false alarm in 400 tests
    result = run(campaign, settings, campaign.stations(errors_m), stochastic_model=model)
    residuals, stages = result.layer("RESIDUALS"), summary(result)["stages"]
    set_aside = (
        residuals["status"] == "removed"
        if outliers == Outliers.REMOVE
        else residuals["weight"] < 0.05
    )
    assert set(residuals["source_row"][set_aside]) == {bad + 1}
    assert stages["modelled"]["passed"] and not stages["final"]["passed"]
    assert [m["stations"] for m in stages["control_misfits"]] == [["S1"]]
    assert result.values["LOOPS_FAILED"] >= 2


def test_accuracy_is_at_95_per_cent_and_local_accuracy_is_the_mean_over_neighbours():
    campaign = Campaign.simulate(12, control=1)
    at_95 = run(campaign)
    adjusted, relative = (
        run(campaign, replace(SETTINGS, confidence=68)).layer("ADJUSTED"),
        at_95.layer("RELATIVE"),
    )
    assert adjusted["net_plan"] == pytest.approx(at_95.layer("ADJUSTED")["radius"])
    assert adjusted["net_up"] == pytest.approx(at_95.layer("ADJUSTED")["bar"])
    for name, local_m in zip(adjusted["id"], adjusted["loc_plan"]):
        joined = (relative["from_id"] == name) | (relative["to_id"] == name)
        assert local_m == pytest.approx(relative["radius"][joined].mean())
    assert list(adjusted["net_plan_c"] == "") == list(adjusted["role"] == "fixed")


def test_fgdc_classes():
    sizes_m = np.array([0.0004, 0.01, 0.0101, 0.0312, 0.15, 10, 11, 0, np.nan])
    assert list(accuracy_class(sizes_m)) == [
        "1 mm",
        "1 cm",
        "2 cm",
        "5 cm",
        "2 dm",
        "10 m",
        "> 10 m",
        "",
        "",
    ]


def test_stages_without_covariances_and_with_a_geoid_column():
    campaign = Campaign.simulate(25, control=25)
    origin, target = campaign.names[campaign.pairs.T]
    bare = table(
        "baselines",
        from_id=origin,
        to_id=target,
        **dict(zip(("dx", "dy", "dz"), campaign.vector_m.T)),
    )
    role = ["fixed"] * 4 + ["new"] * 21
    stations = campaign.stations([0, 0, -24.0], role=role, geoid_n=[24.0] * 25)
    settings = replace(SETTINGS, variance=Variance.A_PRIORI)
    result = run(campaign, settings, stations, bare, stochastic_model=StochasticModel.ESTIMATED)
    assert abs(campaign.errors_m(result.layer("ADJUSTED")) + np.array([0, 0, 24])).max() < 0.03
    assert not summary(result)["stages"]["control_misfits"]


def test_scaling_is_of_the_baselines_and_spares_observed_positions():
    campaign = Campaign.simulate(10, model=QUIET)
    alone = run(campaign, stochastic_model=StochasticModel.SCALED)
    adjusted, sd = alone.layer("ADJUSTED"), [0.02] * 4
    given = {name: adjusted[name][-4:] for name in ("id", "east", "north", "height")}
    fixes = table("fixes", **given, sd_east=sd, sd_north=sd, sd_height=sd)
    options = GnssOptions(StochasticModel.SCALED)
    result = gnss(campaign.stations(), campaign.baselines(), SETTINGS, Log(), options, fixes)
    expected = [*alone.layer("RESIDUALS")["sd"], *sd * 3]
    assert result.layer("RESIDUALS")["sd"] == pytest.approx(expected, rel=1e-4)
