"""Observations as the links of a graph, and paths over them as signed sparse rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...arrays import Bools, Floats, Ints, Texts, best_by
from ..groups import components, pair_keys

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Paths: TypeAlias = sparse.csr_matrix  # (paths, links): 1 along a link, -1 against it


@dataclass(frozen=True, eq=False)
class Links:
    """Any number of links may join two nodes."""

    origin: Ints
    target: Ints
    node_count: int

    def __len__(self) -> int:
        return len(self.origin)

    def take(self, links: Ints | Bools) -> Links:
        return Links(self.origin[links], self.target[links], self.node_count)

    def degrees(self) -> Ints:
        return np.bincount(np.concatenate([self.origin, self.target]), minlength=self.node_count)

    def pair_keys(self) -> Ints:
        """Equal for links between the same two nodes, whichever way they run."""
        return self.key(self.origin, self.target)

    def key(self, one: Ints, other: Ints) -> Ints:
        return pair_keys(one, other, self.node_count)

    def lightest(self, weight: Floats) -> Ints:
        """The lightest link between each pair of nodes, in the order of their keys."""
        return best_by(self.pair_keys(), -weight)

    def separated(self, group: Ints) -> tuple[Links, Ints]:
        """The same with each group of links on its own copies of the nodes, and their originals."""
        keys = np.concatenate([self.origin, self.target]) + np.tile(group, 2) * self.node_count
        copies, ends = np.unique(keys, return_inverse=True)
        return Links(ends[: len(self)], ends[len(self) :], len(copies)), copies % self.node_count

    def matrix(self, weight: Floats) -> sparse.csr_matrix:
        """For scipy's graph routines, which add up the weights of repeated links."""
        shape = (self.node_count, self.node_count)
        return sparse.csr_matrix((weight, (self.origin, self.target)), shape=shape)

    def parts(self) -> Ints:
        """The connected part of each node."""
        return components(self.node_count, self.origin, self.target)

    def forest(self, weight: Floats) -> Bools:
        """The links of a minimum spanning forest; of equal links, the first."""
        order = np.argsort(weight, kind="stable")
        ranked = self.take(order)
        single = np.unique(ranked.pair_keys(), return_index=True)[1]
        tree = csgraph.minimum_spanning_tree(ranked.take(single).matrix(single + 1.0))
        chosen = np.zeros(len(self), bool)
        chosen[order[tree.data.astype(np.intp) - 1]] = True
        return chosen


def paths_of(path: Ints, link: Ints, sign: Ints, shape: tuple[int, int]) -> Paths:
    """From steps in any order. A link that is run both ways drops out."""
    paths = sparse.csr_matrix((np.asarray(sign, float), (path, link)), shape=shape)
    paths.eliminate_zeros()
    return paths


def stacked(parts: list[Paths], link_count: int) -> Paths:
    return sparse.vstack(parts, format="csr") if parts else sparse.csr_matrix((0, link_count))


def walk(paths: Paths, links: Links) -> list[list[int]]:
    """The nodes of each path in order. A loop ends where it began, at its lowest node."""
    along = paths.data > 0
    origin, target = links.origin[paths.indices], links.target[paths.indices]
    tails = np.where(along, origin, target).tolist()
    heads = np.where(along, target, origin).tolist()
    bounds = paths.indptr.tolist()
    walks = []
    for first, last in zip(bounds, bounds[1:]):
        following = dict(zip(tails[first:last], heads[first:last]))
        nodes = [min(following.keys() - following.values() or following)]
        while nodes[-1] in following:
            nodes.append(following.pop(nodes[-1]))
        walks.append(nodes)
    return walks


def over_all(paths: Paths, links: Ints, link_count: int) -> Paths:
    """Paths over these chosen links, as paths over all of them."""
    return Paths((paths.data, links[paths.indices], paths.indptr), (paths.shape[0], link_count))


def label_numbers(labels: Texts) -> tuple[list[str], Ints]:
    """The distinct labels in order of appearance, and the place of each label among them."""
    places: dict[str, int] = {}
    numbers = [places.setdefault(label, len(places)) for label in labels.tolist()]
    return list(places), np.array(numbers, np.int64)
