"""Cofactors of stations, of pairs of stations and of residuals."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..log import Log
from ..network import Use
from .clusters import ClusterTerms
from .cofactors import Cofactors
from .equations import Block, Equations
from .frames import Frame, Space

UNCHECKED_REDUNDANCY = 1e-4  # below this, no error in an observation can show in the residuals
ROWS_AT_ONCE = 20_000
Effects = tuple[Block, Floats, Floats]  # with the moves and the shares, as in `Influence`


@dataclass(frozen=True, eq=False)
class ResidualTests:
    redundancy: Floats
    w: Floats
    bias_sd: Floats


class Influence(NamedTuple):
    """What a standardised error in each of k observations of b rows does."""

    rows: Ints  # (k, b)
    stations: Ints  # (k, ends)
    root: Floats  # (k, b, b) standardises an error
    shares: Floats  # (k, b, b) of it that show in its residuals
    moves_m: Floats  # (k, b, ends, 3) of its own stations

    @property
    def shift_per_bias(self) -> Floats:
        """(k, b) the largest move of its stations by an error of 1 in each row."""
        moves = np.einsum("kab,kaex->kbex", self.root, self.moves_m)
        return np.sqrt(np.einsum("kbex,kbex->ekb", moves, moves).max(axis=0))


def station_cofactors(cofactors: Cofactors, space: Space, known: Bools, log: Log) -> Floats:
    """(n, 3, 3); NaN in the rows and columns of the coordinates that are not `known`."""
    columns = cofactors.equations.unknowns.of_coordinate[:, space.axes]
    blocks = np.empty((len(columns), len(space.axes), len(space.axes)))
    for some in _pieces(len(columns), log):
        blocks[some] = cofactors.blocks(columns[some])
    return _in_three_axes(blocks, space, known)


def relative_cofactors(
    cofactors: Cofactors, frame: Frame, coordinates_m: Floats, first: Ints, second: Ints, log: Log
) -> Floats:
    """(k, 3, 3) of second minus first, along the axes halfway between them."""
    axes = frame.space.axes
    of_coordinate = cofactors.equations.unknowns.of_coordinate[:, axes]
    blocks = np.empty((len(first), len(axes), len(axes)))
    for some in _pieces(len(first), log):
        one, other = first[some], second[some]
        turn = np.eye(len(axes))[None]
        if frame.is_geodetic:  # the two horizons are not parallel
            turn = frame.horizon_axes(one) @ frame.horizon_axes(other).transpose(0, 2, 1)
            turn[np.isnan(turn).any(axis=(1, 2))] = np.eye(3)
        half_turn = (turn - turn.transpose(0, 2, 1)) / 4
        half_turn = half_turn + half_turn @ half_turn / 2 + np.eye(len(axes))
        difference = np.concatenate([-half_turn.transpose(0, 2, 1), half_turn], axis=2)
        columns = np.hstack([of_coordinate[one], of_coordinate[other]])
        both = cofactors.any_blocks(columns, log)
        blocks[some] = difference @ both @ difference.transpose(0, 2, 1)
    known = np.isfinite(coordinates_m)
    return _in_three_axes(blocks, frame.space, known[first] & known[second])


def residual_tests(equations: Equations, cofactors: Cofactors, log: Log) -> ResidualTests:
    """In the form for correlated rows: r = diag(Qv P) and w = P v / √diag(P Qv P).

    Qv = P⁻¹ − A Q Aᵀ. The test w and a bias's σ = 1 / √diag(P Qv P) are from Baarda (1968), and
    the redundancy numbers r from Förstner (1979).
    """
    tests = ResidualTests(*np.full((3, len(equations.observations)), np.nan))
    for block in _weighted_blocks(equations, log, in_clusters=False):
        rows, weight = block.batch.rows, block.weight
        cofactor = cofactors.blocks(block.batch.columns, in_datum=False)
        absorbed = _sandwich(block.jacobian, cofactor) @ weight
        own_weight = np.einsum("kii->ki", weight)
        strength = own_weight - np.einsum("kij,kji->ki", weight, absorbed)
        strength[strength < UNCHECKED_REDUNDANCY * own_weight] = np.nan
        redundancy = 1 - np.einsum("kii->ki", absorbed)
        tests.redundancy[rows] = np.clip(redundancy, 0, 1) if rows.shape[1] == 1 else redundancy
        tests.bias_sd[rows] = 1 / np.sqrt(strength)
        tests.w[rows] = np.einsum("kij,kj->ki", weight, block.residual) / np.sqrt(strength)
    weighted_residual = equations.weighted(equations.standardised_residual)
    for block, moves, shares in _cluster_effects(equations, cofactors, log):
        rows, root = block.batch.rows, block.root
        strength = np.einsum("kji,kji->ki", root, shares @ root)
        strength[strength < UNCHECKED_REDUNDANCY * (root**2).sum(axis=1)] = np.nan
        by_error = root.transpose(0, 2, 1) @ moves
        tests.redundancy[rows] = 1 - np.einsum("kic,kic->ki", block.jacobian, by_error)
        tests.bias_sd[rows] = 1 / np.sqrt(strength)
        tests.w[rows] = np.einsum("kji,kj->ki", root, weighted_residual[rows]) / np.sqrt(strength)
    tests.redundancy[equations.held_rows] = 0
    return tests


def influences(equations: Equations, cofactors: Cofactors, log: Log) -> Iterator[Influence]:
    """The rows of P A Q, some at a time: Baarda's (1968) external reliability."""
    for block, moves, shares in _effects(equations, cofactors, log):
        batch = block.batch
        shape = (*batch.rows.shape, batch.stations.shape[1], len(batch.model.bears_on.axes))
        by_end = np.zeros((*shape[:3], 3))
        by_end[..., batch.model.bears_on.axes] = moves[:, :, : shape[2] * shape[3]].reshape(shape)
        yield Influence(batch.rows, batch.stations, block.root, shares, by_end)


