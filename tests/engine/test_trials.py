"""The verdict's seven targets, on a few of the simulated everyday jobs of ../shared."""

import importlib.util
from collections import defaultdict

import numpy as np

SEEDS = range(100, 104)
# So few jobs cannot resolve a per cent, so each figure may miss its target by two of them.
SLACK = 2


def test_the_targets_are_met(shared):
    spec = importlib.util.spec_from_file_location("trials", shared / "tools/trials.py")
    trials = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(trials)
    scores = defaultdict(list)
    for shape in trials.SHAPES:
        for seed in SEEDS:
            for faults in range(3):
                for figure, mark in trials.marks(trials.make_job(shape, seed, faults)):
                    scores[figure].append(mark)
    for figure, limits in trials.TARGETS.items():
        least, most = np.multiply(limits, len(scores[figure]) / 100)
        assert len(scores[figure]) > 10
        assert least - SLACK <= sum(scores[figure]) <= most + SLACK, figure
