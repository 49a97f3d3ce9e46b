"""Total-station, GNSS and levelling observations in one model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ...engine.settings.limits import BaselineLimits, CombinedLimits, LevelLimits, RoundLimits
from ..algorithm import Algorithm
from ..parameters import estimates, inputs, instrument, limits, options, outputs, rounds, standards

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job


class Combined(Algorithm):
    key = "combined"
    title = translatable("Adjust combined 3D network")
    about = translatable(
        "Adjusts total-station, GNSS and levelling observations together, in three dimensions.\n\n"
        "Give any of the three. With a CRS the model is on the ellipsoid, with refraction, geoid "
        "heights and deflections of the vertical; without one it is flat. A station that is "
        "observed only in plan or only in height is adjusted in that alone."
    )
    keywords = translatable(
        "least squares, survey, control, total station, GNSS, GPS, levelling, zenith angle, 3D"
    )
    parameters = (
        inputs.STATIONS.but(optional=True),
        inputs.OBSERVATIONS.but(optional=True),
        inputs.BASELINES.but(optional=True),
        inputs.LEVELS.but(optional=True),
        inputs.POSITIONS,
        inputs.CORRELATIONS,
        options.CRS,
        options.GEOID.but(advanced=False),
        options.ANGLE_UNIT,
        options.DATUM,
        options.OUTLIERS,
        *instrument.TOTAL_STATION,
        *instrument.GNSS,
        *instrument.LEVEL,
        options.OBSERVATION_TYPES,
        options.REPEATS,
        options.SURFACE.but(advanced=True),
        options.AZIMUTHS,
        options.MEAN_HEIGHT,
        *options.ZENITH_ANGLES,
        options.ESTIMATE_REFRACTION,
        *options.INSTRUMENT_PARAMETERS,
        *options.OF_BASELINES,
        *limits.BASELINES,
        limits.FORE_BACK_LIMIT,
        limits.LOOP_LIMIT,
        limits.LINE_LIMIT,
        *rounds.LIMITS,
        *options.EVERY_ADJUSTMENT,
        *standards.OPTIONS,
        options.COVARIANCE_STATIONS,
        *options.OF_POSITIONS,
        outputs.ADJUSTED,
        outputs.ELLIPSES,
        outputs.CIRCLES,
        outputs.BARS,
        outputs.RELATIVE,
        outputs.RESIDUALS,
        outputs.LOOPS.but(ticked=False),
        outputs.CHECKS.but(ticked=False),
        outputs.FINDINGS,
        standards.STANDARD_CHECKS,
        outputs.ADJUSTED_CORRELATIONS,
        outputs.SINEX,
        *outputs.DOCUMENTS,
        *outputs.EXPORTS,
    )
    values = (
        *outputs.FIT,
        outputs.LOOPS_FAILED,
        limits.LINES_FAILED,
        limits.CHECKS_FAILED,
        *estimates.IN_SPACE,
        standards.MEETS_STANDARD,
    )

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.combined import combined

        tables = map(job.table, ("STATIONS", "OBSERVATIONS", "BASELINES", "LEVELS"))
        stations, observations, baselines, levels = tables
        own = CombinedLimits(
            job.options(BaselineLimits), job.options(LevelLimits), job.options(RoundLimits)
        )
        return combined(
            stations,
            observations,
            baselines,
            levels,
            job.settings,
            job.log,
            own,
            job.table("POSITIONS"),
            job.table("CORRELATIONS"),
        )
