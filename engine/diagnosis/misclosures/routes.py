"""The routes of a level network, and the place of each benchmark in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Ints, Texts, texts
from ...maths.graphs.chains import find_chains, spurs
from ...maths.graphs.links import Links, Paths, label_numbers

_PLACES = texts(["", "spur", "intermediate", "control", "junction"])


@dataclass(frozen=True, eq=False)
class Routes:
    """Sections with one `route` name make a route; unnamed ones run from junction to junction."""

    paths: Paths
    ends: Links
    is_spur: Bools
    is_plain: Bools  # it passes no junction and no control
    places: Texts  # of each benchmark


def find_routes(links: Links, labels: Texts, is_control: Bools) -> Routes:
    part = links.parts()
    # A line to the only control benchmark of its part is checked by nothing, like any spur.
    is_spur = spurs(links, is_control & (np.bincount(part, is_control)[part] > 1))
    degree = links.take(~is_spur).degrees()
    is_levelled = links.degrees() > 0
    places = np.select(
        [degree > 2, is_control & is_levelled, degree > 0, is_levelled], [4, 3, 2, 1]
    )
    is_node = (degree > 2) | is_control

    apart, station = links.separated(2 * label_numbers(labels)[1] + is_spur)
    is_named = np.zeros(apart.node_count, bool)
    is_named[apart.origin] = is_named[apart.target] = labels != ""
    chains = find_chains(apart, is_node[station] & ~is_named)
    ends = Links(station[chains.ends.origin], station[chains.ends.target], links.node_count)

    def nodes_touched(joining: Links) -> Ints:
        return is_node[joining.origin].astype(int) + is_node[joining.target]

    is_plain = abs(chains.paths) @ nodes_touched(links) == nodes_touched(ends)
    return Routes(chains.paths, ends, abs(chains.paths) @ is_spur > 0, is_plain, _PLACES[places])
