"""The figures of an analysis for the modeller and for SUMMARY, in the user's units."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from ...diagnosis.congruence import ShapeTest
from ...results.layer import Layer
from .layers import fields
from .view import DeformationView


def values(view: DeformationView) -> dict[str, Any]:
    analysis = view.analysis
    return {
        "CONGRUENT": analysis.is_congruent if analysis.whole.dof else None,
        "MOVED_COUNT": len(view.moved),
        "MOVED_STATIONS": ", ".join(view.names[view.moved]),
        "STABLE_STATIONS": ", ".join(view.names[analysis.is_stable]),
        "AMBIGUOUS": bool(analysis.other_groups),
        "VARIANCE_RATIO": analysis.variances.ratio,
        "DOF": sum(epoch.solution.dof for epoch in view.epochs),
        "VARIANCE_FACTOR": analysis.variances.pooled,
    }


def summary(view: DeformationView) -> dict[str, Any]:
    analysis, units, output = view.analysis, view.units, view.canvas.output
    return {
        "crs": output.name if output.crs else None,
        "units": {"length": units.length_symbol, "angle": units.angle_symbol},
        "epochs": [
            {
                "sources": epoch.solution.network.sources,
                "defect": epoch.solution.datum.defect,
                "dof": epoch.solution.dof,
                "variance_factor": epoch.solution.variance_factor,
                "not_compared": names,
            }
            for epoch, names in zip(view.epochs, view.single_epoch_names)
        ],
        "variances": asdict(analysis.variances),
        "global_test": _shape(analysis.whole, analysis.alpha),
        "search": [
            {"dropped": step.dropped or None, **_shape(step.shape, analysis.alpha)}
            for step in analysis.steps
        ],
        "stable": view.names[analysis.is_stable],
        "other_groups": [view.names[group] for group in analysis.other_groups],
        "stations": Layer("", fields(view)).records(),
    }


def _shape(shape: ShapeTest, alpha: float) -> dict[str, Any]:
    return {
        "square_sum": shape.square_sum,
        "dof": shape.dof,
        "value": shape.value,
        "limit": shape.limit(alpha),
        "congruent": not shape.fails(alpha) if shape.dof else None,
    }
