"""`undetected` against its definition: plant each fault, and adjust again."""

import numpy as np
import pytest
from netadjust.engine.diagnosis import reliability
from netadjust.engine.diagnosis.hypotheses import FaultKind
from netadjust.engine.diagnosis.linear_model import PROBES, SHARP_BATCHES, LinearModel
from netadjust.engine.network import Use
from netadjust.engine.settings import Datum, Settings
from support.dense import SHAPES, by_planting
from support.flat import simulate
from support.results import result_of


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


def test_the_sketch_sharpens_towards_the_dense_matrix():
    space, kinds = SHAPES["baselines"]
    model = LinearModel.of(result_of(simulate(3, count=30, kinds=kinds)[0], space).solution)
    baselines = np.flatnonzero(model.hypotheses.are(FaultKind.BASELINE))
    design, columns = model.design.toarray(), model.columns.toarray()
    seen = columns - design @ np.linalg.lstsq(design, columns, rcond=None)[0]
    exact = (seen**2).sum(axis=0)[model.hypotheses.columns[baselines]]
    for batches in (1, SHARP_BATCHES):
        ratio = np.einsum("kii->ki", model.sketch(baselines, batches)) / exact
        assert ratio.mean() == pytest.approx(1, abs=0.1)
        assert ratio.std() == pytest.approx((2 / (PROBES * batches)) ** 0.5, rel=0.25)
