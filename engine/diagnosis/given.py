"""Mix-ups that leave no misfit, and show only against the stations' given coordinates.

Two control stations, or none, hold a mirror image of the network as well as they hold the true one.
"""

from __future__ import annotations

import numpy as np

from ..adjustment import Solution
from ..i18n import tr
from ..maths.groups import as_points
from ..maths.similarity import least_squares_factor
from ..settings import LengthUnit
from .causes import Cause, Fault

CLOSE = 0.02  # the share of the figure's squared size that a fit may leave unexplained
MUCH_BETTER = 25.0
SAME_SCALE = 0.03


def unlike_given(solution: Solution) -> list[Cause]:
    """A cause if the result is the given figure mirrored, or in the other length unit."""
    given_m, adjusted_m = solution.network.stations.plane_m, solution.coordinates_m[:, :2]
    both = solution.observed[:, 0] & np.isfinite(given_m + adjusted_m).all(axis=1)
    if both.sum() < 3:
        return []
    given, adjusted = (as_points(plane_m[both]) for plane_m in (given_m, adjusted_m))
    given, adjusted = given - given.mean(), adjusted - adjusted.mean()
    size, new_size = np.linalg.norm(given), np.linalg.norm(adjusted)
    if not size * new_size > 0:
        return []
    turned, mirrored = (
        1 - np.nan_to_num(abs(least_squares_factor(figure, adjusted)) * size / new_size) ** 2
        for figure in (given, given.conj())
    )
    if mirrored < CLOSE and turned > max(CLOSE, MUCH_BETTER * mirrored):
        text = tr(
            "The result is a mirror image of the given coordinates. Either east and north are "
            "swapped in the stations, or the angles run counter-clockwise."
        )
        action = tr("Check “Columns named X and Y” (XY_ORDER). Do not use the result until then.")
        return [Cause([Fault(None, code="axes_swapped", text=text, action=action)])]
    in_feet = abs(abs(np.log(new_size / size)) + np.log(LengthUnit.FOOT.metres)) < SAME_SCALE
    if turned < CLOSE and in_feet:
        text = tr(
            "The result is {ratio} times the size of the given coordinates, which fits feet and "
            "metres confused.",
            ratio=f"{new_size / size:.3g}",
        )
        action = tr("Check “Length unit” (LENGTH_UNIT) and the CRS.")
        return [Cause([Fault(None, code="length_unit", text=text, action=action)])]
    return []
