"""Networks of GNSS baselines."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ...engine.settings.gnss import GnssOptions
from ...engine.settings.limits import BaselineLimits
from ..algorithm import Algorithm
from ..parameters import inputs, instrument, limits, options, outputs, standards
from ..parameters.kinds import Choice, Flag

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job

STOCHASTIC_MODEL = Choice(
    "STOCHASTIC_MODEL",
    translatable("Covariances of the baselines"),
    translatable(
        "Those from baseline processing are usually too optimistic. They can be scaled by the "
        "variance factor under minimal constraints, or given standard deviations a + b·L with "
        "their correlations kept. Any choice but the first adjusts in stages."
    ),
    advanced=False,
    owner=GnssOptions,
    choices=(
        translatable("As given"),
        translatable("Scaled by the variance factor"),
        translatable("a + b·L, with a and b given"),
        translatable("a + b·L, with a and b estimated"),
    ),
)
STAGED = Flag(
    "STAGED",
    translatable("Adjust in stages, and test the control"),
    translatable(
        "First with minimal constraints, where outliers are dealt with, and then on the control. "
        "Control that does not fit is named."
    ),
    advanced=False,
    owner=GnssOptions,
)
COMPARE_CASES = Flag(
    "COMPARE_CASES",
    translatable("Compare cases A to D in the report"),
    translatable(
        "Fixed and weighted control, each with scaled covariances and with a + b·L. This adjusts "
        "in stages."
    ),
    owner=GnssOptions,
)


class Gnss(Algorithm):
    key = "gnss"
    title = translatable("Adjust GNSS network")
    about = translatable(
        "Adjusts GNSS baselines by least squares, in three dimensions.\n\n"
        "Duplicate baselines and loops are checked first. Each station gets its accuracy as a "
        "circle and a height bar. With a geoid model the heights are orthometric; without one "
        "they are ellipsoidal."
    )
    keywords = translatable(
        "least squares, survey, control, GNSS, GPS, baseline, vector, loop closure, 3D"
    )
    parameters = (
        inputs.STATIONS.but(optional=True),
        inputs.BASELINES.but(optional=True),
        inputs.POSITIONS,
        inputs.CORRELATIONS,
        options.CRS,
        options.GEOID.but(advanced=False),
        options.DATUM,
        options.OUTLIERS,
        STOCHASTIC_MODEL,
        STAGED,
        COMPARE_CASES,
        *limits.BASELINES,
        limits.LOOP_LIMIT_OF_BASELINES,
        *instrument.GNSS,
        *instrument.CENTRING,
        *options.OF_BASELINES,
        *options.EVERY_ADJUSTMENT,
        *standards.OPTIONS,
        options.COVARIANCE_STATIONS,
        *options.OF_POSITIONS,
        outputs.ADJUSTED,
        outputs.ELLIPSES.but(ticked=False),
        outputs.CIRCLES.but(ticked=True),
        outputs.BARS,
        outputs.RELATIVE,
        outputs.RESIDUALS,
        outputs.LOOPS,
        outputs.CHECKS,
        outputs.FINDINGS,
        standards.STANDARD_CHECKS,
        outputs.ADJUSTED_CORRELATIONS,
        outputs.SINEX,
        *outputs.DOCUMENTS,
        *outputs.EXPORTS,
    )
    values = (*outputs.FIT, outputs.LOOPS_FAILED, limits.CHECKS_FAILED, standards.MEETS_STANDARD)

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.gnss import gnss

        own = job.options(GnssOptions, limits=job.options(BaselineLimits))
        return gnss(
            job.table("STATIONS"),
            job.table("BASELINES"),
            job.settings,
            job.log,
            own,
            job.table("POSITIONS"),
            job.table("CORRELATIONS"),
        )
