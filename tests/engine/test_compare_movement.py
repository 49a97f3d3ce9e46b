"""Significance and fits, against simulated movement and an independent least-squares fit."""

import json

import numpy as np
import pytest
from netadjust.engine.report.summary import summary_json
from netadjust.engine.settings import Settings
from netadjust.engine.settings.compare import Fit
from scipy import optimize, stats
from support.epochs import compared, layer, shifts_of, similar, site, verdict

SD = np.array([0.002, 0.004, 0.005])
DATUM_CHANGES = {
    Fit.TRANSLATION: {"move": (0.3, -0.2, 0.1)},
    Fit.RIGID: {"move": (0.3, -0.2, 0.1), "turn_rad": 1e-4},
    Fit.HELMERT: {"move": (0.3, -0.2, 0.1), "turn_rad": 1e-4, "scale": 1.0001},
}


def epochs(truth, movement, random, fit=Fit.NONE, sd=SD):
    before, after = (truth + random.normal(0, SD, truth.shape) for _ in range(2))
    return layer(similar(after + movement, **DATUM_CHANGES.get(fit, {})), sd), layer(before, sd)


def is_rate(flags, rate):
    return stats.binomtest(int(np.sum(flags)), np.size(flags), rate).pvalue > 0.001


@pytest.mark.parametrize("confidence", [95, 99])
def test_false_alarms_come_at_the_stated_rate_and_movements_are_found(confidence):
    truth, random = site(20_000), np.random.default_rng(3)
    movement = np.zeros_like(truth)
    movement[:100, 0], movement[100:200, 2] = 0.02, -0.05
    result = compared(*epochs(truth, movement, random), Settings(confidence=confidence))
    shifts = result.layer("SHIFTS")
    assert shifts["sig_plan"][:100].all()
    assert shifts["sig_height"][100:200].all()
    assert is_rate(shifts["significant"][200:], 1 - confidence / 100)
    assert stats.kstest(shifts["p_value"][200:], "uniform").pvalue > 0.001
    assert "independent" in verdict(result)


def test_a_correlation_is_heeded():
    covariance = np.array([[1, 0.9], [0.9, 1]]) * 1e-4
    truth = site(5000)[:, :2]
    noise = np.random.default_rng(4).multivariate_normal([0, 0], covariance, len(truth))
    ours = layer(truth + noise, 0.01, ("east", "north"), cov_en=[0.9e-4] * len(truth))
    result = compared(ours, layer(truth))
    assert stats.kstest(result.layer("SHIFTS")["p_value"], "uniform").pvalue > 0.001
    assert "errorless" in verdict(result)


def test_a_station_without_precision_is_not_tested_unless_given_one():
    truth = site(3)
    ours = layer(truth + 0.1, [[0.01] * 3, [np.nan] * 3, [0.01] * 3])
    assert compared(ours, layer(truth)).layer("SHIFTS")["tested"].tolist() == [True, False, True]
    given = compared(ours, layer(truth), input_sd=0.03, reference_sd=0.04).layer("SHIFTS")
    assert given["sd_north"] == pytest.approx(np.hypot([0.01, 0.03, 0.01], 0.04))


@pytest.mark.parametrize("fit", DATUM_CHANGES)
def test_the_uncertainty_of_a_fit_keeps_the_rate_inside_and_outside_it(fit):
    """The four stable stations huddle together, so the fit is poor where the others are."""
    truth, random = site(8), np.random.default_rng(5)
    truth[:4] = truth[0] + (truth[:4] - truth[0]) / 10
    stable = ("P0", "P1", "P2", "P3")
    runs = [compared(*epochs(truth, 0, random, fit), fit=fit, stable=stable) for _ in range(150)]
    chances = np.array([run.layer("SHIFTS")["p_value"] for run in runs])
    for station in (1, 7):
        assert stats.kstest(chances[:, station], "uniform").pvalue > 0.001


