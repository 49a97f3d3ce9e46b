"""What the search for a blunder found, in plain words."""

from __future__ import annotations

import math

from ...errors import listed
from ...findings import Finding, Severity
from ...i18n import tr
from .blunders import Cause, Diagnosis
from .outcome import Outcome

SLIP_SHARE = 0.002  # of a half turn: how closely a blunder must match a familiar slip


def accusation(outcome: Outcome, diagnosis: Diagnosis) -> Finding:
    if diagnosis.cause == Cause.NOISE:
        text = tr(
            "The misclosure is no larger than the standard deviations allow, so it points to no "
            "blunder."
        )
        return Finding(Severity.CAUTION, text, tr("This limit needs more precise observations."))
    if diagnosis.cause == Cause.UNORIENTED:
        text = tr("The traverse has too few checks to show where the fault lies.")
        return Finding(Severity.FAILED, text, tr("Orient and close it on control at both ends."))
    if diagnosis.cause == Cause.SEVERAL:
        text = tr("No single angle or distance explains the misclosure.")
        advice = tr("Check the control and its names, and look for more than one blunder.")
        return Finding(Severity.FAILED, text, advice)
    sentences = []
    if diagnosis.cause == Cause.EITHER:
        sentences.append(tr("With one end not oriented, either an angle or a distance would fit."))
    if diagnosis.angles.count:
        sentences += _of_angles(outcome, diagnosis)
    if diagnosis.legs.count:
        sentences += _of_legs(outcome, diagnosis)
    advice = tr("Check the suspects against the field record, or observe them again.")
    return Finding(Severity.FAILED, " ".join(sentences), advice, is_cause=True)


def _of_angles(outcome: Outcome, diagnosis: Diagnosis) -> list[str]:
    angles, units, computation = diagnosis.angles, outcome.units, outcome.survey.computation
    names, place = outcome.survey.route_names[angles.fitting], int(angles.places[0])
    sentences = [
        tr(
            "The angle at {station} is suspect: with an error of {size} there, the traverse "
            "would close within {left}.",
            station=names[0],
            size=units.error_text(angles.size[0], True),
            left=units.error_text(angles.left_m[0], False),
        )
    ]
    if len(names) > 1:
        sentences.append(
            tr("It cannot be told apart from the angles at {names}.", names=listed(names[1:]))
        )
    station = computation.route.stations[place]
    observed_rad = computation.sides.angle_rad[computation.sides.at == station]
    if _is_whole_turn(angles.size[0] - math.pi):
        sentences.append(
            tr("It is half a turn out, which fits a face-two reading taken for face one.")
        )
    elif abs(angles.size[0]) > 10 * math.pi * SLIP_SHARE and any(
        _is_whole_turn(angles.size[0] - 2 * each) for each in observed_rad
    ):
        sentences.append(tr("It fits back and fore sights exchanged."))
    elif station in computation.route.control:
        sentences.append(tr("A wrong reference station or bearing there would look the same."))
    return sentences


def _of_legs(outcome: Outcome, diagnosis: Diagnosis) -> list[str]:
    legs, units = diagnosis.legs, outcome.units
    names = [outcome.leg_name(place) for place in legs.fitting]
    facts = {"leg": names[0], "size": units.error_text(abs(legs.size[0]), False)}
    if len(names) > 1:
        text = tr(
            "A distance is wrong by about {size}. The misclosure lies along these {count} legs, "
            "which cannot be told apart: {legs}.",
            size=facts["size"],
            count=len(names),
            legs=listed(names),
        )
    elif legs.size[0] > 0:
        text = tr("The distance {leg} is suspect: it would be {size} too long.", **facts)
    else:
        text = tr("The distance {leg} is suspect: it would be {size} too short.", **facts)
    return [text]


def _is_whole_turn(angle_rad: float) -> bool:
    return math.isfinite(angle_rad) and abs(math.remainder(angle_rad, math.tau)) < (
        math.pi * SLIP_SHARE
    )
