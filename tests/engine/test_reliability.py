"""`undetected` against its definition: plant each fault, and adjust again."""

import numpy as np
import pytest
from netadjust.engine.adjustment import adjust
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.diagnosis import reliability
from netadjust.engine.log import Log
from netadjust.engine.network import Kind, Use
from netadjust.engine.settings import Datum, Settings
from support.flat import simulate
from support.results import result_of, with_error

STEP = 0.3  # of a row's σ, or of a centimetre in control
SHAPES = {
    "plan": (Space.PLAN, (Kind.DIRECTION, Kind.DISTANCE)),
    "levels": (Space.HEIGHT, (Kind.DH,)),
    "baselines": (Space.SPATIAL, (Kind.DX,)),
}


def single_faults(network, space, with_control):
    """For each observation and control station, the networks with a small error along each axis."""
    read, stations = network.observations, network.stations
    for first in np.unique(read.first_rows):
        rows = np.flatnonzero(read.first_rows == first)
        yield [with_error(network, row, STEP * (read.sd[row] or 0.003)) for row in rows]
    for station in np.flatnonzero(stations.role * with_control):
        shifts_m = np.zeros((3, len(stations), 3))
        shifts_m[:, station] = 0.01 * STEP * np.eye(3)
        given = [stations.given_m + shifts_m[axis] for axis in space.axes]
        moved = [stations.replace(plane_m=each[:, :2], height_m=each[:, 2]) for each in given]
        yield [network.with_stations(each) for each in moved]


def by_planting(network, space, settings):
    """(n, 2) in plan and in height."""
    sound, largest_m = adjust(network, settings, space, Log()), 0
    for faulty in single_faults(network, space, settings.datum != Datum.FREE):
        solutions = [adjust(each, settings, space, Log(), sound.coordinates_m) for each in faulty]
        seen = np.array([each.equations.whitened_residual for each in solutions])
        shifts_m = np.nan_to_num([each.coordinates_m - sound.coordinates_m for each in solutions])
        unit_m = np.einsum(
            "ab,bnx->nax", np.linalg.inv(np.linalg.cholesky(seen @ seen.T)), shifts_m
        )
        sizes_m = [np.linalg.norm(part, 2, (1, 2)) for part in (unit_m[..., :2], unit_m[..., 2:])]
        largest_m = np.maximum(largest_m, 4.132 * np.transpose(sizes_m))
    return largest_m


@pytest.mark.parametrize("datum", [Datum.ROLES, Datum.WEIGHTED, Datum.FREE, "hold"])
@pytest.mark.parametrize("shape", SHAPES)
def test_undetected_is_the_worst_that_a_planted_fault_does(shape, datum):
    space, kinds = SHAPES[shape]
    network, _ = simulate(1, count=6, kinds=kinds, neighbours=4, noise=0, rough_m=0)
    if datum == "hold":
        read, datum = network.observations, Datum.ROLES
        is_held = (np.arange(len(read)) == len(read) - 1) & (shape != "baselines")
        held = read.replace(use=np.where(is_held, Use.HOLD, Use.YES), sd=read.sd * ~is_held)
        network = network.with_observations(held)
    adjusted = result_of(network, space, datum=datum, control_sd=0.004).layer("ADJUSTED")
    wanted_m = by_planting(network, space, Settings(datum=datum, control_sd=0.004))
    assert adjusted["checked"].all()
    assert adjusted["undetected"] == pytest.approx(wanted_m[:, int(shape == "levels")], rel=0.01)
    if shape == "baselines":
        assert adjusted["undetected_h"] == pytest.approx(wanted_m[:, 1], rel=0.01)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_large_network_is_given_nearly_the_same(shape, monkeypatch):
    space, kinds = SHAPES[shape]
    network, _ = simulate(2, count=100, kinds=kinds, fixed=4)
    exact_m = result_of(network, space).layer("ADJUSTED")["undetected"]
    monkeypatch.setattr(reliability, "EXACT_STATIONS", 0)
    ratio = result_of(network, space).layer("ADJUSTED")["undetected"] / exact_m
    assert np.median(ratio) == pytest.approx(1, abs=0.01) and ratio.min() > 0.5
