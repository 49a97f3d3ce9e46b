"""Spurs, and chains of links from one junction to the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Ints
from .links import Links, Paths, paths_of


@dataclass(frozen=True, eq=False)
class Chains:
    paths: Paths  # every link is in exactly one
    ends: Links  # one link for each chain, between the same nodes


def spurs(links: Links, anchored: Bools) -> Bools:
    """The links that lead only to dead ends. An anchored node is no dead end."""
    degree = links.degrees()
    tips = np.flatnonzero((degree == 1) & ~anchored).tolist()
    is_spur = np.zeros(len(links), bool)
    if not tips:
        return is_spur
    # With one link left at a node, the sum of its links' numbers is that link's number.
    ends = np.concatenate([links.origin, links.target])
    numbers = np.tile(np.arange(len(links)), 2)
    link_sum = np.bincount(ends, numbers, links.node_count).astype(np.int64).tolist()
    end_sum = (links.origin + links.target).tolist()
    remaining = (degree + 2 * anchored).tolist()
    for tip in tips:
        while remaining[tip] == 1:
            link = link_sum[tip]
            is_spur[link] = True
            remaining[tip] = 0
            tip = end_sum[link] - tip
            remaining[tip] -= 1
            link_sum[tip] -= link
    return is_spur


def find_chains(links: Links, is_break: Bools) -> Chains:
    """Join links through every node that has just two and is not a break.

    A chain runs the way of its first link. A ring without a junction starts at that link.
    """
    count = len(links)
    # Dart 2k runs along link k, and dart 2k + 1 against it.
    tail = np.column_stack([links.origin, links.target]).ravel()
    is_through = (links.degrees() == 2) & ~is_break
    leaving = np.flatnonzero(is_through[tail])
    one, other = leaving[np.argsort(tail[leaving], kind="stable")].reshape(-1, 2).T
    run = Links(np.append(one ^ 1, other ^ 1), np.append(other, one), 2 * count).parts()
    first_dart = np.unique(run, return_index=True)[1][run]
    darts = np.flatnonzero(first_dart % 2 == 0)
    firsts, chain = np.unique(first_dart[darts], return_inverse=True)
    paths = paths_of(chain, darts // 2, 1 - 2 * (darts % 2), (len(firsts), count))

    def end_nodes(nodes: Ints) -> Ints:
        found = tail[firsts]
        stops = ~is_through[nodes]
        found[chain[stops]] = nodes[stops]
        return found

    ends = Links(end_nodes(tail[darts]), end_nodes(tail[darts ^ 1]), links.node_count)
    return Chains(paths, ends)
