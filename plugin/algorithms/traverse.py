"""The classical traverse."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ...engine.settings.traverse import CLASS_NAMES, RULE_NAMES, TraverseOptions, station_names
from .. import compat
from ..algorithm import Algorithm
from ..parameters import inputs, instrument, options, outputs, standards
from ..parameters.kinds import Choice, Flag, Number, Text
from ..parameters.outputs import Sink, Value

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job

RULE = Choice(
    "RULE",
    translatable("Rule"),
    translatable("How the misclosures are shared among the angles and the legs."),
    advanced=False,
    owner=TraverseOptions,
    choices=RULE_NAMES,
)
ROUTE = Text(
    "ROUTE",
    translatable("One route to compute"),
    translatable(
        "Station names from the start, separated by commas. The ends and the junctions are enough. "
        "If empty, every route is found from the observations, and those that meet at "
        "junctions are computed together."
    ),
    advanced=False,
    owner=TraverseOptions,
    parse=station_names,
)
ROUNDED = Flag(
    "ROUNDED",
    translatable("Round to whole seconds and centimetres"),
    translatable("As on a sheet computed by hand. The corrections still sum to the misclosure."),
    owner=TraverseOptions,
)
TRAVERSE_CLASS = Choice(
    "TRAVERSE_CLASS",
    translatable("Limits"),
    translatable(
        "The limits of the Korean cadastral rule, or only those that you set under the advanced "
        "parameters. Check the Korean limits against the current rule."
    ),
    advanced=False,
    owner=TraverseOptions,
    choices=CLASS_NAMES,
)
LIMITS = (
    Number(
        "MAP_SCALE",
        translatable("Map scale denominator"),
        translatable(
            "For the Korean linear limit. It is 500 where boundary coordinates are registered."
        ),
        owner=TraverseOptions,
        minimum=1,
        whole=True,
    ),
    Number(
        "ANGULAR_LIMIT",
        translatable("Own angular limit (″·√n)"),
        translatable("In arc-seconds, times the root of the number of angles."),
        owner=TraverseOptions,
        minimum=0.001,
    ),
    Number(
        "LINEAR_LIMIT",
        translatable("Own linear limit (mm/√km)"),
        translatable("In millimetres, times the root of the traverse's length in kilometres."),
        owner=TraverseOptions,
        minimum=0.001,
    ),
    Number(
        "PRECISION_LIMIT",
        translatable("Own limit of relative precision (1 : N)"),
        translatable("10000 allows a linear misclosure of one ten-thousandth of the length."),
        owner=TraverseOptions,
        minimum=1,
        whole=True,
    ),
    Number(
        "STATION_LIMIT",
        translatable("Own limit to the number of stations"),
        translatable("From control to control. The Korean rule allows 40, or 50 in hard terrain."),
        owner=TraverseOptions,
        minimum=2,
        whole=True,
    ),
)
ADJUSTED = outputs.ADJUSTED.but(
    help=translatable("The classical coordinates, with those of least squares beside them."),
    style="TRAVERSE",
)
LEGS = Sink(
    "LEGS",
    translatable("Legs"),
    translatable("The computation sheet, leg by leg, with the suspect distances ranked."),
    geometry=compat.LINES,
    style="RESIDUALS",
)
RUNS = Sink(
    "RUNS",
    translatable("Forward and backward runs"),
    translatable("The traverse computed from each end, uncorrected. They meet at a wrong angle."),
    geometry=compat.LINES,
)
CLOSURE = (
    Value("ANGULAR_MISCLOSURE", translatable("Angular misclosure (″)")),
    Value("LINEAR_MISCLOSURE", translatable("Linear misclosure")),
    Value("RELATIVE_PRECISION", translatable("Relative precision (1 : N)")),
    Value("WITHIN_TOLERANCE", translatable("Within tolerance"), bool),
    Value("SUSPECT_STATION", translatable("Station with a suspect angle"), str),
    Value("SUSPECT_LEGS", translatable("Legs with a suspect distance"), str),
)


class Traverse(Algorithm):
    key = "traverse"
    title = translatable("Compute traverse")
    about = translatable(
        "Computes a traverse by a classical rule, checks its misclosures and finds a blunder.\n\n"
        "It serves connecting, closed-loop, unoriented and open traverses, and networks of them, "
        "from angles or directions in any order. The report has the computation sheet, and least "
        "squares on fixed and on weighted control beside the classical coordinates.\n\n"
        "A traverse over tolerance still gives its results, with a warning that names the angle "
        "or the distances that would explain it."
    )
    keywords = translatable(
        "survey, traverse, compass, Bowditch, transit, misclosure, closure, blunder, cadastral"
    )
    parameters = (
        inputs.STATIONS,
        inputs.OBSERVATIONS,
        options.CRS,
        options.ANGLE_UNIT,
        options.SURFACE,
        RULE,
        TRAVERSE_CLASS,
        ROUTE,
        *LIMITS,
        ROUNDED,
        *instrument.TOTAL_STATION,
        options.REPEATS,
        options.AZIMUTHS,
        options.MEAN_HEIGHT,
        options.GEOID,
        *options.ZENITH_ANGLES,
        options.CONTROL_SD,
        options.CONFIDENCE,
        options.VARIANCE,
        options.ALPHA,
        *options.READING,
        *options.RESULTS,
        *standards.OPTIONS,
        ADJUSTED,
        LEGS,
        RUNS,
        outputs.ELLIPSES.but(ticked=False),
        outputs.CIRCLES,
        outputs.RELATIVE,
        outputs.RESIDUALS.but(ticked=False),
        outputs.FINDINGS,
        standards.STANDARD_CHECKS,
        *outputs.DOCUMENTS,
        *outputs.EXPORTS,
    )
    values = (*CLOSURE, *outputs.FIT, standards.MEETS_STANDARD)

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.traverse import traverse

        stations, observations = job.table("STATIONS"), job.table("OBSERVATIONS")
        return traverse(stations, observations, job.settings, job.log, job.options(TraverseOptions))