def _effects(equations: Equations, cofactors: Cofactors, log: Log) -> Iterator[Effects]:
    for block in _weighted_blocks(equations, log, in_clusters=False):
        design = block.whitened(block.jacobian)
        moves = design @ cofactors.blocks(block.batch.columns)
        yield block, moves, np.eye(design.shape[1]) - np.einsum("kic,kjc->kij", moves, design)
    yield from _cluster_effects(equations, cofactors, log)


def _cluster_effects(equations: Equations, cofactors: Cofactors, log: Log) -> Iterator[Effects]:
    clusters = equations.observations.clusters
    if clusters is not None:
        terms = ClusterTerms.of(equations, clusters, cofactors, log)
        for block in _weighted_blocks(equations, log.part(1, 1), in_clusters=True):
            rows, width = block.batch.rows, block.batch.columns.shape[1]
            yield block, terms.moves[rows, :width], terms.strength(rows)


def _sandwich(jacobian: Floats, cofactor: Floats) -> Floats:
    """J Q Jᵀ"""
    if jacobian.shape[1] == 1:
        row = jacobian[:, 0]
        return np.einsum("ki,ki->k", np.einsum("kij,kj->ki", cofactor, row), row)[:, None, None]
    return jacobian @ cofactor @ jacobian.transpose(0, 2, 1)


def _pieces(count: int, log: Log) -> Iterator[slice]:
    for start in range(0, count, ROWS_AT_ONCE):
        log.progress(start / count)
        yield slice(start, start + ROWS_AT_ONCE)


def _weighted_blocks(equations: Equations, log: Log, in_clusters: bool) -> Iterator[Block]:
    """The observations that are neither held nor left out, a few thousand at a time."""
    count, observations = len(equations.blocks), equations.observations
    chosen = (observations.use == Use.YES) & ((observations.member >= 0) == in_clusters)
    for index, block in enumerate(equations.blocks):
        batch = block.batch
        weighted = np.flatnonzero(chosen[batch.rows[:, 0]])
        for some in _pieces(len(weighted), log.part(index / count, (index + 1) / count)):
            own = weighted[some]
            part = replace(
                batch,
                rows=batch.rows[own],
                stations=batch.stations[own],
                auxiliary=batch.auxiliary[own],
                columns=batch.columns[own],
            )
            yield Block(part, block.jacobian[own], block.residual[own], block.root[own])


def _in_three_axes(blocks: Floats, space: Space, known: Bools) -> Floats:
    whole = np.full((len(blocks), 3, 3), np.nan)
    axes = np.array(space.axes)
    blocks[:, axes - axes[0], axes - axes[0]] = np.maximum(np.einsum("kii->ki", blocks), 0)
    whole[:, axes[:, None], axes] = blocks
    whole[~(known[:, :, None] & known[:, None, :])] = np.nan
    return whole
