"""Which stations have moved, and how far that can be trusted."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...errors import listed
from ...findings import Finding, Severity, assumed
from ...i18n import tr, translatable
from ...network import Kind
from .epochs import epoch_title
from .view import DeformationView

MAX_TOLD = 5  # stations that have moved, each in a sentence of its own
FAR_M = 1.0
_COMPASS = (
    translatable("to the north"),
    translatable("to the north-east"),
    translatable("to the east"),
    translatable("to the south-east"),
    translatable("to the south"),
    translatable("to the south-west"),
    translatable("to the west"),
    translatable("to the north-west"),
)


def headline(view: DeformationView) -> str:
    if len(view.moved):
        return tr(
            "Stations that have moved: {names}", names=listed(view.names[view.moved], MAX_TOLD)
        )
    return ""


def movement_findings(view: DeformationView) -> Iterator[Finding]:
    analysis, moved = view.analysis, view.moved
    if not analysis.is_sound:
        text = tr(
            "An epoch has a fault that could not be taken out, so no station is said to have "
            "moved. The shifts may hold that fault."
        )
        yield Finding(Severity.FAILED, text, code="undecided", is_cause=True)
    if not (analysis.is_sound and analysis.has_stable_group):
        return
    for station in moved[:MAX_TOLD]:
        name = view.names[station]
        yield Finding(
            Severity.NOTE,
            tr("{name} has moved {how}.", name=name, how=movement_text(view, station)),
            code="moved",
            is_cause=True,
            station=name,
            size=float(view.units.length(view.length_m[station])),
            unit=view.units.length_symbol,
        )
    if len(moved) > MAX_TOLD:
        text = tr("These have moved too: {names}.", names=listed(view.names[moved[MAX_TOLD:]]))
        yield Finding(Severity.NOTE, text, code="moved", is_cause=True)
    if not len(moved) and analysis.is_congruent and analysis.whole.dof:
        yield Finding(
            Severity.PASSED,
            tr("No station is shown to have moved."),
            code="congruent",
            is_cause=True,
        )
    elif not len(moved) and analysis.whole.dof:
        text = tr("The network has changed shape, but no single station is shown to have moved.")
        action = tr("Look at the arrows for a pattern, such as a change of scale or a tilt.")
        yield Finding(Severity.CAUTION, text, action, code="deformed")
    elif analysis.is_congruent and len(moved):
        text = tr(
            "The network as a whole is congruent, so this may be chance: {percent:g} % of the "
            "stations that have not moved fail their own test.",
            percent=round(100 * analysis.alpha, 6),
        )
        yield Finding(Severity.NOTE, text, code="chance")


def movement_text(view: DeformationView, station: int) -> str:
    """How far and which way: "15.7 mm to the south-east, 3.1 mm down"."""
    plan_m, rise_m, parts = view.plan_m[station], view.shift_m[station, 2], []
    if np.isfinite(plan_m):
        way = tr(_COMPASS[round(view.azimuth_rad[station] / (math.pi / 4)) % 8])
        parts.append((plan_m, way))
    if np.isfinite(rise_m):
        parts.append((abs(rise_m), tr("up") if rise_m > 0 else tr("down")))
    return ", ".join(
        tr("{size} {way}", size=view.units.small_text(size_m, False), way=way)
        for size_m, way in parts
    )


def doubts(view: DeformationView) -> Iterator[Finding]:
    checks = (_datum, _ambiguity, _other_causes, _stable_but_failing, _variances, _untested)
    for check in (*checks, _orientation, _single_epoch):
        yield from check(view)


def _datum(view: DeformationView) -> Iterator[Finding]:
    analysis = view.analysis
    action = tr(
        "Name the stations on firm ground in “Reference stations” (STABLE), the more the better."
    )
    dropped = analysis.is_reference & ~analysis.is_stable
    if not analysis.has_stable_group:
        text = tr(
            "No group of the reference stations has kept its shape. The shifts are given in the "
            "datum of them all, so they do not tell which stations have moved."
        )
        yield Finding(Severity.FAILED, text, action, code="no_stable_group")
    elif not analysis.test.dof:
        text = tr("The stable stations are too few to show that they have not moved themselves.")
        yield Finding(Severity.CAUTION, text, action, code="unchecked")
    elif dropped.sum() >= analysis.is_stable.sum():
        text = tr(
            "No more than half of the reference stations agree with each other. They may be the "
            "ones that have moved."
        )
        yield Finding(Severity.CAUTION, text, action, code="minority")
    if analysis.has_stable_group and dropped.any() and not analysis.is_reference.all():
        text = tr(
            "These reference stations do not agree with the others, and are left out of the "
            "datum: {names}.",
            names=listed(view.names[dropped]),
        )
        action = tr("Inspect these marks before relying on them again.")
        yield Finding(Severity.CAUTION, text, action, code="reference")


def _ambiguity(view: DeformationView) -> Iterator[Finding]:
    analysis = view.analysis
    if not analysis.other_groups:
        return
    groups = np.array(analysis.other_groups)
    text = tr(
        "The choice of stable stations is ambiguous. Another group of the same size is congruent "
        "too, with {dropped} stable and {kept} not.",
        dropped=listed(view.names[groups[0] & ~analysis.is_stable]),
        kept=listed(view.names[~groups[0] & analysis.is_stable]),
    )
    if len(groups) > 1:
        differ = (groups != analysis.is_stable).any(axis=0)
        text += " " + tr("Such groups differ in: {names}.", names=listed(view.names[differ]))
    action = tr(
        "Decide from the ground which to trust, and name only those in “Reference stations” "
        "(STABLE)."
    )
    yield Finding(Severity.CAUTION, text, action, code="ambiguous")


def _other_causes(view: DeformationView) -> Iterator[Finding]:
    """Faults that fit an epoch perfectly, and so show only between the two."""
    if math.isfinite(scale_ppm := view.analysis.scale_change_ppm):
        text = tr(
            "A change of scale of {ppm:+.1f} ppm between the epochs would explain much of the "
            "movement.",
            ppm=scale_ppm,
        )
        action = tr("Check the calibration of the instruments, and the atmospheric corrections.")
        yield Finding(Severity.CAUTION, text, action, code="scale", size=scale_ppm, unit="ppm")
    if (is_far := view.analysis.has_moved & (view.length_m > FAR_M)).any():
        text = tr(
            "These have moved by more than a metre: {names}.", names=listed(view.names[is_far])
        )
        action = tr("Check that each of those names means the same mark in both epochs.")
        yield Finding(Severity.CAUTION, text, action, code="misnamed")


def _orientation(view: DeformationView) -> Iterator[Finding]:
    first = view.epochs[0].solution.network
    has_north = (first.observations.are(Kind.AZIMUTH, Kind.DX) & first.observations.in_use).any()
    if view.has_plan and not has_north and np.isnan(first.stations.plane_m).all():
        text = tr("No station has a position, so the directions of the shifts are arbitrary.")
        action = tr("Give rough positions for two stations.")
        yield assumed("orientation", text, action)


def _stable_but_failing(view: DeformationView) -> Iterator[Finding]:
    analysis = view.analysis
    failing = analysis.is_stable & analysis.fails
    if not failing.any():
        return
    text = tr(
        "These stations belong to the stable group, but fail their own test: {names}.",
        names=listed(view.names[view.order][failing[view.order]]),
    )
    if analysis.test.probability[failing].min() < analysis.alpha / analysis.is_stable.sum():
        action = tr(
            "That is more than chance explains. Run again with only the others in “Reference "
            "stations” (STABLE)."
        )
        yield Finding(Severity.CAUTION, text, action, code="doubtful")
    else:
        yield Finding(Severity.NOTE, f"{text} {tr('Chance can explain it.')}", code="doubtful")


def _variances(view: DeformationView) -> Iterator[Finding]:
    variances = view.analysis.variances
    if variances.ratio > variances.limit:
        text = tr(
            "The epochs are not equally precise for their stated standard deviations: the ratio "
            "of their variance factors is {ratio:.2f}, over {limit:.2f}.",
            ratio=variances.ratio,
            limit=variances.limit,
        )
        action = tr("Check the standard deviations of both epochs: the tests are only approximate.")
        yield Finding(Severity.CAUTION, text, action, code="variance_ratio")
    first, second = (epoch.solution.network.observations.value for epoch in view.epochs)
    if np.array_equal(first, second):
        text = tr("The two epochs have the very same observations.")
        yield Finding(Severity.CAUTION, text, tr("Check the layers given."), code="same_epoch")


def _untested(view: DeformationView) -> Iterator[Finding]:
    analysis = view.analysis
    if analysis.test.dof and (untested := analysis.test.rank == 0).any():
        text = tr(
            "These stations hold the datum alone, so nothing tests them: {names}.",
            names=listed(view.names[untested]),
        )
        yield Finding(Severity.CAUTION, text, code="unchecked")


def _single_epoch(view: DeformationView) -> Iterator[Finding]:
    if absent := view.analysis.absent_reference:
        text = tr(
            "These reference stations are not determined in both epochs, and take no part in the "
            "datum: {names}.",
            names=listed(absent),
        )
        yield Finding(Severity.CAUTION, text, code="reference")
    for number, names in enumerate(view.single_epoch_names, 1):
        if len(names):
            text = tr("Used in its adjustment, but not compared: {names}.", names=listed(names))
            yield Finding(Severity.NOTE, f"{epoch_title(number)}: {text}", code="one_epoch")
