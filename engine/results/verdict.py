"""What the tests of an adjustment say, in plain words, and what to do next."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..adjustment.solution import Solution, Status
from ..arrays import Ints
from ..errors import listed
from ..findings import Finding, Severity
from ..i18n import tr
from ..maths.distributions import EXACT_FIT, local_limit
from ..network.observations import ANGULAR, BASELINE, CONTROL, Use
from ..network.stations import is_control
from ..settings.units import Units
from .residuals import estimated_blunder, ranked, with_status

NAMED = 4  # observations in one finding
NETWORK_ALPHA = 0.01  # the chance that any one of a sound network's observations stands out
MASKING_FACTOR = 25.0
GENERAL_MISFIT_W = 1.35  # twice the median |w| of sound observations
NEGLIGIBLE_MISFIT = 0.03  # no standard deviation is known better than to this share
DOWN_WEIGHTED = 0.5  # a weight factor under this is worth the user's attention


def adjustment_findings(solution: Solution) -> Iterator[Finding]:
    if solution.dof == 0:
        yield _no_redundancy()
    elif not solution.is_plan:
        suspects = with_status(solution, Status.SUSPECT)
        yield _global_test(solution, suspects)
        yield _suspects(solution, suspects) if len(suspects) else _no_suspects(solution)
    if len(removed := with_status(solution, Status.REMOVED)):
        yield _removed(solution, removed)
    if solution.weight_factor is not None:
        factor = solution.weight_factor
        if len(weakened := ranked(solution, factor < DOWN_WEIGHTED, 1 - factor)):
            yield _down_weighted(solution, weakened)
    not_held = solution.network.observations.use != Use.HOLD
    unchecked = ranked(solution, (solution.status == Status.UNCHECKED) & not_held)
    if solution.dof and len(unchecked):
        yield _unchecked(solution, unchecked)


def _no_redundancy() -> Finding:
    return Finding(
        Severity.CAUTION,
        tr(
            "The network has no redundancy (0 degrees of freedom), so nothing is checked: any "
            "blunder passes straight into the coordinates. Precision is a priori."
        ),
        tr("Add observations that close a figure or tie to further control."),
    )


def _global_test(solution: Solution, suspects: Ints) -> Finding:
    test, factor = solution.global_test, solution.variance_factor
    figures = {
        "factor": significant(factor),
        "low": significant(test.accepted[0]),
        "high": significant(test.accepted[1]),
        "ratio": significant(factor**0.5, 2),
    }
    if test.passed:
        text = tr(
            "The global test is passed: the observations agree with their standard deviations "
            "(variance factor {factor}, accepted from {low} to {high}).",
            **figures,
        )
        return Finding(Severity.PASSED, text)
    if abs(factor**0.5 - 1) < NEGLIGIBLE_MISFIT:
        text = tr(
            "The global test failed narrowly (variance factor {factor}, accepted from {low} to "
            "{high}). With so much redundancy it finds misfits too small to matter.",
            **figures,
        )
        return Finding(Severity.NOTE, text)
    if test.too_large:
        text = tr(
            "The global test failed: the residuals are {ratio} times as large as the standard "
            "deviations lead one to expect (variance factor {factor}, accepted up to {high}).",
            **figures,
        )
        return Finding(Severity.FAILED, text, _advice_on_misfit(solution, suspects))
    text = tr(
        "The global test failed on the safe side: the residuals are smaller than the standard "
        "deviations lead one to expect (variance factor {factor}, accepted from {low}).",
        **figures,
    )
    if factor < EXACT_FIT:
        advice = tr(
            "The observations fit exactly. Check that they were measured, and not computed from "
            "coordinates or entered twice."
        )
    else:
        advice = tr(
            "The standard deviations are probably pessimistic. Check them, and that no "
            "observation is entered twice."
        )
    return Finding(Severity.CAUTION, text, advice)


def _advice_on_misfit(solution: Solution, suspects: Ints) -> str:
    excess = solution.weighted_square_sum - solution.dof
    observed = solution.network.observations
    rows = np.isin(observed.first_rows, observed.first_rows[suspects])
    if np.nansum(solution.w[rows] ** 2) > excess / 2:  # leaving a row out takes its w² off vᵀPv
        return tr("Deal with the suspect observations first: one blunder can fail this test.")
    if observed.are(*BASELINE, *CONTROL).all() and _misfit_is_general(solution):
        return tr(
            "The misfit is spread over the whole network. Covariances from GNSS processing are "
            "usually too small: scale them with STOCHASTIC_MODEL in the GNSS adjustment, which "
            "also tests the control apart from the baselines."
        )
    controlled = is_control(solution.network.stations.roles)
    if (controlled & solution.observed).any(axis=1).sum() > 1:
        return tr(
            "Adjust again with a minimally constrained datum. If that passes, the control is at "
            "fault; if not, check the standard deviations, the units and the reductions."
        )
    return tr("Check the standard deviations, the units and the reductions.")


def _misfit_is_general(solution: Solution) -> bool:
    """The typical residual is too large, and not only the few that a blunder would strain."""
    tested = np.isin(solution.status, (Status.OK, Status.SUSPECT))
    return bool(tested.any() and np.median(np.abs(solution.w[tested])) > GENERAL_MISFIT_W)


def _no_suspects(solution: Solution) -> Finding:
    limit = solution.critical_value
    # |τ| cannot exceed √DOF, so with very little redundancy that test is blind.
    if solution.is_a_posteriori and limit > 0.99 * solution.dof**0.5:
        return _by_w_instead(solution)
    if solution.is_a_posteriori and solution.variance_factor > MASKING_FACTOR:
        text = tr(
            "No observation stands out by τ, but with so bad a fit that clears none of them: "
            "several blunders can hide each other."
        )
        return Finding(Severity.CAUTION, text, tr("Set VARIANCE to a priori to test them by w."))
    text = tr(
        "No observation is suspect: every |{statistic}| is within {limit}.",
        statistic=statistic_symbol(solution),
        limit=f"{limit:.2f}",
    )
    return Finding(Severity.PASSED, text)


def _by_w_instead(solution: Solution) -> Finding:
    limit = local_limit(solution.settings.alpha)
    figures = {"dof": solution.dof, "limit": f"{limit:.2f}"}
    beyond = ranked(solution, np.abs(solution.w) > limit, np.abs(solution.w))
    if not len(beyond):
        text = tr(
            "No observation is suspect: every |w| is within {limit}. The τ test needs more "
            "degrees of freedom than {dof}.",
            **figures,
        )
        return Finding(Severity.PASSED, text)
    text = tr(
        "The τ test needs more degrees of freedom than {dof}, but by the standard deviations as "
        "given, |w| exceeds {limit} for {names}.",
        **figures,
        **_named(solution, beyond),
    )
    advice = tr("So little redundancy cannot single out a blunder. Check each, or observe more.")
    return Finding(Severity.CAUTION, text, advice)


def _suspects(solution: Solution, rows: Ints) -> Finding:
    worst = int(rows[0])
    is_angle = solution.network.observations.kind[worst] in ANGULAR
    value, limit = abs(solution.test_statistic[worst]), solution.critical_value
    decimals = 2 if value - limit > 0.01 else 4  # with little redundancy τ barely passes its limit
    text = tr(
        "Suspect observations: {count}. The worst is {observation}, with |{statistic}| = {value} "
        "against a limit of {limit} and an estimated error of {size}.",
        count=len(rows),
        observation=solution.network.describe(worst),
        statistic=statistic_symbol(solution),
        value=f"{value:.{decimals}f}",
        limit=f"{limit:.{decimals}f}",
        size=Units.of(solution.settings).error_text(estimated_blunder(solution)[worst], is_angle),
    )
    if (expected := _expected_by_chance(solution, worst)) >= 1:
        chance = tr(
            "Among so many observations, about {count} exceed the limit by chance, and none "
            "stands out from those.",
            count=round(expected),
        )
        return Finding(Severity.NOTE, f"{text} {chance}")
    advice = tr(
        "Check the worst observation against the field record, then correct it or set its use to "
        "“no”, and adjust again. One blunder often makes its neighbours suspect too."
    )
    return Finding(Severity.FAILED, text, advice)


def _expected_by_chance(solution: Solution, worst: int) -> float:
    """The number of false alarms to expect; 0 if the suspects are too many or too large for it."""
    tested = int(np.isin(solution.status, (Status.OK, Status.SUSPECT)).sum())
    expected, found = solution.settings.alpha * tested, (solution.status == Status.SUSPECT).sum()
    stands_out = abs(solution.test_statistic[worst]) > local_limit(NETWORK_ALPHA / tested)
    return 0.0 if stands_out or found > expected + 3 * expected**0.5 else expected


def _removed(solution: Solution, rows: Ints) -> Finding:
    return Finding(
        Severity.CAUTION,
        tr("Observations removed as outliers ({count}): {names}.", **_named(solution, rows)),
        tr("Check the removed observations against the field record, and observe them again."),
    )


def _down_weighted(solution: Solution, rows: Ints) -> Finding:
    return Finding(
        Severity.CAUTION,
        tr(
            "Observations left with less than half their weight ({count}): {names}.",
            **_named(solution, rows),
        ),
        tr("Check the down-weighted observations against the field record."),
    )


def _unchecked(solution: Solution, rows: Ints) -> Finding:
    return Finding(
        Severity.CAUTION,
        tr(
            "Observations that no other checks, so that a blunder in them cannot show "
            "({count}): {names}.",
            **_named(solution, rows),
        ),
        tr("Tie in the stations that depend on unchecked observations a second time."),
    )


def _named(solution: Solution, rows: Ints) -> dict[str, object]:
    names = [solution.network.describe(row) for row in rows[:NAMED]]
    return {"count": len(rows), "names": listed(names, NAMED, len(rows))}


def statistic_symbol(solution: Solution) -> str:
    return "τ" if solution.is_a_posteriori else "w"


def significant(value: float, digits: int = 4) -> str:
    """A figure of any size, without an exponent unless it is tiny."""
    return f"{value:.0f}" if value >= 10 ** (digits - 1) else f"{value:#.{digits}g}".rstrip(".")
