"""Networks of GNSS baselines."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from .. import inputs, instrument, options, outputs
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ...engine.outputs.result import Result
    from ..job import Job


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
        inputs.STATIONS,
        inputs.BASELINES,
        options.CRS,
        options.GEOID.but(advanced=False),
        options.DATUM,
        options.OUTLIERS,
        *instrument.GNSS,
        *instrument.CENTRING,
        options.BASELINE_SCALE,
        options.BASELINE_ROTATION,
        *options.EVERY_ADJUSTMENT,
        outputs.ADJUSTED,
        outputs.ELLIPSES.but(ticked=False),
        outputs.CIRCLES.but(ticked=True),
        outputs.BARS,
        outputs.RELATIVE,
        outputs.RESIDUALS,
        outputs.LOOPS,
        outputs.CHECKS,
        *outputs.DOCUMENTS,
    )
    values = (*outputs.FIT, outputs.LOOPS_FAILED)

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.gnss import gnss

        return gnss(job.table("STATIONS"), job.table("BASELINES"), job.settings, job.log)
