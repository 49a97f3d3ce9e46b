"""Whether the standard is met, and where not, in plain words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...errors import listed
from ...findings import Finding, Severity
from ...i18n import tr, translatable
from ...settings.criteria import Criterion, Measure
from .judgement import Judgement, Tested

NAMED = 4
_OTHER_LIMITS = ("misclosure", "station_limit", "target")  # codes of failures that are no faults
_TITLES = {
    Measure.STATION_ELLIPSE: translatable("Semi-major axis of a station, {confidence} %"),
    Measure.STATION_CIRCLE: translatable("Error circle of a station, {confidence} %"),
    Measure.STATION_HEIGHT: translatable("Height bar of a station, {confidence} %"),
    Measure.STATION_SD: translatable("σ of a station in plan"),
    Measure.STATION_HEIGHT_SD: translatable("σ of a station in height"),
    Measure.PAIR_ELLIPSE: translatable("Relative semi-major axis, {confidence} %"),
    Measure.PAIR_CIRCLE: translatable("Relative error circle, {confidence} %"),
    Measure.PAIR_HEIGHT: translatable("Relative height bar, {confidence} %"),
    Measure.DISTANCE_RESIDUAL: translatable("Residual of a distance"),
    Measure.UNIT_WEIGHT: translatable("σ of unit weight"),
    Measure.ROUTE: translatable("Linear misclosure of a route"),
    Measure.ROUTE_ANGLES: translatable("Angular misclosure of a route"),
    Measure.POLYGON: translatable("Linear misclosure of a polygon"),
    Measure.POLYGON_ANGLES: translatable("Angular misclosure of a polygon"),
    Measure.BASELINE_REPEAT: translatable("Duplicate baselines"),
    Measure.BASELINE_LOOP: translatable("Loops of baselines"),
    Measure.FORE_BACK: translatable("Fore and back runs"),
    Measure.LEVEL_LOOP: translatable("Level loops"),
    Measure.LEVEL_LINE: translatable("Lines between control benchmarks"),
}
_QUALIFIERS = {
    "nearest_control": translatable("to the nearest control"),
    "ellipsoidal": translatable("ellipsoidal height"),
    "orthometric": translatable("orthometric height"),
}


def title_of(criterion: Criterion, confidence: float) -> str:
    title = tr(_TITLES[criterion.measure], confidence=f"{confidence:g}")
    keys = (criterion.pairs, criterion.heights)
    return ", ".join([title, *(tr(_QUALIFIERS[key]) for key in keys if key in _QUALIFIERS)])


def conclusion(judgement: Judgement, earlier: Sequence[Finding]) -> tuple[bool | None, Finding]:
    """Whether the standard is met, or None if that cannot be said; and the finding that tells."""
    tests, name = judgement.tests, judgement.standard.name
    count, failed = sum(map(len, tests)), sum(int(each.failed.sum()) for each in tests)
    has_fault = any(f.severity == Severity.FAILED and f.code not in _OTHER_LIMITS for f in earlier)
    if failed:
        text = tr(
            "The standard is not met: {name}. Over the limit: {failed} of {count} checks.",
            name=name,
            failed=failed,
            count=count,
        )
        action = tr("Add or repeat observations there. STANDARD_CHECKS has every check.")
        finding = Finding(Severity.FAILED, " ".join([text, *_failures(judgement)]), action)
        return False, _placed(judgement, replace(finding, action="") if has_fault else finding)
    if has_fault and count:
        text = tr(
            "The standard is not met: {name}. No figure is over its limit, but the figures cannot "
            "be trusted while a fault is in the result.",
            name=name,
        )
        return False, Finding(Severity.FAILED, text)
    if partial := judgement.partial:
        text = tr(
            "The standard could be tested only in part: {name}. These tests lack observations, "
            "positions, lengths or control, or have too many pairs: {tests}.",
            name=name,
            tests="; ".join(title_of(each, judgement.standard.confidence) for each in partial),
        )
        return None, Finding(Severity.CAUTION, text)
    if not count:
        text = tr("The standard has no limit for anything in this job: {name}.", name=name)
        return None, Finding(Severity.CAUTION, text)
    text = tr("The standard is met: {name}. Checks: {count}.", name=name, count=count)
    if omitted := omissions(judgement):
        text = tr(
            "The standard is met in all that was tested: {name}. Checks: {count}.",
            name=name,
            count=count,
        )
    return True, Finding(Severity.PASSED, " ".join([text, *omitted]))


def omissions(judgement: Judgement) -> list[str]:
    """Sentences on what the standard asks of such a job, and was not tested."""
    standard, sentences = judgement.standard, []
    if judgement.lacking:
        titles = (
            title_of(criterion, standard.confidence) + f" ({count})" * (count > 0)
            for criterion, count in judgement.lacking
        )
        sentences.append(
            tr("Not tested, for lack of observations: {tests}.", tests="; ".join(titles))
        )
    if standard.untested:
        sentences.append(tr("NetAdjust does not test: {what}.", what=standard.untested))
    return sentences


def _failures(judgement: Judgement) -> Iterator[str]:
    units = judgement.view.units
    for tested in judgement.tests:
        if not (count := int(tested.failed.sum())):
            continue
        rows, criterion = tested.worst_first[: min(count, NAMED)], tested.criterion
        places = judgement.places(tested, rows)
        text = tr(
            "{test}: {value} against a limit of {limit} ({formula}), at {place}.",
            test=title_of(criterion, judgement.standard.confidence),
            value=units.small_text(tested.value[rows[0]], criterion.measure.is_angle),
            limit=units.small_text(tested.limit[rows[0]], criterion.measure.is_angle),
            formula=criterion.formula,
            place=places[0] or tr("the whole network"),
        )
        yield text
        if count > 1:
            yield tr("Also over it: {places}.", places=listed(places[1:], NAMED, count - 1))


def _placed(judgement: Judgement, finding: Finding) -> Finding:
    """At the station or the line that is worst against its limit."""

    def excess(tested: Tested) -> float:
        return float(tested.ratio[tested.failed].max(initial=0))

    worst = max(judgement.tests, key=excess)
    first, second = judgement.names[worst.ends[worst.worst_first[0]]]
    if first == second:
        return replace(finding, station=first)
    return replace(finding, from_id=first, to_id=second)
