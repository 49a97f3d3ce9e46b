"""When one of two solutions is to be preferred."""

from __future__ import annotations

from ...arrays import Bools, Floats

SIGMAS = 5  # a misfit beyond this many standard deviations is no accident
CLEARLY = 4  # one solution beats another whose misfit is this many times its own
NEARER = 0.9  # a rough position picks the solution whose distance is under this share of the other


def beats(misfit_m: Floats, other_m: Floats, noise_m: Floats) -> Bools:
    return other_m > CLEARLY * misfit_m + noise_m


def favours(away_m: Floats, other_m: Floats, noise_m: Floats | float = 0.0) -> Floats:
    """From the distances of two solutions to a rough position: 1 for the first, -1, or 0."""
    return (away_m + noise_m < NEARER * other_m) * 1.0 - (other_m + noise_m < NEARER * away_m)
