"""The verdict of a comparison."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from ...errors import listed
from ...findings import Finding, Severity
from ...i18n import tr
from ...settings.compare import Fit
from .assumptions import dependence, false_alarm_text, fit_for_common_shift
from .comparison import Comparison
from .fitting import fewest_stations
from .part import Part

NO_SURVEY_ERROR_M = 10.0
LARGE_SCALE = 0.001


def findings(comparison: Comparison) -> Iterator[Finding]:
    for part in comparison.parts:
        yield _summary(comparison, part)
        yield from _gross(comparison, part)
        yield from _common_shift(comparison, part)
        yield from _fit(comparison, part)
        yield from _tolerance(comparison, part)
        yield from _consistency(comparison, part)
    yield from dependence(comparison)
    yield from _significance(comparison)
    yield from _left_out(comparison)


def part_title(part: Part) -> str:
    return tr("Height") if part.is_height else tr("Plan")


def _about(part: Part, severity: Severity, text: str, advice: str = "") -> Finding:
    return Finding(severity, f"{part_title(part)}: {text}", advice)


def _summary(comparison: Comparison, part: Part) -> Finding:
    spread, small = part.spreads[part.key], comparison.units.small_text
    text = tr(
        "The mean difference is {mean} and the largest {largest}, at {name}. The RMSE is {rmse} "
        "and the 95 % accuracy {accuracy}. Stations counted: {count}.",
        mean=small(spread.mean, False),
        largest=small(spread.largest, False),
        name=spread.farthest,
        rmse=small(spread.rmse, False),
        accuracy=small(part.accuracy_m, False),
        count=spread.count,
    )
    return _about(part, Severity.PASSED, text)


def _gross(comparison: Comparison, part: Part) -> Iterator[Finding]:
    """Differences that come from the layers' systems or names rather than from the surveys."""
    typical_m, sample = np.median(part.length_m[part.is_counted]), part.sample
    if typical_m < NO_SURVEY_ERROR_M:
        far = part.length_m > max(NO_SURVEY_ERROR_M, 100 * typical_m)
        if far.any():
            text = tr(
                "These stations differ so much that they swamp the statistics: {names}.",
                names=listed(part.names[far]),
            )
            advice = tr("Check that each of those names means the same mark in both layers.")
            yield _about(part, Severity.CAUTION, text, advice)
        return
    swapped_m = np.linalg.norm(sample.input_m[:, ::-1] - sample.reference_m, axis=1)
    if part.is_height:
        advice = tr("Check the unit, and whether only one layer has ellipsoidal heights.")
    elif np.median(swapped_m) < typical_m / 10:
        advice = tr("East and north seem swapped in one layer. Check its fields and XY_ORDER.")
    else:
        advice = tr("Check CRS and REFERENCE_CRS. For a local frame, choose a Helmert fit.")
    text = tr(
        "The layers typically differ by {size}, which is too much for a survey error.",
        size=comparison.units.small_text(typical_m, False),
    )
    yield _about(part, Severity.CAUTION, text, advice)


def _fit(comparison: Comparison, part: Part) -> Iterator[Finding]:
    shifts, options = part.shifts, comparison.options
    if shifts.motion is None:
        return
    counts = {"stable": int(shifts.is_stable.sum()), "count": len(part.sample)}
    text = tr("The differences are those left by a fit on {stable} of {count} stations.", **counts)
    yield _about(part, Severity.PASSED, text)
    advice = tr("Name the stations that are known to be stable in STABLE, the more the better.")
    misfits = shifts.is_stable & (part.probability < comparison.alpha / counts["stable"])
    if misfits.any():
        text = tr(
            "These stations were used for the fit but do not agree with it: {names}.",
            names=listed(part.names[misfits]),
        )
        remedy = tr("Take the stations that have moved out of STABLE, or leave it empty.")
        yield _about(part, Severity.CAUTION, text, remedy if options.stable else advice)
    elif counts["stable"] <= fewest_stations(options.fit, part.sample.size) + (not options.stable):
        text = tr("The stable stations are too few to show that they have not moved themselves.")
        yield _about(part, Severity.CAUTION, text, advice)
    elif not options.stable and 2 * counts["stable"] <= part.is_counted.sum():
        text = tr(
            "No more than half of the stations agree with each other. Either most have moved, or "
            "their stated precision is too good."
        )
        yield _about(part, Severity.CAUTION, text, advice)
    if abs(abs(shifts.motion.factor) - 1) > LARGE_SCALE:
        text = tr("The fit scales the input by {scale:.6f}.", scale=abs(shifts.motion.factor))
        yield _about(part, Severity.CAUTION, text, tr("Check the unit and the CRS of both layers."))


def _tolerance(comparison: Comparison, part: Part) -> Iterator[Finding]:
    if part.tolerance_m is None:
        return
    limit = comparison.units.small_text(part.tolerance_m, False)
    if not part.exceeds.any():
        text = tr("Every station is within the tolerance of {limit}.", limit=limit)
        yield _about(part, Severity.PASSED, text)
        return
    count = int(part.exceeds.sum())
    text = tr(
        "Stations over the tolerance of {limit}: {count}. The largest first: {names}.",
        limit=limit,
        count=count,
        names=listed(part.names[np.argsort(-part.length_m, kind="stable")[:count]], 10),
    )
    yield _about(part, Severity.FAILED, text, _advice(comparison, part))


