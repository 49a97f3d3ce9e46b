"""Two epochs of one network, tested for movement."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ...engine.settings.deformation import DeformationOptions
from .. import compat
from ..algorithm import Algorithm
from ..parameters import inputs, instrument, options, outputs
from ..parameters.kinds import Choice, Text
from ..parameters.option_texts import names
from ..parameters.outputs import Sink, Value
from .compare import ARROW_SCALE

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job

_AS_BEFORE = translatable("As for the first epoch, with the same names for the same stations.")
LAYERS = (
    inputs.STATIONS.but(
        help=translatable(
            "Rough or published positions, for both epochs. Roles are not used: each epoch is "
            "adjusted as a free network."
        ),
        optional=True,
    ),
    inputs.OBSERVATIONS.but(label=translatable("Epoch 1: total station"), optional=True),
    inputs.BASELINES.but(label=translatable("Epoch 1: GNSS baselines"), optional=True),
    inputs.LEVELS.but(label=translatable("Epoch 1: levelling"), optional=True),
    *(
        layer.but(name=f"{layer.name}_2", label=label, help=_AS_BEFORE, optional=True)
        for layer, label in (
            (inputs.OBSERVATIONS, translatable("Epoch 2: total station")),
            (inputs.BASELINES, translatable("Epoch 2: GNSS baselines")),
            (inputs.LEVELS, translatable("Epoch 2: levelling")),
        )
    ),
    *(
        inputs.CORRELATIONS.but(name=name, label=label, advanced=True)
        for name, label in (
            ("CORRELATIONS", translatable("Epoch 1: correlations")),
            ("CORRELATIONS_2", translatable("Epoch 2: correlations")),
        )
    ),
)
STABLE = Text(
    "STABLE",
    translatable("Reference stations"),
    translatable(
        "The names of the stations that should be on firm ground, separated by commas. The stable "
        "ones are sought among them. If empty, among all stations."
    ),
    advanced=False,
    owner=DeformationOptions,
    parse=names,
)
DIMENSIONS = Choice(
    "DIMENSIONS",
    translatable("Compare in"),
    translatable(
        "Levelling gives heights, and a total station positions. Baselines or zenith angles give "
        "both."
    ),
    owner=DeformationOptions,
    choices=(
        translatable("Whatever both epochs give"),
        translatable("Plan"),
        translatable("Height"),
        translatable("Plan and height"),
    ),
)
RESULTS = (
    Sink(
        "SHIFTS",
        translatable("Shifts"),
        translatable(
            "An exaggerated arrow for each common station, with its precision, its test and the "
            "smallest movement that would have been found."
        ),
        geometry=compat.LINES,
        style="MOVEMENTS",
    ),
    Sink(
        "HEIGHT_SHIFTS",
        translatable("Shifts in height"),
        translatable("Upright arrows, where both positions and heights are compared."),
        geometry=compat.LINES,
        style="HEIGHT_MOVEMENTS",
    ),
    outputs.ELLIPSES.but(
        label=translatable("Confidence ellipses of the shifts"),
        help=translatable("About each station, at the scale of the arrows."),
    ),
    outputs.BARS.but(
        label=translatable("Confidence intervals of the shifts"),
        help=translatable("About each station, at the scale of the arrows."),
    ),
    Sink(
        "COMPARED",
        translatable("Compared stations"),
        translatable("The stations of both epochs, showing which are stable and which have moved."),
        geometry=compat.POINTS,
        style="MONITORED",
    ),
    outputs.RESIDUALS.but(label=translatable("Residuals of epoch 1"), ticked=False),
    outputs.RESIDUALS.but(
        name="RESIDUALS_2",
        label=translatable("Residuals of epoch 2"),
        ticked=False,
        style="RESIDUALS",
    ),
)


class Deformation(Algorithm):
    key = "deformation"
    title = translatable("Find movement between two epochs")
    group_key = "analyse"
    about = translatable(
        "Finds which stations have moved between two surveys of one network, in height, in plan "
        "or in 3D.\n\n"
        "Give the observations of both epochs. Each is adjusted as a free network and cleared of "
        "blunders. Then the reference stations that have kept their shape are sought, and every "
        "station is tested against them, with all correlations.\n\n"
        "A shift is the second epoch minus the first, in the datum of the stable stations."
    )
    keywords = translatable(
        "deformation, monitoring, movement, displacement, settlement, subsidence, epoch, "
        "congruence, dam, stable points"
    )
    parameters = (
        *LAYERS,
        STABLE,
        options.CRS,
        options.ANGLE_UNIT,
        DIMENSIONS,
        options.SURFACE.but(advanced=True),
        *instrument.TOTAL_STATION,
        *instrument.GNSS,
        *instrument.LEVEL,
        *options.IN_PLAN,
        options.CONFIDENCE.but(
            help=translatable("For the tests of congruence and the confidence regions.")
        ),
        options.VARIANCE,
        options.ALPHA,
        options.VARIANCE_COMPONENTS,
        *options.READING,
        options.OUTPUT_CRS,
        ARROW_SCALE,
        *RESULTS,
        outputs.FINDINGS,
        *outputs.DOCUMENTS,
    )
    values = (
        Value("CONGRUENT", translatable("The epochs are congruent"), bool),
        outputs.VERDICT,
        Value("MOVED_COUNT", translatable("Number of stations that have moved"), int),
        Value("MOVED_STATIONS", translatable("Stations that have moved"), str),
        Value("STABLE_STATIONS", translatable("Stable stations"), str),
        Value("AMBIGUOUS", translatable("Another group could be the stable one"), bool),
        Value("VARIANCE_RATIO", translatable("Ratio of the variance factors")),
        Value("DOF", translatable("Degrees of freedom"), int),
        Value("VARIANCE_FACTOR", translatable("Pooled variance factor")),
    )

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.deformation import deformation

        tables = {layer.name.lower(): job.table(layer.name) for layer in LAYERS}
        own = job.options(DeformationOptions)
        return deformation(**tables, settings=job.settings, log=job.log, options=own)
