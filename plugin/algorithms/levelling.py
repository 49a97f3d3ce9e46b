"""Networks of levelled height differences."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ...engine.settings.levelling import LevellingOptions
from ...engine.settings.limits import LevelLimits
from .. import compat
from ..algorithm import Algorithm
from ..parameters import inputs, instrument, limits, options, outputs, standards
from ..parameters.kinds import Choice, Flag
from ..parameters.outputs import Sink, Value

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job

LEVEL_WEIGHTS = Choice(
    "LEVEL_WEIGHTS",
    translatable("Weights"),
    translatable("Where the standard deviation of each section comes from."),
    owner=LevellingOptions,
    choices=(
        translatable("The given σ, else the length, else the set-ups"),
        translatable("The length"),
        translatable("The number of set-ups"),
        translatable("The given σ"),
    ),
)
ORTHOMETRIC = Flag(
    "ORTHOMETRIC",
    translatable("Apply the normal orthometric correction"),
    translatable(
        "For long lines that run north or south at some height. Needs a CRS and a rough position "
        "for every benchmark."
    ),
    owner=LevellingOptions,
)
ROUTES = Sink(
    "ROUTES",
    translatable("Routes"),
    translatable("Each route's adjusted height difference, with its correction and precision."),
    geometry=compat.ANY_GEOMETRY,
    ticked=False,
)
PRECISIONS = (
    Value("ETA_1", translatable("η₁, from the fore and back runs (mm/√km)")),
    Value("ETA_2", translatable("η₂, from the loops (mm/√km)")),
    Value("SIGMA_0", translatable("σ₀, from the adjustment (mm/√km)")),
)


class Levelling(Algorithm):
    key = "levelling"
    title = translatable("Adjust level network")
    about = translatable(
        "Adjusts levelled height differences by least squares.\n\n"
        "Fore-and-back runs and loops are checked against their limits first. Benchmarks need no "
        "position, but only those that have one appear on the map."
    )
    keywords = translatable(
        "least squares, survey, levelling, leveling, height, benchmark, loop closure, 1D"
    )
    parameters = (
        inputs.STATIONS.but(optional=True),
        inputs.LEVELS.but(optional=True),
        inputs.POSITIONS,
        inputs.CORRELATIONS,
        instrument.LEVEL_SD.but(advanced=False),
        limits.FORE_BACK_LIMIT.but(advanced=False),
        limits.LOOP_LIMIT.but(advanced=False),
        options.DATUM,
        options.OUTLIERS,
        options.CRS.but(advanced=True),
        limits.LINE_LIMIT,
        LEVEL_WEIGHTS,
        instrument.LEVEL_SETUP_SD,
        ORTHOMETRIC,
        *options.EVERY_ADJUSTMENT,
        *standards.OPTIONS,
        options.COVARIANCE_STATIONS,
        outputs.ADJUSTED,
        outputs.BARS,
        outputs.RELATIVE,
        outputs.RESIDUALS,
        outputs.LOOPS,
        outputs.CHECKS,
        ROUTES,
        outputs.FINDINGS,
        standards.STANDARD_CHECKS,
        outputs.ADJUSTED_CORRELATIONS,
        *outputs.DOCUMENTS,
        *outputs.EXPORTS,
    )
    values = (
        *outputs.FIT,
        outputs.LOOPS_FAILED,
        limits.LINES_FAILED,
        limits.CHECKS_FAILED,
        *PRECISIONS,
        standards.MEETS_STANDARD,
    )

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.levelling import levelling

        own = job.options(LevellingOptions, limits=job.options(LevelLimits))
        return levelling(
            job.table("STATIONS"),
            job.table("LEVELS"),
            job.settings,
            job.log,
            own,
            job.table("POSITIONS"),
            job.table("CORRELATIONS"),
        )
