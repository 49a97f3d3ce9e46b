"""Networks of levelled height differences."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from .. import inputs, instrument, options, outputs
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ...engine.outputs.result import Result
    from ..job import Job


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
        inputs.LEVELS,
        instrument.LEVEL_SD.but(advanced=False),
        options.DATUM,
        options.OUTLIERS,
        options.CRS.but(advanced=True),
        instrument.LEVEL_SETUP_SD,
        *options.EVERY_ADJUSTMENT,
        outputs.ADJUSTED,
        outputs.BARS,
        outputs.RELATIVE,
        outputs.RESIDUALS,
        outputs.LOOPS,
        outputs.CHECKS,
        *outputs.DOCUMENTS,
    )
    values = (*outputs.FIT, outputs.LOOPS_FAILED)

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.levelling import levelling

        return levelling(job.table("STATIONS"), job.table("LEVELS"), job.settings, job.log)
