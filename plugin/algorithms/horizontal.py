"""Two-dimensional least squares."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ...engine.settings.limits import RoundLimits
from ..algorithm import Algorithm
from ..parameters import estimates, inputs, instrument, limits, options, outputs, rounds, standards

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job


class Horizontal(Algorithm):
    key = "horizontal"
    title = translatable("Adjust horizontal network")
    about = translatable(
        "Adjusts directions, angles, azimuths and distances by least squares, in plan.\n\n"
        "It serves traverses, triangulation and trilateration. Starting coordinates are computed, "
        "observations are reduced to the grid of the CRS, and every observation is tested. Read "
        "the report's verdict before you use the coordinates.\n\n"
        "Set your instrument's precision under the advanced parameters, unless the observations "
        "carry their own standard deviations."
    )
    keywords = translatable(
        "least squares, survey, control, total station, traverse, triangulation, trilateration, "
        "resection, error ellipse, 2D"
    )
    parameters = (
        inputs.STATIONS.but(optional=True),
        inputs.OBSERVATIONS.but(optional=True),
        inputs.POSITIONS,
        inputs.CORRELATIONS,
        options.CRS,
        options.ANGLE_UNIT,
        options.SURFACE,
        options.DATUM,
        options.OUTLIERS,
        *instrument.TOTAL_STATION,
        *options.IN_PLAN,
        *options.INSTRUMENT_PARAMETERS,
        *rounds.LIMITS,
        *options.EVERY_ADJUSTMENT,
        *standards.OPTIONS,
        options.COVARIANCE_STATIONS,
        *options.OF_POSITIONS,
        outputs.ADJUSTED,
        outputs.ELLIPSES,
        outputs.CIRCLES,
        outputs.RELATIVE,
        outputs.RESIDUALS,
        outputs.LOOPS.but(ticked=False),
        outputs.CHECKS.but(ticked=False),
        outputs.FINDINGS,
        standards.STANDARD_CHECKS,
        outputs.ADJUSTED_CORRELATIONS,
        *outputs.DOCUMENTS,
        *outputs.EXPORTS,
    )
    values = (
        *outputs.FIT,
        limits.CHECKS_FAILED,
        *estimates.IN_PLAN,
        outputs.LOOPS_FAILED,
        limits.LINES_FAILED,
        standards.MEETS_STANDARD,
    )

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.horizontal import horizontal

        stations, observations = job.table("STATIONS"), job.table("OBSERVATIONS")
        return horizontal(
            stations,
            observations,
            job.settings,
            job.log,
            job.options(RoundLimits),
            job.table("POSITIONS"),
            job.table("CORRELATIONS"),
        )
