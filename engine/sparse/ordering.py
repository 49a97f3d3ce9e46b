"""Chooses the order in which nodes are eliminated."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..log import Log
from .graph import Graph
from .minimum_degree import minimum_degree_order
from .tree import EliminationTree, elimination_tree


def best_tree(graph: Graph, positions: Floats | None, log: Log) -> EliminationTree:
    degrees = graph.degrees()
    is_hub = degrees > max(100, 3 * np.sqrt(len(graph)))
    rest, hubs = np.flatnonzero(~is_hub), np.flatnonzero(is_hub)
    if len(rest):
        rest = rest[minimum_degree_order(graph.take(rest))]
    return elimination_tree(graph, np.concatenate([rest, hubs]), log)
