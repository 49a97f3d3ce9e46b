"""Critical values and confidence regions against published figures and simulation."""

import numpy as np
import pytest
from netadjust.engine.maths import distributions as critical
from netadjust.engine.maths import ellipses as regions
from scipy import stats


def covariance(sd_east, sd_north, correlation=0.0, sd_height=1.0):
    cross = correlation * sd_east * sd_north
    return np.array([[[sd_east**2, cross, 0], [cross, sd_north**2, 0], [0, 0, sd_height**2]]])


def test_interval_of_a_published_variance_factor():
    test = critical.global_test(1.169 * 48, 48, 95)
    assert test.passed
    assert test.interval == pytest.approx((0.813, 1.825), abs=5e-4)


@pytest.mark.parametrize(
    ("square_sum", "passed", "too_large"),
    [(3.24, False, False), (3.25, True, False), (20.48, True, False), (20.49, False, True)],
)
def test_global_test_is_two_sided(square_sum, passed, too_large):
    test = critical.global_test(square_sum, 10, 95)  # the tables give 3.247 and 20.483
    assert (test.passed, test.too_large) == (passed, too_large)


@pytest.mark.parametrize(("square_sum", "dof"), [(0.0, 0), (np.nan, 5)])
def test_a_test_that_cannot_be_made_is_not_passed(square_sum, dof):
    test = critical.global_test(square_sum, dof, 95)
    assert not test.passed and not test.too_large


def test_baardas_figures():
    assert critical.local_limit(0.001) == pytest.approx(3.2905, abs=1e-4)
    assert critical.detectable_shift(0.001) == pytest.approx(4.13, abs=5e-3)


@pytest.mark.parametrize("dof", [2, 5, 48, 100_000])
def test_limit_of_tau_follows_the_beta_distribution(dof):
    expected = np.sqrt(dof * stats.beta.isf(0.001, 0.5, (dof - 1) / 2))
    assert critical.local_limit(0.001, dof) == pytest.approx(expected, rel=1e-6)


def test_rounding_in_an_exact_fit_makes_no_suspects():
    assert abs(critical.tau_from_w(np.array([1e-7]), 1e-16)[0]) < 0.01


def test_factors_at_95_per_cent():
    assert regions.ellipse_factor(95) == pytest.approx(2.4477, abs=1e-4)
    assert regions.bar_factor(95) == pytest.approx(1.96, abs=1e-4)
    assert regions.ellipse_factor(95, 10) == pytest.approx(np.sqrt(2 * 4.103), abs=1e-3)
    assert regions.bar_factor(95, 10) == pytest.approx(2.228, abs=1e-3)


def test_circle_of_ngs_datasheet_py1050():
    found = regions.confidence_regions(covariance(1.43, 1.05, 0.1494), 95)
    assert found.radius_m[0] == pytest.approx(3.12, abs=0.005)


def test_cubic_agrees_with_the_integral():
    ratios = np.linspace(0, 1, 41)
    integrated = regions.integrated_circle_factor(ratios, 95)
    assert regions.circle_factor(ratios, 95) == pytest.approx(integrated, rel=0.0025)


@pytest.mark.parametrize("correlation", [-0.8, 0.3])
def test_ellipse_lies_along_the_eigenvectors(correlation):
    given = covariance(2.0, 3.0, correlation)
    values, vectors = np.linalg.eigh(given[0, :2, :2])
    found = regions.confidence_regions(given, 95)
    assert [found.minor_m[0], found.major_m[0]] == pytest.approx(2.4477 * values**0.5, rel=1e-4)
    assert found.azimuth_rad[0] == pytest.approx(np.arctan2(*vectors[:, 1]) % np.pi)


@pytest.mark.parametrize(("confidence", "dof"), [(50, None), (95, None), (99, None), (95, 4)])
def test_regions_hold_their_share_of_simulated_errors(confidence, dof):
    random, given = np.random.default_rng(1), covariance(1.0, 2.5, 0.6, 3.0)
    errors = random.multivariate_normal(np.zeros(3), given[0], 200_000)
    if dof:
        errors /= np.sqrt(random.chisquare(dof, (len(errors), 1)) / dof)
    found = regions.confidence_regions(given, confidence, dof)
    sin, cos = np.sin(found.azimuth_rad[0]), np.cos(found.azimuth_rad[0])
    along, across = errors[:, :2] @ (sin, cos), errors[:, :2] @ (cos, -sin)
    shares = [
        np.mean(np.hypot(along / found.major_m, across / found.minor_m) < 1),
        np.mean(np.hypot(along, across) < found.radius_m),
        np.mean(np.abs(errors[:, 2]) < found.bar_m),
    ]
    assert shares == pytest.approx([confidence / 100] * 3, abs=0.003)


@pytest.mark.parametrize("confidence", [95, 99])
def test_held_is_zero_and_not_adjusted_is_empty(confidence):
    found = regions.confidence_regions(
        np.array([np.zeros((3, 3)), np.full((3, 3), np.nan)]), confidence
    )
    for size in (found.major_m, found.minor_m, found.radius_m, found.bar_m):
        assert size[0] == 0 and np.isnan(size[1])
