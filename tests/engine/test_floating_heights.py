"""A combined network in which a branch is tied to the control only in plan."""

import numpy as np
import pytest
from netadjust.engine.adjustment import adjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.errors import UndeterminedError
from netadjust.engine.log import Log
from netadjust.engine.network import Kind, Observations
from netadjust.engine.procedures.combined import combined
from netadjust.engine.settings import Datum, Settings
from support.baselines import table
from support.flat import simulate

TRUTH_M = {"A": (0, 0, 10), "B": (100, 0, 12), "P": (40, 60, 30), "Q": (50, 130, 55)}
ENDS = ["AB", "BA", "PQ", "QP", "AP", "BP", "PA"]
IN_SPACE = np.arange(len(ENDS)) < 4


def adjusted(datum=Datum.ROLES, levels=None):
    east, north, up = np.array([np.subtract(TRUTH_M[b], TRUTH_M[a]) for a, b in ENDS]).T
    level_m, (origin, target) = np.hypot(east, north), zip(*ENDS)
    observations = table(
        "observations",
        from_id=origin,
        to_id=target,
        direction=np.degrees(np.arctan2(east, north)) % 360,
        distance=np.where(IN_SPACE, np.nan, level_m),
        slope_dist=np.where(IN_SPACE, np.hypot(level_m, up), np.nan),
        zenith=np.where(IN_SPACE, np.degrees(np.arctan2(level_m, up)), np.nan),
    )
    stations = table(
        "stations", id=["A", "B"], role=["fixed"] * 2, east=[0, 100], north=[0, 0], height=[10, 12]
    )
    return combined(stations, observations, None, levels, Settings(datum=datum), Log())


@pytest.mark.parametrize(("datum", "dof"), [(Datum.ROLES, 9), (Datum.MINIMAL, 7), (Datum.FREE, 7)])
def test_it_is_adjusted_in_plan_and_its_heights_are_empty(datum, dof):
    result = adjusted(datum)
    layer = result.layer("ADJUSTED")
    assert list(layer["id"]) == list(TRUTH_M)
    found_m = np.column_stack([layer["east"], layer["north"], layer["height"]])
    expected_m = np.array(list(TRUTH_M.values()), float)
    expected_m[2:, 2] = np.nan
    assert found_m == pytest.approx(expected_m, abs=1e-5, nan_ok=True)
    assert np.isnan(layer["sd_height"][2:]).all()
    # 18 observations; 4 orientations, P and Q in plan and the rise between them; B if it is free.
    assert result.values["DOF"] == dof
    assert any("heights are left empty: P, Q" in text for text in result.log.warnings)


def test_one_levelled_tie_gives_it_heights():
    tie = table("levels", from_id=["B"], to_id=["P"], dh=[18], length_km=[0.1])
    assert adjusted(levels=tie).layer("ADJUSTED")["height"] == pytest.approx([10, 12, 30, 55])


@pytest.mark.parametrize("datum", [Datum.WEIGHTED, Datum.MINIMAL])
def test_a_floating_level_line_is_no_part_of_the_datum(datum):
    network, truth = simulate(1, count=8, fixed=2, noise=0)
    origin, target = np.array([[0, 1, 5, 6], [1, 2, 6, 7]])
    levels = Observations.of(Kind.DH, origin, target, truth[target, 2] - truth[origin, 2], sd=1e-3)
    network = network.with_observations(Observations.concatenate([network.observations, levels]))
    solution = adjust(network, Settings(datum=datum, control_sd=0.01), Space.SPATIAL, Log())
    truth[3:, 2] = np.nan
    assert solution.coordinates_m == pytest.approx(truth, abs=1e-5, nan_ok=True)


def test_levels_that_are_tied_to_nothing_are_still_refused():
    with pytest.raises(UndeterminedError, match="X, Y"):
        adjusted(levels=table("levels", from_id=["X"], to_id=["Y"], dh=[1], length_km=[0.1]))
