"""What a join adds to the verdict."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...diagnosis.causes import Cause, Fault
from ...diagnosis.screening import Screened, marked
from ...errors import NetAdjustError, UndeterminedError, listed
from ...findings import Finding, Severity
from ...i18n import tr
from ...results.verdict import (
    diagnosis_findings,
    significant,
    unchecked_control,
    unchecked_observations,
)
from ...settings.join import Method
from ...settings.units import Units
from .costs import Costs
from .junctions import Junctions
from .placement import Placement

NAMED = 6


def frame_findings(placement: Placement, was_asked: bool, units: Units) -> Iterator[Finding]:
    stations_layer, observations_layer = placement.network.sources
    if placement.is_local and was_asked:
        text = tr(
            "{layer} is in a local frame, as SECOND_FRAME says. Its coordinates and roles are not "
            "used: the junctions place it.",
            layer=stations_layer,
        )
        yield Finding(Severity.PASSED, text)
    elif placement.is_local:
        text = tr(
            "{layer} is taken to be in a local frame, because its coordinates lie about {size} "
            "from where the junctions put them. Its coordinates and roles, even fixed ones, are "
            "not used: the junctions place it.",
            layer=stations_layer,
            size=f"{units.length(placement.offset_m):.1f} {units.length_symbol}",
        )
        advice = tr(
            "If both networks should be in one frame, check their CRSs, control and junctions. "
            "SECOND_FRAME settles the question."
        )
        yield Finding(Severity.CAUTION, text, advice)
    if placement.azimuth_turn_rad:
        text = tr(
            "The azimuths of {layer} run from another north: the junctions would add {angle} to "
            "them. They are left out.",
            layer=observations_layer,
            angle=units.angle_text(placement.azimuth_turn_rad, 0),
        )
        advice = tr(
            "If they were not assumed, correct them, or set SECOND_FRAME to the same frame."
        )
        yield Finding(Severity.CAUTION, text, advice)


def junction_findings(junctions: Junctions, are_untied: bool, units: Units) -> Iterator[Finding]:
    unchecked = np.isnan(junctions.statistic)
    if junctions.is_suspect.any():
        yield _suspects(junctions, are_untied, units)
    elif not unchecked.all():
        text = tr(
            "The two networks agree at their junctions ({count}). The largest difference is "
            "{size}, at {name}.",
            count=int((~unchecked).sum()),
            size=units.small_text(float(np.nanmax(junctions.distance_m)), False),
            name=junctions.name[np.nanargmax(junctions.distance_m)],
        )
        yield Finding(Severity.PASSED, text)
    if unchecked.any():
        text = tr(
            "These junctions cannot be compared between the networks on their own: {names}. Only "
            "the tests of the joined adjustment can show a fault in them.",
            names=listed(junctions.name[unchecked], NAMED),
        )
        yield Finding(Severity.CAUTION, text)
    elif len(junctions) == 2 and not junctions.is_suspect.any():
        text = tr("With two junctions, a move across the line between them may go unseen.")
        yield Finding(Severity.CAUTION, text, tr("Observe a third junction."))


def _suspects(junctions: Junctions, are_untied: bool, units: Units) -> Finding:
    suspects = junctions.take(np.flatnonzero(junctions.is_suspect)[::-1])
    sizes = [units.small_text(size_m, False) for size_m in suspects.distance_m]
    sentences = [
        tr(
            "Junctions that have moved or are misnamed, with the difference between the "
            "networks: {names}.",
            names=listed([f"{name} ({size})" for name, size in zip(suspects.name, sizes)], NAMED),
        )
    ]
    if suspects.is_doubtful.sum() > 1:
        sentences.append(
            tr(
                "There are too few junctions to tell which of {names} is at fault.",
                names=listed(suspects.name[suspects.is_doubtful], NAMED),
            )
        )
    if are_untied:
        sentences.append(tr("Suspect junctions are not tied: each network keeps its own station."))
        return Finding(
            Severity.CAUTION, " ".join(sentences), tr("Check their marks and names."), "junction"
        )
    advice = tr(
        "Check their marks and names. To join without them, set UNTIE_SUSPECTS, or list the "
        "sound junctions in JUNCTION_IDS."
    )
    return Finding(Severity.FAILED, " ".join(sentences), advice, "junction")


def hinge_findings(junctions: Junctions, error: NetAdjustError) -> Iterator[Finding]:
    """Why a join that leaves stations undetermined may have failed."""
    if isinstance(error, UndeterminedError) and len(junctions) == 1:
        text = tr(
            "The networks share only {name}, and one junction leaves the second free to turn "
            "about it.",
            name=junctions.name[0],
        )
        advice = tr("Observe a second junction or an azimuth, or give the second network control.")
        yield Finding(Severity.FAILED, text, advice)


def strain_findings(costs: Costs, junctions: Junctions) -> Iterator[Finding]:
    """Fixed junctions can fail the global test although nothing is wrong with either network."""
    if costs.method != Method.FIXED or junctions.is_suspect.any():
        return
    if costs.solution.global_test.too_large:
        weighted = costs.attempt(Method.WEIGHTED)
        if weighted is not None and not weighted.global_test.too_large:
            text = tr(
                "Fixed junctions force the first network's ordinary errors on the second. With "
                "the junctions weighted, the variance factor would be {factor}.",
                factor=significant(weighted.variance_factor),
            )
            advice = tr("Set METHOD to junctions weighted, which also keeps the first network.")
            yield Finding(Severity.CAUTION, text, advice, is_cause=True)


def first_network_findings(screened: Screened, first_number: int) -> Iterator[Finding]:
    """Its rows are not in RESIDUALS, so a fault in them must be told here."""
    unchecked = (
        *unchecked_control(screened.reliability),
        *unchecked_observations(screened.solution),
    )
    for finding in (*diagnosis_findings(screened, first_number), *unchecked):
        if finding.needs_attention:
            text = tr("In the first network on its own: {finding}", finding=finding.text)
            yield replace(finding, text=text)


def with_junctions_as_cause(
    screened: Screened, junctions: Junctions, told: list[Finding]
) -> tuple[Screened, list[Finding]]:
    """A tied junction that does not fit strains its observations, which are then not to blame."""
    failed = [f for f in told if f.code == "junction" and f.severity == Severity.FAILED]
    if not failed:
        return screened, told
    network = screened.solution.network
    names = junctions.name[junctions.is_suspect][::-1]
    is_suspect = network.stations.among(names)
    strained = network.observations.touch(is_suspect)
    own = [
        cause
        for cause in screened.causes
        if cause.is_removed
        or not any(
            strained[f.rows].any() or is_suspect[f.station] > (f.station < 0)
            for f in cause.candidates
        )
    ]
    station = int(network.stations.find(names)[0])
    fault = Fault(
        None, station=station, code="junction", text=failed[0].text, action=failed[0].action
    )
    causes = [Cause([fault]), *own]
    return marked(replace(screened, causes=causes)), [f for f in told if f is not failed[0]]