def test_helmert_equals_a_general_least_squares_fit():
    truth, random = site(7), np.random.default_rng(6)
    sd = random.uniform(0.002, 0.02, truth.shape)
    ours = similar(truth, -2.0, 0.9999, (-3e5, -5e5, 1)) + random.normal(0, sd)

    def misfit(p):
        return (similar(ours, p[2], p[3], (p[0], p[1], 0)) - truth)[:, :2]

    found = optimize.least_squares(
        lambda p: (misfit(p) / sd[:, :2]).ravel(), [3e5, 5e5, 2.0, 1], "3-point", xtol=1e-15
    )
    stable = tuple(f"P{i}" for i in range(7))
    result = compared(layer(ours), layer(truth, sd), fit=Fit.HELMERT, stable=stable)
    assert shifts_of(result)[:, :2] == pytest.approx(misfit(found.x), abs=1e-6)
    fit = json.loads(summary_json(result))["comparison"]["plan"]["fit"]
    sds = np.sqrt(np.linalg.inv(found.jac.T @ found.jac).diagonal())
    assert fit["rotation"]["value"] == pytest.approx(np.degrees(found.x[2]) * 3600, abs=0.01)
    assert fit["scale_ppm"]["value"] == pytest.approx(1e6 * (found.x[3] - 1), abs=0.01)
    assert fit["east"] == pytest.approx({"value": found.x[0], "sd": sds[0]}, abs=1e-6)
    assert fit["scale_ppm"]["sd"] == pytest.approx(1e6 * sds[3], rel=1e-3)


@pytest.mark.parametrize("fit", DATUM_CHANGES)
@pytest.mark.parametrize("sd", [SD, None])
def test_a_third_of_the_stations_slide_together_and_are_found(fit, sd):
    random, moved, others = np.random.default_rng(7), [], []
    for seed in range(25):
        truth = site(21, seed)
        movement = np.outer(np.arange(21) < 7, (0.05, 0.03, -0.08))
        shifts = compared(*epochs(truth, movement, random, fit, sd), fit=fit).layer("SHIFTS")
        moved.append(shifts["significant"][:7] & ~shifts["stable"][:7])
        others.append(shifts["significant"][7:])
    assert np.mean(moved) > 0.95
    assert 0.02 < np.mean(others) < 0.10


def test_a_held_benchmark_that_has_sunk_is_found_by_the_fit():
    """Both years are adjusted on P0, so every other height seems to rise."""
    heights, sd = site(8)[:, 2:], np.c_[[0] + [0.001] * 7]
    rise = np.random.default_rng(8).normal(0.02, 0.0005, (8, 1)) * (sd > 0)
    roles = ["fixed"] + ["new"] * 7
    years = [layer(h, sd, ["height"], role=roles) for h in (heights + rise, heights)]
    assert compared(*years).values["SIGNIFICANT"] == 7
    assert "Fit a translation" in verdict(compared(*years))
    shifts = compared(*years, fit=Fit.TRANSLATION).layer("SHIFTS")
    assert shifts["id"][shifts["significant"]].tolist() == ["P0"]
    assert shifts["d_height"][0] == pytest.approx(-0.02, abs=0.001)


def test_a_chosen_station_that_has_moved_is_named():
    truth, random = site(9), np.random.default_rng(9)
    layers = epochs(truth, np.outer(np.arange(9) == 2, (0.02, 0, 0)), random)
    result = compared(*layers, fit=Fit.TRANSLATION, stable=tuple(f"P{i}" for i in range(8)))
    assert "do not agree with it: P2." in verdict(result)


@pytest.mark.parametrize("sd", [SD, None])
@pytest.mark.parametrize(
    ("change", "advice"),
    [({"move": (0.1, -0.2, 0)}, "Fit a translation"), ({"turn_rad": 1e-3}, "Choose a Helmert fit")],
)
def test_a_fit_is_suggested_when_the_stations_shift_alike(change, advice, sd):
    truth, random = site(9), np.random.default_rng(10)
    before, after = (truth + random.normal(0, SD, truth.shape) for _ in range(2))
    layers = layer(similar(after, **change), sd), layer(before, sd)
    assert advice in " ".join(compared(*layers).log.warnings)
    assert "shift alike" not in verdict(compared(*layers, fit=Fit.HELMERT))
    after[0] += 0.5
    assert "shift alike" not in verdict(compared(layer(after, sd), layer(before, sd)))


def test_the_stated_false_alarms_are_those_of_estimated_standard_deviations():
    truth, random = site(20_000)[:, :2], np.random.default_rng(11)
    estimated = 0.01 * np.sqrt(random.chisquare(3, (len(truth), 1)) / 3)
    roles = ["datum"] * len(truth)
    ours = layer(random.normal(truth, 0.01), estimated, ("east", "north"), role=roles)
    result = compared(ours, layer(truth))
    assert "19 % with 3 degrees of freedom" in verdict(result)
    assert result.layer("SHIFTS")["significant"].mean() == pytest.approx(0.19, abs=0.01)
    assert "deformation" not in verdict(result)
