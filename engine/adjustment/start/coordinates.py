"""The entry point: find starting coordinates, or say which stations have none and why."""

from __future__ import annotations

import time

import numpy as np

from ...arrays import Bools, Floats
from ...errors import TwofoldError, UndeterminedError, listed
from ...i18n import tr
from ...log import Log
from ...network import Network
from ...network.connections import describe_ties
from ...settings import Settings
from .plan_and_height import Search

HALF_WAY_S = 4.0


def starting_coordinates(
    network: Network, wanted: Bools, settings: Settings, log: Log, distrust_given: bool = False
) -> Floats:
    """(n, 3) east, north and height, complete wherever `wanted`, which is (n, 3) too.

    Given values are kept unless they coincide or plainly contradict the observations. With
    `distrust_given` only control is kept, and the rest settle what the observations leave open.
    """
    with np.errstate(all="ignore"):  # NaN is how every step says "not known"
        search = Search(network, wanted, settings, _progress_by_time(log), distrust_given)
        found_m = search.solve()
    given_m = network.stations.given_m
    found_m = np.where(wanted | np.isnan(given_m), found_m, given_m)
    missing = (wanted & np.isnan(found_m)).any(axis=1)
    if missing.any():
        raise _refusal(network, missing, missing & search.twofold)
    if search.either_hand:
        log.warn(
            tr(
                "Distances alone cannot tell a network from its mirror image, so the result may "
                "be mirrored. Give rough positions for three stations to settle it."
            )
        )
    return found_m


def _progress_by_time(log: Log) -> Log:
    """The work ahead is not known, so each look at Cancel moves the bar on by the time spent."""
    began_s = time.monotonic()

    def pulse() -> bool:
        spent_s = time.monotonic() - began_s
        log.progress(spent_s / (spent_s + HALF_WAY_S))
        return False

    return Log(is_cancelled=pulse)


def _refusal(network: Network, missing: Bools, twofold: Bools) -> UndeterminedError:
    names = network.stations.name
    lines = [tr("These stations cannot be placed: {names}.", names=listed(names[missing]))]
    if twofold.any():
        lines.append(
            tr(
                "Two mirror solutions fit the observations equally well at: {names}. Give a "
                "rough position for {first}, or add an observation that tells them apart.",
                names=listed(names[twofold]),
                first=names[twofold][0],
            )
        )
    if (missing & ~twofold).any():
        lines.append(describe_ties(network, np.flatnonzero(missing & ~twofold)))
    error = TwofoldError if twofold.any() else UndeterminedError
    return error("\n".join(lines), names[missing].tolist())
