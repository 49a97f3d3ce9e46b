"""The benchmark runs, and refuses wrong answers. Nothing here depends on speed."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from bench.answers import Answer, check_agreement, check_truth
from bench.process import Failure, run_timed
from tools.package import ROOT

RIGHT = Answer(["A", "B"], np.array([[0.0, 0, 0], [100, 200, 30]]), np.full((2, 3), 0.003))


def test_small_networks_of_each_kind_come_out_right():
    options = ["--rows", "gnss", "level", "load", "--stations", "100", "--repeats", "1"]
    bench = subprocess.run(
        [sys.executable, "-B", "-m", "bench", *options], cwd=ROOT, capture_output=True, text=True
    )
    assert bench.returncode == 0, bench.stdout + bench.stderr
    assert bench.stdout.count("SuperLU") == 3


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"coordinates_m": RIGHT.coordinates_m + 0.002}, "coordinates differ"),
        ({"coordinates_m": RIGHT.coordinates_m * np.nan}, "coordinates differ"),
        ({"sd_m": RIGHT.sd_m * 1.1}, "standard deviations differ"),
        ({"sd_m": RIGHT.sd_m * np.nan}, "standard deviations differ"),
        ({"names": ["A", "C"]}, "different stations: B, C"),
    ],
)
def test_a_disagreement_is_a_failure(change, complaint):
    assert check_agreement(RIGHT, RIGHT, "gnss") == 0
    with pytest.raises(Failure, match=complaint):
        check_agreement(replace(RIGHT, **change), RIGHT, "gnss")


def test_a_station_far_from_the_truth_is_a_failure():
    with pytest.raises(Failure, match="from the truth"):
        check_truth(replace(RIGHT, coordinates_m=RIGHT.coordinates_m + 0.03), RIGHT, "level")


def test_peak_memory_is_the_programs_own(tmp_path):
    ballast = b"x" * 300_000_000
    usage = run_timed([sys.executable, "-c", "b'x' * int('100_000_000')"], tmp_path)
    assert 100_000_000 < usage.peak_bytes < len(ballast) / 2
