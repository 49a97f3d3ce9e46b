"""A cause in plain words: what is wrong, by how much, what else it could be, and one action."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustment.models.parameters import Parameter, option_text
from ..errors import listed
from ..findings import Finding, Severity
from ..i18n import tr, translatable
from ..network import Kind, Network
from ..network.observations import ANGULAR, COORDINATES
from ..settings import Outliers, Settings
from ..settings.units import Units
from .causes import Cause, Fault
from .hypotheses import WHOLE_JOB, FaultKind, sight_places

NAMED = 4  # alternatives in the text; FINDINGS has them all
_CHECK_THE_RECORD = translatable(
    "Check it against the field record, then correct it or switch it off (use = no), and adjust "
    "again."
)
_CHECK_THE_HEIGHT = translatable("Check that height against the field record, and correct it.")
_ACTIONS = {
    FaultKind.CONTROL: translatable(
        "Check its coordinates, its name and its mark. Until that is settled, make it a new "
        "station (role = new) and adjust again."
    ),
    FaultKind.OBSERVATION: _CHECK_THE_RECORD,
    FaultKind.ANTENNA_HEIGHT: translatable(
        "Check the antenna heights against the field record, and process the baseline again."
    ),
    FaultKind.TARGET_HEIGHT: _CHECK_THE_HEIGHT,
    FaultKind.INSTRUMENT_HEIGHT: _CHECK_THE_HEIGHT,
    FaultKind.SIGHT: _CHECK_THE_RECORD,
    FaultKind.BASELINE: _CHECK_THE_RECORD,
    FaultKind.POSITION: _CHECK_THE_RECORD,
    FaultKind.SETUP: translatable(
        "Give that set-up a station name of its own, or observe it again."
    ),
    FaultKind.DISTANCE_SCALE: translatable(
        "Check the CRS, “Distances and directions are on the” (SURFACE) and the heights, "
        "then the distance meter."
    ),
    FaultKind.DISTANCE_CONSTANT: translatable("Check the prism constant."),
    FaultKind.REFRACTION: translatable("Check “Coefficient of refraction” (REFRACTION)."),
    FaultKind.AZIMUTH_OFFSET: translatable(
        "Check which north they run from: “Azimuths” (AZIMUTHS)."
    ),
}


def cause_findings(
    cause: Cause, number: int, network: Network, settings: Settings
) -> list[Finding]:
    """One for each candidate. The first tells the whole cause, and alone has an action."""
    units = Units.of(settings)
    severity = Severity.CAUTION if cause.is_removed else Severity.FAILED
    head, *others = (
        replace(_finding(fault, network, units), severity=severity, cause=number)
        for fault in cause.candidates
    )
    sentences, action = [head.text], head.action
    if rivals := [each for each in cause.candidates[1:] if each.kind is not None]:
        names = listed((name_of(each, network) for each in rivals[:NAMED]), NAMED, len(rivals))
        sentences.append(tr("It cannot be separated from a fault in: {names}.", names=names))
    sentences += [
        tr("There is another explanation. {explanation}", explanation=each.text)
        for each in cause.candidates[1:]
        if each.kind is None
    ]
    if cause.may_be_noise:
        sentences.append(tr("Standard deviations that are too small would explain it too."))
    if cause.is_uncertain:
        sentences.append(tr("With so little redundancy, other faults together would fit as well."))
    if cause.is_removed:
        is_weighted = settings.outliers == Outliers.DOWN_WEIGHT
        sentences.append(tr("It was down-weighted.") if is_weighted else tr("It was removed."))
        action = tr("Check it against the field record, and observe it again if it is needed.")
    elif settings.outliers and cause.may_be_control and cause.head.kind != FaultKind.CONTROL:
        sentences.append(tr("It was not removed, because that could hide bad control."))
    if rivals and cause.head.kind is not None:
        action = f"{action} {tr('If it is right, check the others in turn.')}"
    first = replace(head, text=" ".join(sentences), action=action, is_cause=True)
    return [first, *(replace(each, action="") for each in others)]


def name_of(fault: Fault, network: Network) -> str:
    """For a list: "the control station A"."""
    read, names, row = network.observations, network.stations.name, fault.row
    facts = {
        "station": names[fault.station],
        "line": f"{names[read.origin[row]]} → {names[read.target[row]]}",
        "session": read.label[row],
        "origin": names[read.origin[row]],
    }
    if fault.kind == FaultKind.OBSERVATION:
        return network.describe(row)
    if fault.kind in WHOLE_JOB:
        return Parameter[fault.kind.name].title(_group_of(fault, network))
    if fault.kind == FaultKind.CONTROL:
        return tr("control station {station}", **facts)
    if fault.kind == FaultKind.SETUP:
        return tr("set-up at {station}", **facts)
    if fault.kind == FaultKind.INSTRUMENT_HEIGHT:
        return tr("instrument height at {station}", **facts)
    if fault.kind == FaultKind.ANTENNA_HEIGHT and fault.station >= 0:
        return tr("antenna height at {station} in session {session}", **facts)
    phrases = {
        FaultKind.ANTENNA_HEIGHT: translatable("antenna height of baseline {line}"),
        FaultKind.TARGET_HEIGHT: translatable("target height of {line}"),
        FaultKind.SIGHT: translatable("sight {line}"),
        FaultKind.BASELINE: translatable("baseline {line}"),
        FaultKind.POSITION: translatable("observed position of {origin}"),
    }
    return (
        network.with_source(tr(phrases[fault.kind], **facts), row) if fault.kind in phrases else ""
    )


def _finding(fault: Fault, network: Network, units: Units) -> Finding:
    read, names = network.observations, np.append(network.stations.name, "")
    place = Finding(
        Severity.FAILED, fault.text, fault.action, fault.code, station=names[fault.station]
    )
    if fault.station >= 0 and fault.row < 0:
        place = replace(
            place, layer=network.sources[0], source_row=int(network.stations.row[fault.station])
        )
    if fault.kind is None:
        return place
    if fault.kind in WHOLE_JOB:
        return _parameter_finding(place, fault.kind, fault, network, units)
    size, is_angle, text = _sized(fault, network, units)
    if fault.row >= 0:
        row = fault.row
        place = replace(
            place, layer=network.sources[read.source[row]], source_row=int(read.row[row])
        )
        if fault.station < 0:
            place = replace(
                place,
                type=Kind(read.kind[row]).name.lower(),
                from_id=names[read.origin[row]],
                to_id="" if read.kind[row] in COORDINATES else names[read.target[row]],
                back_id=names[read.back[row]],
                station=names[read.origin[row]] if read.kind[row] in COORDINATES else "",
            )
    if is_angle:
        size, unit = units.small_angle(size), units.small_angle_symbol
    else:
        size, unit = units.length(size), units.length_symbol
    text = f"{text} {fault.text}".strip()
    return replace(place, text=text, action=tr(_ACTIONS[fault.kind]), size=float(size), unit=unit)


def _group_of(fault: Fault, network: Network) -> str:
    """Of a parameter; "" if it is the whole job's."""
    return "" if fault.row < 0 else network.observations.group[fault.row] or tr("(blank)")


