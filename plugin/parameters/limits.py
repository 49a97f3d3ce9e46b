"""The parameters that set the allowed misclosures, and the values that count the failures."""

from __future__ import annotations

from ...engine.i18n import translatable
from ...engine.settings.limits import BaselineLimits, LevelLimits
from .kinds import Number
from .outputs import Value

DUPLICATE_LIMIT = Number(
    "DUPLICATE_LIMIT",
    translatable("Limit for duplicate baselines (mm)"),
    translatable("The allowed difference in 3D between two baselines that join the same stations."),
    owner=BaselineLimits,
    field="duplicate_mm",
)
BASELINE_LOOP_LIMIT = Number(
    "BASELINE_LOOP_LIMIT",
    translatable("Limit for loops of baselines (mm·√n)"),
    translatable("The allowed misclosure in 3D is this times the root of the number of sides."),
    owner=BaselineLimits,
    field="loop_mm_per_root_side",
)
BASELINE_LIMIT_PPM = Number(
    "BASELINE_LIMIT_PPM",
    translatable("Addition to the limits for baselines (ppm)"),
    translatable("Of the length of the duplicate baseline or of the loop."),
    owner=BaselineLimits,
    field="ppm",
)
FORE_BACK_LIMIT = Number(
    "FORE_BACK_LIMIT",
    translatable("Limit for fore and back runs (mm/√km)"),
    translatable(
        "The allowed discrepancy of a section or a route. The default is Korean first order."
    ),
    owner=LevelLimits,
    field="fore_back_mm_per_root_km",
)
LOOP_LIMIT = Number(
    "LOOP_LIMIT",
    translatable("Limit for level loops (mm/√km)"),
    translatable("The allowed misclosure of a loop. The default is Korean first order."),
    owner=LevelLimits,
    field="loop_mm_per_root_km",
)
LOOP_LIMIT_OF_BASELINES = LOOP_LIMIT.but(
    label=translatable("Limit for loops of baselines, by length (mm/√km)"),
    help=translatable("If given, it replaces the limit by the number of sides."),
    owner=BaselineLimits,
)
LINE_LIMIT = Number(
    "LINE_LIMIT",
    translatable("Limit for lines between control benchmarks (mm/√km)"),
    translatable("The allowed misclosure on the given heights. If empty, the limit for loops."),
    owner=LevelLimits,
    field="line_mm_per_root_km",
)

BASELINES = (DUPLICATE_LIMIT, BASELINE_LOOP_LIMIT, BASELINE_LIMIT_PPM)

CHECKS_FAILED = Value("CHECKS_FAILED", translatable("Number of failed repeat checks"), int)
LINES_FAILED = Value("LINES_FAILED", translatable("Number of failed lines between control"), int)
