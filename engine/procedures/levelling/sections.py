"""The precision of the levelling and of its routes, in the report and the summary."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...adjustment.precision import UNCHECKED_REDUNDANCY
from ...adjustment.solution import Solution
from ...arrays import Floats
from ...diagnosis.misclosures.closures import Check
from ...diagnosis.misclosures.levels import LevelChecks
from ...errors import listed
from ...i18n import tr
from ...network import Kind, Use
from ...results.blocks import Block, Column, Facts, Grid, Paragraph, Section
from ...results.columns import per_root_km, small_lengths
from .routes import AdjustedRoutes

HIGH_PRECISION_MM = 3.0  # per √km, for both η


def sigma_0_mm(solution: Solution) -> float:
    """Per √km, from the residuals. With weights by length it is LEVEL_SD · √(variance factor)."""
    levels = solution.network.observations
    rows = (levels.kind == Kind.DH) & (levels.use == Use.YES) & (levels.length_m > 0)
    redundancy = np.nansum(solution.redundancy[rows])
    if not (solution.dof and redundancy > UNCHECKED_REDUNDANCY):
        return math.nan
    squares = (1000 * solution.residual[rows]) ** 2 / (levels.length_m[rows] / 1000)
    if solution.weight_factor is not None:
        squares *= solution.weight_factor[rows]
    return math.sqrt(squares.sum() / redundancy)


def levelling_figures(routes: AdjustedRoutes, checks: LevelChecks) -> dict[str, Any]:
    places, solution = checks.routes.places, routes.view.solution
    return {
        "eta_1_mm_per_root_km": checks.eta_1_mm,
        "eta_2_mm_per_root_km": checks.eta_2_mm,
        "sigma_0_mm_per_root_km": sigma_0_mm(solution),
        "positive_share_of_sections": checks.signs(Check.SECTION).share,
        "positive_share_of_routes": checks.signs(Check.ROUTE).share,
        "routes": len(checks.routes.ends),
        "mean_sd_of_routes": routes.view.units.length(routes.mean_sd_m),
        "benchmarks": {
            p: (places == p).sum() for p in ("junction", "control", "intermediate", "spur")
        },
    }


def levelling_section(
    routes: AdjustedRoutes, checks: LevelChecks, correction_m: Floats | None
) -> Section:
    view = routes.view
    blocks: list[Block] = [Facts(_facts(routes, checks))]
    if checks.eta_1_mm < HIGH_PRECISION_MM and checks.eta_2_mm < HIGH_PRECISION_MM:
        blocks.append(Paragraph(tr("Both η are under 3 mm/√km, as in high-precision levelling.")))
    if correction_m is not None:
        text = tr(
            "The normal orthometric correction, at most {largest} on a section, is part of every "
            "observed height difference shown. η₂ before it: {eta} mm/√km.",
            largest=view.units.small_text(np.abs(correction_m).max(), False),
            eta="—" if math.isnan(before := checks.eta_2_before_mm) else f"{before:.2f}",
        )
        blocks.append(Paragraph(text))
    columns = [
        Column(tr("Route"), routes.names),
        Column(tr("From"), routes.end_names[0]),
        Column(tr("To"), routes.end_names[1]),
        Column(tr("Length (km)"), routes.length_km, 2),
        Column(
            tr("Observed ({unit})", unit=view.units.length_symbol),
            view.units.length(routes.observed_m),
            4,
        ),
        small_lengths(tr("Discrepancy"), routes.discrepancy_m, view.units),
        per_root_km(routes.discrepancy_m, 1000 * routes.length_km),
        Column("η₁ (mm/√km)", routes.eta_1_mm, 2),
        small_lengths(tr("Residual"), routes.residual_m, view.units),
        small_lengths(tr("σ adjusted"), routes.sd_m, view.units),
    ]
    blocks.append(Grid(columns, tr("Routes"), layer="ROUTES"))
    return Section(tr("Precision of the levelling"), blocks)


def _facts(routes: AdjustedRoutes, checks: LevelChecks) -> list[tuple[str, str]]:
    solution = routes.view.solution
    precisions = (
        (tr("η₁, from the fore and back runs"), checks.eta_1_mm),
        (tr("η₂, from the loops"), checks.eta_2_mm),
        (tr("σ₀, from the adjustment"), sigma_0_mm(solution)),
    )
    facts = [(label, f"{mm:.2f} mm/√km") for label, mm in precisions if math.isfinite(mm)]
    if mean := routes.view.units.small_text(routes.mean_sd_m, False):
        facts.append((tr("Mean σ of the routes"), mean))
    for label, signs in (
        (tr("Positive discrepancies of sections"), checks.signs(Check.SECTION)),
        (tr("Positive discrepancies of routes"), checks.signs(Check.ROUTE)),
    ):
        if signs.count:
            facts.append((label, f"{signs.positive} / {signs.count} ({100 * signs.share:.0f} %)"))
    places, names = checks.routes.places, solution.network.stations.name
    return [
        *facts,
        (tr("Junction benchmarks"), listed(names[places == "junction"]) or "0"),
        (tr("Intermediate benchmarks"), str((places == "intermediate").sum())),
        (tr("Benchmarks on spurs"), listed(names[places == "spur"]) or "0"),
    ]
