"""Network and local accuracy at 95 %, with the classes of FGDC-STD-007.2."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Texts, sum_by, texts
from ...i18n import tr
from ...maths.ellipses import confidence_regions
from ...network import Role
from ...results.layer import Field
from ...results.view import SolutionView

CONFIDENCE = 95.0  # the standard's, whatever the user has chosen for the ellipses
_CLASSES_M = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)
CLASS_NAMES = texts(
    [f"{size} {unit}" for unit in ("mm", "cm", "dm", "m") for size in (1, 2, 5)]
    + ["10 m", "> 10 m"]
)


def class_numbers(size_m: Floats) -> Ints:
    """Places in CLASS_NAMES: the smallest class that each size does not exceed."""
    return np.searchsorted(_CLASSES_M, size_m)


def accuracy_class(size_m: Floats) -> Texts:
    """Empty for a coordinate that was held or not adjusted: its accuracy is not known."""
    return np.where(size_m > 0, CLASS_NAMES[class_numbers(size_m)], "")


class Accuracy:
    """Each array is (n, 2): the radius of the circle, and the height bar."""

    def __init__(self, view: SolutionView) -> None:
        self.view = view

    @cached_property
    def network_m(self) -> Floats:
        """With respect to the datum."""
        return self._sizes_m(self.view.solution.covariance_m2)

    @cached_property
    def local_m(self) -> Floats:
        """The mean over the stations that baselines join each to. A held pair has none to add."""
        is_observed, count = self.view.is_observed_pair, len(self.view.stations)
        pairs = self.view.pairs[is_observed]
        sizes_m = self._sizes_m(self.view.relative_covariance_m2[is_observed])
        is_held = (self.view.stations.roles[:, 1:] == Role.FIXED)[pairs].all(axis=1)
        counted = np.repeat(~is_held, 2, axis=0)
        totals_m = sum_by(pairs.ravel(), np.repeat(sizes_m, 2, axis=0) * counted, count)
        neighbours = sum_by(pairs.ravel(), counted.astype(float), count)
        return totals_m / np.where(neighbours > 0, neighbours, np.nan)

    def stated(self) -> list[tuple[str, str, Floats]]:
        """The field, the label and the values of each of the four accuracies."""
        return [
            ("net_plan", tr("Network accuracy in plan"), self.network_m[:, 0]),
            ("net_up", tr("Network accuracy in height"), self.network_m[:, 1]),
            ("loc_plan", tr("Local accuracy in plan"), self.local_m[:, 0]),
            ("loc_up", tr("Local accuracy in height"), self.local_m[:, 1]),
        ]

    def fields(self) -> list[Field]:
        units, fields = self.view.units, []
        for name, label, size_m in self.stated():
            alias = tr("{accuracy}, 95 % ({unit})", accuracy=label, unit=units.length_symbol)
            fields.append(Field(name, alias, units.length(size_m)))
            alias = tr("{accuracy}, FGDC class", accuracy=label)
            fields.append(Field(f"{name}_c", alias, accuracy_class(size_m)))
        return fields

    def _sizes_m(self, covariance_m2: Floats) -> Floats:
        regions = confidence_regions(covariance_m2, CONFIDENCE, self.view.factor_dof)
        return np.column_stack([regions.radius_m, regions.bar_m])