def _common_shift(comparison: Comparison, part: Part) -> Iterator[Finding]:
    if _fit_advice(comparison, part) and np.median(part.length_m) < NO_SURVEY_ERROR_M:
        text = tr("The stations shift alike, which points to the control or the datum.")
        yield _about(part, Severity.CAUTION, text, _fit_advice(comparison, part))


def _fit_advice(comparison: Comparison, part: Part) -> str:
    """Empty unless the stations shift alike."""
    return {
        Fit.TRANSLATION: tr("Fit a translation to see what is left: “Fit before comparing” (FIT)."),
        Fit.HELMERT: tr("Choose a Helmert fit to see what is left: “Fit before comparing” (FIT)."),
    }.get(fit_for_common_shift(comparison, part), "")


def _advice(comparison: Comparison, part: Part) -> str:
    return _fit_advice(comparison, part) or tr(
        "Check the marks and the observations of the stations named."
    )


def _consistency(comparison: Comparison, part: Part) -> Iterator[Finding]:
    tests = list(part.consistency.values())
    if tests[0].passed is None:
        return
    worst = max(tests, key=lambda test: test.chi_squared)
    figures = {
        "sd": comparison.units.small_text(worst.sd, False),
        "value": worst.chi_squared,
        "limit": worst.limit,
    }
    if worst.passed:
        text = tr(
            "The layers are consistent at σ = {sd}: χ² is {value:.1f}, within {limit:.1f}.",
            **figures,
        )
        yield _about(part, Severity.PASSED, text)
    else:
        text = tr(
            "The layers are not consistent at σ = {sd}: χ² is {value:.1f}, over {limit:.1f}.",
            **figures,
        )
        yield _about(part, Severity.FAILED, text, tr("Look first at the largest differences."))


def _significance(comparison: Comparison) -> Iterator[Finding]:
    tested, count = int(comparison.is_tested.sum()), int(comparison.is_significant.sum())
    if not tested:
        return
    alpha = comparison.alpha
    text = tr(
        "Significant shifts at {confidence:g} %: {count} of {tested}.",
        confidence=comparison.settings.confidence,
        count=count,
        tested=tested,
    )
    beyond_chance = count and (
        special.bdtrc(count - 1, tested, alpha) < alpha
        or np.nanmin(comparison.probability) < alpha / tested
    )
    if count:
        names = comparison.pairs.names[np.argsort(comparison.probability, kind="stable")[:count]]
        text += " " + tr("The clearest first: {names}.", names=listed(names, 10))
    text += " " + false_alarm_text(comparison)
    if beyond_chance:
        worst = max(comparison.parts, key=lambda part: comparison.significant_in(part).sum())
        yield Finding(
            Severity.CAUTION, text, _precision_advice(worst) or _advice(comparison, worst)
        )
    else:
        yield Finding(Severity.PASSED, text)
    for part in comparison.parts:
        if _precision_advice(part):
            text = tr(
                "{layer} states no precision, so the test takes it as errorless.",
                layer=comparison.pairs.sources[part.sample.states_precision.index(False)],
            )
            yield _about(part, Severity.PASSED, text)


def _precision_advice(part: Part) -> str:
    """Empty unless just one of the layers states its precision."""
    of_input, of_reference = part.sample.states_precision
    if of_input == of_reference:
        return ""
    return tr(
        "Set {parameter} to the precision of the layer that states none. If the shifts remain "
        "significant, check those stations.",
        parameter=("REFERENCE_SD" if of_input else "INPUT_SD") + "_HEIGHT" * part.is_height,
    )


def _left_out(comparison: Comparison) -> Iterator[Finding]:
    pairs = comparison.pairs
    for part in comparison.parts:
        if not part.is_counted.all():
            text = tr(
                "Control that is held at the same coordinates checks nothing, and is left out of "
                "the statistics: {names}.",
                names=listed(part.names[~part.is_counted], 10),
            )
            yield _about(part, Severity.PASSED, text)
        if len(part.sample) < len(pairs.names):
            text = tr(
                "Not compared, for lack of a value in one layer: {names}.",
                names=listed(np.delete(pairs.names, part.sample.pair), 10),
            )
            yield _about(part, Severity.PASSED, text)
    for source, side in zip(pairs.sources, pairs.unmatched):
        if len(side):
            text = tr("Only in {layer}: {names}.", layer=source, names=listed(side.name, 10))
            yield Finding(Severity.PASSED, text)
    if pairs.near_misses:
        yield Finding(
            Severity.CAUTION,
            tr(
                "These names are nearly the same, but are taken as different stations: {pairs}.",
                pairs=listed(pairs.near_misses),
            ),
            tr("Write each station's name alike in both layers."),
        )
