"""Empty input layers, ready to edit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ..algorithm import Algorithm
from ..parameters import options, outputs

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job


class CreateLayers(Algorithm):
    key = "createlayers"
    title = translatable("Create empty input layers")
    group_key = "data"
    may_replace_rows = False
    snaps = True
    about = translatable(
        "Creates empty layers with the fields that the adjustments read.\n\n"
        "Draw the stations or type their coordinates, and choose their roles from the lists. Draw "
        "each observation from station to station, or add a row and name its two ends. Angles "
        "can be typed as 123-45-06.7. Save the layers to a GeoPackage to keep their lists and "
        "labels."
    )
    keywords = translatable("new, template, blank, stations, observations, digitise, data entry")
    parameters = (
        options.CRS.but(
            help=translatable("The CRS of the layers. With none, they lie in a local plane.")
        ),
        *outputs.INPUT_LAYERS,
        outputs.POSITIONS.but(ticked=False),
        outputs.CORRELATIONS.but(ticked=False),
    )

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.importing import create_layers

        return create_layers(job.settings, job.log)
