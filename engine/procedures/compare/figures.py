"""The figures of a comparison for the modeller and for SUMMARY, in the user's units."""

from __future__ import annotations

import cmath
from dataclasses import asdict
from typing import Any

import numpy as np

from ...settings.units import Units
from .comparison import Comparison
from .part import Part


def values(comparison: Comparison) -> dict[str, Any]:
    """A verdict is None where its test was not made."""
    parts, length = comparison.parts, comparison.units.length
    found: dict[str, Any] = {
        "COUNT": int(comparison.is_counted.sum()),
        "UNMATCHED": sum(map(len, comparison.pairs.unmatched)),
    }
    for part in parts:
        spread = part.spreads[part.key]
        sizes_m = {"MEAN": spread.mean, "MAX": spread.largest, "RMSE": spread.rmse}
        for name, size_m in {**sizes_m, "ACCURACY": part.accuracy_m}.items():
            found[f"{name}_{part.key.upper()}"] = length(size_m)
    tolerated = [not part.exceeds.any() for part in parts if part.tolerance_m is not None]
    passed = [t.passed for part in parts for t in part.consistency.values() if t.passed is not None]
    return {
        **found,
        "SIGNIFICANT": int(comparison.is_significant.sum()) if comparison.is_tested.any() else None,
        "WITHIN_TOLERANCE": all(tolerated) if tolerated else None,
        "CONSISTENT": all(passed) if passed else None,
    }


def summary(comparison: Comparison) -> dict[str, Any]:
    pairs, units, output = comparison.pairs, comparison.units, comparison.canvas.output
    return {
        "input": pairs.sources[0],
        "reference": pairs.sources[1],
        "crs": output.name if output.crs else None,
        "units": {"length": units.length_symbol, "small_angle": units.small_angle_symbol},
        **{part.key: _part(comparison, part) for part in comparison.parts},
        "significant": pairs.names[comparison.is_significant],
        "input_only": pairs.unmatched[0].name,
        "reference_only": pairs.unmatched[1].name,
    }


def fit_parameters(comparison: Comparison, part: Part) -> dict[str, tuple[float, float]]:
    """What the fit adds to the input, each with its σ: in metres, clockwise radians and ppm."""
    motion = part.shifts.motion
    if motion is None:
        return {}
    sds = np.sqrt(part.shifts.test.datum_cofactor.diagonal() * part.shifts.test.variance)
    order = [0] if part.is_height else (1, 0) if comparison.pairs.system.is_mirrored else (0, 1)
    found = {axis: (motion.translation_m[i], sds[i]) for axis, i in zip(part.axes, order)}
    scale, turn_rad = cmath.polar(motion.factor)
    if len(sds) > 2:
        found["rotation"] = (turn_rad, sds[2])
    if len(sds) > 3:
        found["scale_ppm"] = (1e6 * (scale - 1), 1e6 * scale * sds[3])
    return found


def _part(comparison: Comparison, part: Part) -> dict[str, Any]:
    units = comparison.units
    return {
        "statistics": {key: _lengths(asdict(s), units) for key, s in part.spreads.items()},
        "accuracy_95": units.length(part.accuracy_m),
        "consistency": {
            axis: {
                **asdict(test),
                **_lengths({"sd": test.sd, "sd_bound": test.sd_bound}, units),
                "passed": test.passed,
            }
            for axis, test in part.consistency.items()
        },
        "over_tolerance": part.names[part.exceeds],
        "held": part.names[~part.is_counted],
        "fit": _fit(comparison, part),
    }


def _fit(comparison: Comparison, part: Part) -> dict[str, Any] | None:
    units, motion = comparison.units, part.shifts.motion
    if motion is None:
        return None
    converters: dict[str, Any] = {"rotation": units.small_angle, "scale_ppm": float}
    found: dict[str, Any] = {
        name: dict(zip(("value", "sd"), map(converters.get(name, units.length), estimate)))
        for name, estimate in fit_parameters(comparison, part).items()
    }
    if not part.is_height:
        found["centre"] = comparison.pairs.system.from_plane(motion.centre_m[None])[0]
    return {**found, "dof": part.shifts.test.dof, "stable": part.names[part.shifts.is_stable]}


def _lengths(figures: dict[str, Any], units: Units) -> dict[str, Any]:
    return {key: units.length(v) if isinstance(v, float) else v for key, v in figures.items()}
