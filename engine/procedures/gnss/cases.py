"""Cases A to D: fixed or weighted control, with scaled or empirical covariances."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError
from ...i18n import tr
from ...log import Log
from ...maths.ellipses import confidence_regions
from ...network.stations import is_control
from ...report.fit import fit_of
from ...results.view import SolutionView
from ...settings import Datum, Settings
from ...settings.gnss import StochasticModel
from .accuracy import CONFIDENCE, Accuracy
from .stages import Stages


@dataclass(frozen=True, eq=False)
class Case:
    """Sizes are means over the new stations, in plan and in height."""

    name: str
    datum: Datum
    model: StochasticModel
    dof: int
    variance_factor: float
    test_passed: bool
    network_m: Floats
    local_m: Floats
    shift_m: Floats  # from the coordinates of this run's result
    axes_m: Floats  # (3, 4) of a, b and the bar at 95 %: mean, least, greatest, standard deviation


def compare_cases(stages: Stages, settings: Settings, log: Log) -> list[Case]:
    """A case that cannot be adjusted, such as weighted control without a σ, is left out."""
    final = stages.final.solution
    is_estimated = stages.model == StochasticModel.ESTIMATED
    by_length = StochasticModel.ESTIMATED if is_estimated else StochasticModel.EMPIRICAL
    plans = [
        (datum, model)
        for model in (StochasticModel.SCALED, by_length)
        for datum in (Datum.FIXED, Datum.WEIGHTED)
    ]
    cases = []
    for name, (datum, model), part in zip("ABCD", plans, log.shares([1] * 4)):
        chosen = replace(settings, datum=datum)
        try:
            solution = stages.models.weighting(model).adjusted(chosen, final, part.quiet())
        except InputError as error:
            log.warn(tr("Case {name} is left out. {reason}", name=name, reason=error))
            continue
        accuracy = Accuracy(SolutionView(solution, log.quiet()))
        is_new = ~is_control(solution.network.stations.roles[:, 1:])
        east_m, north_m, up_m = (solution.coordinates_m - final.coordinates_m).T
        shift_m = np.column_stack([np.hypot(east_m, north_m), np.abs(up_m)])
        fit = fit_of(solution)
        network_m, local_m, mean_shift_m = (
            _means(m, is_new) for m in (accuracy.network_m, accuracy.local_m, shift_m)
        )
        axes_m = _axes_m(accuracy.view, is_new)
        cases.append(Case(name, datum, model, *fit, network_m, local_m, mean_shift_m, axes_m))
    return cases


def _axes_m(view: SolutionView, is_new: Bools) -> Floats:
    regions = confidence_regions(view.solution.covariance_m2, CONFIDENCE, view.factor_dof)
    figures_m = np.full((3, 4), np.nan)
    for row, sizes_m in enumerate((regions.major_m, regions.minor_m, regions.bar_m)):
        if len(m := sizes_m[is_new[:, row // 2] & np.isfinite(sizes_m)]):
            figures_m[row] = m.mean(), m.min(), m.max(), m.std(ddof=1) if len(m) > 1 else np.nan
    return figures_m


def _means(sizes_m: Floats, counted: Bools) -> Floats:
    counted = counted & np.isfinite(sizes_m)
    count = counted.sum(axis=0)
    return np.where(counted, sizes_m, 0).sum(axis=0) / np.where(count > 0, count, np.nan)
