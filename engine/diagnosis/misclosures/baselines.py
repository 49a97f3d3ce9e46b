"""Duplicate baselines, loops of baselines, and trivial baselines within a session."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...adjustment.solution import Solution
from ...arrays import Floats, Ints, best_by, sum_by
from ...log import Log
from ...maths.graphs.cycles import find_loops
from ...maths.graphs.links import Links, Paths, label_numbers, over_all, paths_of
from ...network import Network, Observations, Use
from ...settings import Settings
from ...settings.limits import BaselineLimits
from .closures import Check, Checks, Closures, with_standard

LENGTH_SHARE = 0.01  # of a side's weight: the fewest sides win, and then the shortest


def check_baselines(
    network: Network, settings: Settings, limits: BaselineLimits, log: Log
) -> Checks:
    """Of every baseline in use. They need no adjustment."""
    observed = network.observations
    rows = observed.baseline_rows()
    rows = rows[observed.use[rows[:, 0]] != Use.NO]
    first, vector_m = rows[:, 0], observed.value[rows]
    links = Links(observed.origin[first], observed.target[first], len(network.stations))
    length_m = np.linalg.norm(vector_m, axis=1)

    single, duplicates = _pair_up(links, vector_m)
    weight = 1 + LENGTH_SHARE * length_m[single] / length_m.max(initial=1.0)
    loops = over_all(find_loops(links.take(single), weight, log), single, len(links))

    def closures(check: Check, paths: Paths, way_m: Floats, limit_mm: Floats | float) -> Closures:
        off_m = paths @ vector_m
        limit_m = limit_mm / 1000 + limits.ppm * 1e-6 * way_m
        return Closures(check, paths, way_m, np.linalg.norm(off_m, axis=1), limit_m, {}, off_m)

    loop_m = abs(loops) @ length_m
    if limits.loop_mm_per_root_km is None:
        loop_limit_mm = limits.loop_mm_per_root_side * np.sqrt(np.diff(loops.indptr))
    else:
        loop_limit_mm = limits.loop_mm_per_root_km * np.sqrt(loop_m / 1000)
    made = [
        closures(Check.DUPLICATE, duplicates, abs(duplicates) @ length_m / 2, limits.duplicate_mm),
        closures(Check.BASELINE_LOOP, loops, loop_m, loop_limit_mm),
    ]
    return Checks(links, first, with_standard(made, settings, log), np.zeros(len(links)))


def with_solution(checks: Checks, solution: Solution) -> Checks:
    """With each misclosure along its horizon, and the residuals to break ties between suspects."""
    axes, made = solution.frame.horizon_axes(checks.links.origin), {}
    for check, own in checks.closures.items():
        horizon = axes[own.paths.indices[own.paths.indptr[:-1]]]
        local_m = np.einsum("kij,kj->ik", horizon, own.signed_m)
        made[check] = replace(
            own, details_m=dict(zip(("mis_east", "mis_north", "mis_up"), local_m))
        )
    residual_m = solution.residual[checks.rows[:, None] + np.arange(3)]
    return replace(checks, closures=made, doubt=np.nan_to_num(np.linalg.norm(residual_m, axis=1)))


def _pair_up(links: Links, vector_m: Floats) -> tuple[Ints, Paths]:
    """One baseline to stand for each pair of stations, and every other minus that one.

    It is the one nearest to their mean, so that among three or more a blunder fails only once.
    """
    keys, pair = np.unique(links.pair_keys(), return_inverse=True)
    way = np.where(links.origin < links.target, 1, -1)
    aligned_m = vector_m * way[:, None]
    mean_m = sum_by(pair, aligned_m, len(keys)) / np.bincount(pair)[:, None]
    off_m = np.linalg.norm(aligned_m - mean_m[pair], axis=1)
    single = best_by(pair, np.where(np.bincount(pair)[pair] > 2, -off_m, 0))
    repeat = np.flatnonzero(single[pair] != np.arange(len(links)))
    reference = single[pair[repeat]]
    duplicates = paths_of(
        np.tile(np.arange(len(repeat)), 2),
        np.append(repeat, reference),
        np.append(way[repeat], -way[reference]),
        (len(repeat), len(links)),
    )
    return single, duplicates


def trivial_baselines(checks: Checks, observed: Observations) -> dict[str, int]:
    """For each session that has any, how many of its baselines follow from its others."""
    named = np.flatnonzero(observed.label[checks.rows] != "")
    if not len(named):
        return {}
    sessions, session = label_numbers(observed.label[checks.rows[named]])
    apart, _ = checks.links.take(named).separated(session)
    counts = np.bincount(session[~apart.forest(np.ones(len(named)))], minlength=len(sessions))
    return {name: int(count) for name, count in zip(sessions, counts) if count}
