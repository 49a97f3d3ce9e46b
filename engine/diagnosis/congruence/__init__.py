"""Which points have kept their places between two surveys: one test for every procedure.

differences = Differences(difference_m, datum_basis, cofactor_m2)
test = agreeing_group(differences, np.ones(len(differences), bool), 0.001, log)
test.group, test.probability
"""

from .differences import Differences
from .search import agreeing_group, congruent_group, other_groups
from .testing import GroupTest, ShapeTest

__all__ = [
    "Differences",
    "GroupTest",
    "ShapeTest",
    "agreeing_group",
    "congruent_group",
    "other_groups",
]
