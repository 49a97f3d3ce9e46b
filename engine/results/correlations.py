"""Correlations as a layer: those of an imported file, or of the adjusted stations."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Texts, texts
from ..errors import InputError, listed
from ..i18n import tr
from ..network.correlations import Correlations
from .layer import Field, Layer
from .view import SolutionView

MAX_STATIONS = 1000
# A free network's matrix is singular. Correlations that are this much smaller can be weights.
LOOSENING = 1e-6


def correlations_layer(
    names: Texts, types: Texts, first: Ints, second: Ints, coefficient: Floats
) -> Layer:
    """A row for each pair of subjects. Value j of subject i has the number 3 i + j."""
    pairs, row = np.unique(first // 3 * np.int64(len(names)) + second // 3, return_inverse=True)
    values, (one, other) = np.full((3, 3, len(pairs)), np.nan), np.divmod(pairs, len(names) or 1)
    values[first % 3, second % 3, row] = coefficient
    fields = [
        Field("id_a", tr("A: its corr_id, or the control station"), names[one]),
        Field("type_a", tr("Type of A"), types[one]),
        Field("id_b", tr("B: its corr_id, or the control station"), names[other]),
        Field("type_b", tr("Type of B"), types[other]),
    ]
    for i, j in np.ndindex(3, 3):
        alias = tr("Correlation of A's value {a} with B's value {b}", a=i + 1, b=j + 1)
        fields.append(Field(f"r{i + 1}{j + 1}", alias, values[i, j]))
    return Layer(tr("Correlations"), fields)


def station_correlations_layer(view: SolutionView) -> Layer:
    """Along the axes of the standard deviations in ADJUSTED, with which it makes the covariance."""
    stations = chosen_stations(view)
    axes = view.stated_axes(stations)
    covariance_m2 = np.einsum("iab,ibjc->iajc", axes, joint_covariance_m2(view, stations))
    covariance_m2 = np.einsum("iajc,jdc->iajd", covariance_m2, axes)
    upper = sparse.triu(Correlations.of_stations("", covariance_m2).coefficients, 1)
    types = texts(["control"] * len(stations))
    return correlations_layer(view.stations.name[stations], types, upper.row, upper.col, upper.data)


def chosen_stations(view: SolutionView) -> Ints:
    """Those of COVARIANCE_STATIONS, or else all that have coordinates."""
    names, stations = view.settings.covariance_stations, view.stations
    is_known = np.append(np.isfinite(view.solution.coordinates_m).any(axis=1), False)
    chosen = stations.find(list(dict.fromkeys(names))) if names else np.flatnonzero(is_known)
    if not is_known[chosen].all():
        raise InputError(
            tr(
                "“Stations whose covariance is handed on” (COVARIANCE_STATIONS) names {names}, "
                "which the adjustment does not place. Check the spelling.",
                names=listed(n for n, at in zip(dict.fromkeys(names), chosen) if not is_known[at]),
            )
        )
    if len(chosen) > MAX_STATIONS:
        raise InputError(
            tr(
                "The covariance of {count} stations is too large to hand on. Name at most {limit} "
                "in “Stations whose covariance is handed on” (COVARIANCE_STATIONS).",
                count=len(chosen),
                limit=MAX_STATIONS,
            )
        )
    return chosen


def joint_covariance_m2(view: SolutionView, stations: Ints) -> Floats:
    """(k, 3, k, 3) along the axes of the solution; zero for what is held or not known."""
    solution, count = view.solution, len(stations)
    columns = solution.equations.unknowns.of_coordinate[stations]
    columns = np.where(np.isfinite(solution.coordinates_m[stations]), columns, -1)
    matrix = solution.cofactors.any_blocks(columns.reshape(1, -1), view.stage)
    is_own = np.eye(count)[:, None, :, None]
    matrix = matrix.reshape(count, 3, count, 3) * (1 - LOOSENING * (1 - is_own))
    return solution.precision_factor * matrix
