"""The figures of the report as strict JSON, for scripts."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np

from ..maths.ellipses import bar_factor, ellipse_factor
from ..results.findings_layer import in_order
from ..results.result import Result
from ..results.statistics import baseline_parameters, mean_standard_errors_m, observation_statistics
from ..results.view import SolutionView
from .record import named_settings, versions


def summary_json(result: Result) -> str:
    """The figures of a `result`, in the units that the key `units` names; null for none."""
    summary = {
        "algorithm": result.algorithm,
        "values": result.values,
        "findings": [{**vars(each), "advice": each.action} for each in in_order(result.findings)],
        **(_adjustment(result.view) if result.solution is not None else {}),
        **{key: figure() for key, figure in result.figures.items()},
        "warnings": result.log.warnings,
        "notes": result.log.notes,
        "settings": named_settings(result.settings),
        "options": named_settings(result.options),
        "parameters": result.invocation and result.invocation.parameters,
        "command": result.invocation and result.invocation.command,
        "versions": versions(),
    }
    return json.dumps(_plain(summary), ensure_ascii=False, allow_nan=False, indent=2) + "\n"


def _adjustment(view: SolutionView) -> dict[str, Any]:
    solution, units, canvas = view.solution, view.units, view.canvas
    return {
        "units": {"length": units.length_symbol, "small_angle": units.small_angle_symbol},
        "network": {
            "sources": solution.network.sources,
            "crs": canvas.system.name if canvas.system.crs else None,
            "output_crs": canvas.output.name if canvas.output.crs else None,
            "model": solution.frame.description,
            "datum": solution.datum.description,
            "stations": len(view.stations),
            "observations": view.observations.in_use.sum(),
            "unknowns": solution.unknown_count,
            "defect": solution.datum.defect,
            "dof": solution.dof,
        },
        "fit": {
            "iterations": solution.iterations,
            "weighted_square_sum": solution.weighted_square_sum,
            "variance_factor": solution.variance_factor,
            "global_test": solution.global_test if solution.dof and not solution.is_plan else None,
            "statistic": "tau" if solution.is_a_posteriori else "w",
            "critical_value": solution.critical_value,
        },
        "observation_types": _types(view),
        "baseline_parameters": {
            name: {"value": value, "sd": sd}
            for name, (value, sd) in baseline_parameters(view).items()
        },
        "suspects": [],
        "removed": [],
        "precision": _precision(view),
    }


def _types(view: SolutionView) -> dict[str, Any]:
    types = {}
    for row in observation_statistics(view.solution):
        convert = view.units.small_angle if row.is_angle else view.units.length
        types[row.kind.name.lower()] = {
            "count": row.count,
            "mean_sd": convert(row.mean_sd),
            "mean_redundancy": row.mean_redundancy,
            "rms_residual": convert(row.rms_residual),
            "largest_residual": convert(row.largest_residual),
            "suspects": row.suspects,
        }
    return types


def _precision(view: SolutionView) -> dict[str, Any]:
    confidence, length = view.settings.confidence, view.units.length
    regions, largest = view.precision.regions, {}
    for name, sizes_m in (("radius", regions.radius_m), ("bar", regions.bar_m)):
        if (sizes_m > 0).any():
            worst = np.nanargmax(sizes_m)
            largest[name] = {"id": view.stations.name[worst], "value": length(sizes_m[worst])}
    return {
        "variance": "a_posteriori" if view.solution.is_a_posteriori else "a_priori",
        "confidence": confidence,
        "ellipse_factor": ellipse_factor(confidence, view.factor_dof),
        "bar_factor": bar_factor(confidence, view.factor_dof),
        "mean_standard_errors": {
            name: {"a_priori": length(prior_m), "a_posteriori": length(posterior_m)}
            for name, (prior_m, posterior_m) in mean_standard_errors_m(view).items()
        },
        "largest": largest,
    }


def _plain(value: Any) -> Any:
    """The same in the types that JSON has."""
    if isinstance(value, Enum):
        return value.name.lower()
    if isinstance(value, (np.ndarray, np.generic)):
        return _plain(value.tolist())
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, (int, str)) else str(value)