def _parameter_finding(
    place: Finding, kind: FaultKind, fault: Fault, network: Network, units: Units
) -> Finding:
    size, options = float(fault.size[0]), [Parameter[kind.name].option]
    if kind == FaultKind.DISTANCE_SCALE:
        text = tr(
            "The distances fit the control once they are scaled by {ppm} ppm, as ground distances "
            "on a map grid would.",
            ppm=f"{-1e6 * size:+.0f}",
        )
        size, unit = 1e6 * size, "ppm"
    elif kind == FaultKind.DISTANCE_CONSTANT:
        text = tr("Every distance seems to be out by {size}.", size=units.small_text(size, False))
        size, unit = units.length(size), units.length_symbol
    elif kind == FaultKind.AZIMUTH_OFFSET:
        text = tr("Every azimuth seems to be out by {size}.", size=units.error_text(size, True))
        size, unit = units.small_angle(size), units.small_angle_symbol
    else:
        text = tr(
            "The zenith angles fit once the coefficient of refraction is changed by {size}.",
            size=f"{size:+.2f}",
        )
        unit = ""
    if group := _group_of(fault, network):
        text = tr("In group {group} alone: {text}", group=group, text=text)
        options.append("PARAMETERS_BY_GROUP")
    advice = tr(
        "To allow for it instead, tick {options}.", options=", ".join(map(option_text, options))
    )
    return replace(place, text=text, action=f"{tr(_ACTIONS[kind])} {advice}", size=size, unit=unit)


def _sized(fault: Fault, network: Network, units: Units) -> tuple[float, bool, str]:
    """The error, as observed minus true; whether it is an angle; and the sentence that tells it."""
    read, what, size = network.observations, name_of(fault, network), float(fault.size[0])
    if fault.kind in (FaultKind.CONTROL, FaultKind.SETUP, FaultKind.BASELINE, FaultKind.POSITION):
        size = float(np.sqrt(np.nansum(fault.size**2)))
        facts = {"what": what, "size": units.error_text(size, False)}
        if fault.kind == FaultKind.SETUP:
            return size, False, tr("The {what} seems to be {size} off its mark.", **facts)
        if fault.kind != FaultKind.CONTROL:
            return size, False, tr("The {what} is out by {size}.", **facts)
        axes = tr("East"), tr("North"), tr("Height")
        parts = [f"{a} {units.length(m):+.4f}" for a, m in zip(axes, fault.size) if np.isfinite(m)]
        text = tr(
            "The {what} does not fit: the observations put it {size} from its given coordinates "
            "({parts}).",
            parts=", ".join(parts),
            **facts,
        )
        return size, False, text
    if fault.kind == FaultKind.SIGHT:
        sizes = [units.error_text(fault.size[place], place != 1) for place in range(3)]
        text = tr("The {what} is out by {size}.", what=what, size=", ".join(filter(None, sizes)))
        size = float(fault.size[sight_places(read.take(np.array([fault.row])))[0]])
        return size, read.kind[fault.row] in ANGULAR, text
    is_angle = fault.kind == FaultKind.OBSERVATION and read.kind[fault.row] in ANGULAR
    if fault.kind in (FaultKind.TARGET_HEIGHT, FaultKind.INSTRUMENT_HEIGHT):
        size = -size
    size = float(np.remainder(size + np.pi, 2 * np.pi) - np.pi) if is_angle else size
    text = tr("The {what} is out by {size}.", what=what, size=units.error_text(size, is_angle))
    return size, is_angle, text
