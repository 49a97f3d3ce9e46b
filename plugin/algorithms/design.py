"""Predicting and improving a network before it is observed."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ...engine.settings.design import DesignOptions
from .. import compat
from ..algorithm import Algorithm
from ..parameters import inputs, instrument, options, outputs, standards
from ..parameters.kinds import Choice, Flag, Input, Number, Text
from ..parameters.option_texts import names
from ..parameters.outputs import Sink, Value

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job


def _alternatives(text: str) -> tuple[tuple[str, ...], ...]:
    return tuple(filter(None, map(names, re.split(r"[;\n]", text))))


def _target(name: str, label: str, about: str, field: str, advanced: bool = False) -> Number:
    return Number(name, label, about, advanced, DesignOptions, field, decimals=2)


LINES = (
    Input(
        "OBSERVATIONS",
        translatable("Planned sightings"),
        translatable(
            "Lines drawn from instrument to target, or rows with from_id and to_id. A row plans "
            "one observation for each standard deviation that it has, such as dir_sd and dist_sd."
        ),
        optional=True,
    ),
    Input(
        "BASELINES",
        translatable("Planned GNSS baselines"),
        translatable("Lines, or rows with from_id and to_id."),
        optional=True,
    ),
    Input(
        "LEVELS",
        translatable("Planned level lines"),
        translatable("Lines, or rows with from_id and to_id. Without length_km they are straight."),
        optional=True,
    ),
    Input(
        "CANDIDATES",
        translatable("Candidate lines"),
        translatable("The lines that could be added to meet a target, drawn like the plan's."),
        advanced=True,
        optional=True,
    ),
)
SIGHTINGS = Choice(
    "SIGHTINGS",
    translatable("What each sighting measures"),
    translatable("For rows without a standard deviation, and for candidates within a range."),
    advanced=False,
    owner=DesignOptions,
    choices=(
        translatable("A direction and a distance"),
        translatable("A distance"),
        translatable("A direction"),
        translatable("An angle (with back_id) and a distance"),
        translatable("A direction, a zenith angle and a slope distance"),
    ),
)
BOTH_WAYS = Flag(
    "BOTH_WAYS",
    translatable("Observe each sighting from both ends"),
    translatable("Otherwise a line is observed from its first end only."),
    advanced=False,
    owner=DesignOptions,
)
TARGETS = (
    _target(
        "TARGET_RADIUS",
        translatable("Target: error circle radius (mm)"),
        translatable("The largest radius allowed at a new station, at the confidence level."),
        "target_radius_mm",
    ),
    _target(
        "TARGET_BAR",
        translatable("Target: height bar (± mm)"),
        translatable("The largest bar allowed at a new station, at the confidence level."),
        "target_bar_mm",
    ),
    _target(
        "TARGET_RELATIVE",
        translatable("Target: relative precision, constant (mm)"),
        translatable(
            "The 20 mm of 20 mm + 50 ppm. It limits the relative error circle of each planned "
            "pair or, in a level plan, its height bar."
        ),
        "target_relative_mm",
        advanced=True,
    ),
    _target(
        "TARGET_PPM",
        translatable("Target: relative precision, proportional (ppm)"),
        translatable("The 50 ppm of 20 mm + 50 ppm."),
        "target_relative_ppm",
        advanced=True,
    ),
)
SEARCH = (
    Number(
        "CANDIDATE_RANGE",
        translatable("Longest line to propose"),
        translatable(
            "In the length unit. Without candidate lines, every pair within it is a candidate. "
            "If not set, 1.5 times the longest planned line."
        ),
        owner=DesignOptions,
        decimals=1,
    ),
    Choice(
        "CANDIDATE_TYPE",
        translatable("Candidates are"),
        translatable(
            "In a mixed plan, a layer of candidates is of the first type that is planned."
        ),
        owner=DesignOptions,
        choices=(
            translatable("Of the types that are planned"),
            translatable("Sightings"),
            translatable("GNSS baselines"),
            translatable("Level lines"),
        ),
    ),
    Number(
        "MOST_PROPOSALS",
        translatable("Most proposals"),
        translatable("The search stops after this many."),
        owner=DesignOptions,
        maximum=2000,
        whole=True,
    ),
)
CONTROL = (
    Text(
        "CONTROL_CANDIDATES",
        translatable("Candidates for control"),
        translatable(
            "Stations to choose from, as A, B, C; or baselines, as A,B; A,C. They are ranked, and "
            "the prediction uses the best. One that is passed over stays a new station or, if "
            "its role is fixed or weighted, is not observed."
        ),
        owner=DesignOptions,
        parse=_alternatives,
    ),
    Number(
        "CONTROL_COUNT",
        translatable("Control stations to choose"),
        translatable("From a plain list of candidates: 2 ranks every baseline among them."),
        owner=DesignOptions,
        minimum=1,
        whole=True,
    ),
)
PROPOSED = Sink(
    "PROPOSED",
    translatable("Proposed observations"),
    translatable("The lines that bring the plan to its target, most useful first."),
    geometry=compat.LINES,
)
CONTROL_RANKING = Sink(
    "CONTROL_RANKING",
    translatable("Control candidates"),
    translatable("Each choice of control with the precision that it would give, best first."),
    geometry=compat.ANY_GEOMETRY,
    style="PROPOSED",
)


class Design(Algorithm):
    key = "design"
    title = translatable("Design network")
    group_key = "analyse"
    about = translatable(
        "Predicts the precision and reliability of a network before it is observed.\n\n"
        "Draw the stations and lines on the map, and set the instrument's precision under the "
        "advanced parameters. Sightings, GNSS baselines and level lines may be mixed.\n\n"
        "Given a target, it says which stations or pairs miss it and proposes the observations "
        "that help most. It also ranks candidates for control."
    )
    keywords = translatable(
        "least squares, survey, pre-analysis, simulation, planning, optimisation, error ellipse, "
        "reliability"
    )
    parameters = (
        inputs.STATIONS.but(
            label=translatable("Planned stations"),
            help=translatable(
                "Points or a table with rough positions, and role (fixed, weighted, datum or "
                "new). Heights may be left out."
            ),
        ),
        *LINES,
        options.CRS,
        SIGHTINGS,
        BOTH_WAYS,
        options.DATUM,
        *TARGETS,
        *SEARCH,
        *CONTROL,
        *instrument.TOTAL_STATION,
        *instrument.GNSS,
        *instrument.LEVEL,
        options.ANGLE_UNIT.but(advanced=True),
        options.CONFIDENCE,
        options.ALPHA,
        *options.CONTROL,
        *options.READING,
        *options.RESULTS,
        *standards.ADVANCED,
        outputs.ADJUSTED.but(label=translatable("Stations with predicted precision")),
        outputs.ELLIPSES,
        outputs.CIRCLES,
        outputs.BARS,
        outputs.RELATIVE,
        outputs.RESIDUALS.but(
            label=translatable("Reliability"),
            help=translatable("One line per observation, with its redundancy and detectable bias."),
            style="RELIABILITY",
        ),
        PROPOSED,
        CONTROL_RANKING,
        standards.STANDARD_CHECKS,
        *outputs.DOCUMENTS,
    )
    values = (
        outputs.FIT[0],
        Value("LARGEST_RADIUS", translatable("Largest error circle radius")),
        Value("LARGEST_BAR", translatable("Largest height bar")),
        Value("TARGET_MET", translatable("The plan as drawn meets the target"), bool),
        Value("MISSES", translatable("Number of stations and pairs that miss the target"), int),
        Value("PROPOSALS", translatable("Number of proposals"), int),
        Value("TARGET_MET_AFTER", translatable("The target is met with the proposals"), bool),
        Value("BEST_CONTROL", translatable("The best choice of control"), str),
        standards.MEETS_STANDARD,
    )

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.design import design

        lines = {layer.name.lower(): job.table(layer.name) for layer in LINES}
        own = job.options(DesignOptions)
        return design(job.table("STATIONS"), job.settings, job.log, own, **lines)
