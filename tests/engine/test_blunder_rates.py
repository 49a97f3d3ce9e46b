"""How often the tests are right. `pytest -s` prints the figures in docs/validation.md."""

import numpy as np
import pytest
from netadjust.engine.adjustment import Status, adjust, readjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.diagnosis.influence import rivals_of
from netadjust.engine.log import Log
from netadjust.engine.network import Kind
from netadjust.engine.settings import Settings, Variance
from scipy import stats
from support.flat import measured, simulate, traverse

TRIALS = 200
SHAPES = {
    "directions and distances": (Space.PLAN, lambda: simulate(1, count=25, neighbours=4)),
    "triangulation": (Space.PLAN, lambda: simulate(2, kinds=(Kind.DIRECTION,), neighbours=6)),
    "trilateration": (Space.PLAN, lambda: simulate(3, kinds=(Kind.DISTANCE,), neighbours=6)),
    "traverse": (Space.PLAN, lambda: traverse(4)),
    "levels": (Space.HEIGHT, lambda: simulate(5, count=25, kinds=(Kind.DH,), neighbours=3)),
    "baselines": (Space.SPATIAL, lambda: simulate(6, kinds=(Kind.DX,), neighbours=3)),
}


def surveys(shape, **settings):
    """The adjusted network, and a function that measures it again."""
    space, make = SHAPES[shape]
    (network, truth), rng = make(), np.random.default_rng(0)
    solution = adjust(network, Settings(**settings), space, Log())
    return solution, rng, lambda: measured(network.observations, truth, rng)


@pytest.mark.parametrize("shape", SHAPES)
def test_twice_the_detectable_bias_ranks_first(shape):
    solution, rng, measure = surveys(shape, variance=Variance.A_PRIORI)
    first, alone, in_set = solution.network.observations.first_rows, 0, 0
    for row in rng.choice(np.flatnonzero(np.isfinite(solution.mdb)), TRIALS):
        observations = measure()
        observations.value[row] += rng.choice([-2, 2]) * solution.mdb[row]
        trial = readjust(solution, observations, Log())
        worst = int(np.nanargmax(np.abs(trial.w)))
        if trial.status[worst] == Status.SUSPECT:
            named = first[[worst, *rivals_of(trial, np.array([worst]))[worst]]]
            alone, in_set = alone + (named[0] == first[row]), in_set + (first[row] in named)
    print(f"\n{shape}: first {alone / TRIALS:.1%}, or in its set {in_set / TRIALS:.1%}")
    assert in_set >= 0.95 * TRIALS


@pytest.mark.parametrize("variance", list(Variance))
@pytest.mark.parametrize("alpha", [0.001, 0.01])
def test_the_share_flagged_in_clean_data_is_alpha(alpha, variance):
    flagged = tested = 0
    for shape in SHAPES:
        solution, _, measure = surveys(shape, variance=variance, alpha=alpha)
        for _ in range(TRIALS // 4):
            trial = readjust(solution, measure(), Log())
            flagged += int((trial.status == Status.SUSPECT).sum())
            tested += int(np.isfinite(trial.w).sum())
    print(f"\n{variance.name}, ALPHA {alpha}: {flagged} of {tested}, {flagged / tested:.4f}")
    low, high = stats.binom.interval(0.9999, tested, alpha)  # wide, as the tests are correlated
    assert low <= flagged <= high
