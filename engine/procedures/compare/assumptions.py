"""Where the test of significance cannot be trusted, and what to do in its place."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...findings import Finding, Severity
from ...i18n import tr
from ...maths.f_distribution import f_limit, f_probability
from ...maths.groups import as_points
from ...maths.similarity import least_squares_factor
from ...network import Role, Stations
from ...settings.compare import Fit
from .comparison import Comparison
from .part import Part

FEW_DOF = 3
ALIKE = 1 / 3  # of the typical shift: what a fit may leave at three stations in four


def adjusted_layers(comparison: Comparison) -> list[str]:
    """Those that look like the result of an adjustment, whose stations are correlated."""
    pairs = comparison.pairs
    return [
        name for name, layer in zip(pairs.sources, pairs.layers) if _is_adjusted(layer.stations)
    ]


def _is_adjusted(stations: Stations) -> bool:
    is_estimated = np.isin(stations.roles, (Role.NEW, Role.DATUM)) & (stations.sd_m > 0)
    has_datum, is_correlated = stations.roles != Role.NEW, np.abs(stations.cov_en_m2) > 0
    return bool(is_estimated.any() and (has_datum.any() or is_correlated.any()))


def false_alarm_text(comparison: Comparison) -> str:
    alpha, count = comparison.alpha, int(comparison.is_tested.sum())
    text = tr(
        "With independent stations and true standard deviations, chance alone flags {percent:g} % "
        "of them, and at least one in {jobs:.0f} % of such jobs.",
        percent=round(100 * alpha, 6),
        jobs=100 * (1 - (1 - alpha) ** count),
    )
    if not adjusted_layers(comparison):
        return text
    size = comparison.parts[0].sample.size
    rate = f_probability(np.array(f_limit(alpha, size, np.inf)), np.array(size), FEW_DOF)
    return f"{text} " + tr(
        "Standard deviations estimated in an adjustment flag more: {percent:.0f} % with {dof} "
        "degrees of freedom.",
        percent=100 * float(rate),
        dof=FEW_DOF,
    )


def dependence(comparison: Comparison) -> Iterator[Finding]:
    """One adjusted layer against check points is safe, until a fit mixes its stations."""
    adjusted = adjusted_layers(comparison)
    if comparison.is_tested.any() and len(adjusted) > (comparison.options.fit == Fit.NONE):
        text = tr(
            "The test takes the stations to be independent, but those of an adjusted network are "
            "not: {layers}. It can miss a small movement, and flag stations that have not moved "
            "far more often than stated: 15 % of them, at 95 %, on a simulated dam.",
            layers=", ".join(adjusted),
        )
        action = tr(
            "To look for movement, give the observations of both epochs to “Find movement between "
            "two epochs” (netadjust:deformation)."
        )
        yield Finding(Severity.CAUTION, text, action, code="correlated")


def fit_for_common_shift(comparison: Comparison, part: Part) -> Fit:
    """The simplest fit that would take out most of the shifts, where they matter."""
    rows = part.is_counted
    shift_m, is_tested = part.shifts.test.misfit_m[rows], np.isfinite(part.probability[rows])
    is_flagged = (comparison.significant_in(part)[part.sample.pair] | part.exceeds)[rows]
    matters = is_flagged.any() or (len(shift_m) > 4 and not is_tested.any())
    if comparison.options.fit != Fit.NONE or len(shift_m) < 3 or not matters:
        return Fit.NONE
    limit_m = ALIKE * np.median(np.linalg.norm(shift_m, axis=1))
    if np.quantile(np.linalg.norm(shift_m - np.median(shift_m, axis=0), axis=1), 0.75) < limit_m:
        return Fit.TRANSLATION
    if part.is_height or len(shift_m) < 5:
        return Fit.NONE
    ours, theirs = (as_points(m[rows]) for m in (part.sample.input_m, part.sample.reference_m))
    left = least_squares_factor(ours, theirs) * (ours - ours.mean()) - (theirs - theirs.mean())
    return Fit.HELMERT if np.quantile(np.abs(left), 0.75) < limit_m else Fit.NONE
