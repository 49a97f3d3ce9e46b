"""Tying a second horizontal network to a first."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ...engine.settings.join import METHOD_NAMES, JoinOptions
from .. import compat
from ..algorithm import Algorithm
from ..parameters import inputs, instrument, options, outputs, standards
from ..parameters.kinds import Choice, Flag, Input, Text
from ..parameters.option_texts import names
from ..parameters.outputs import Sink, Value

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job

LAYERS = (
    inputs.STATIONS.but(label=translatable("Stations of the first network"), optional=True),
    Input(
        "OBSERVATIONS",
        translatable("Observations of the first network"),
        translatable(
            "As for a horizontal adjustment. With junctions weighted or fixed they may be left "
            "empty, if the first network's stations are its adjusted layer."
        ),
        optional=True,
    ),
    Input(
        "STATIONS_2",
        translatable("Stations of the second network"),
        translatable("May be left empty, have no control, or be in a local frame."),
        optional=True,
    ),
    inputs.OBSERVATIONS.but(
        name="OBSERVATIONS_2", label=translatable("Observations of the second network")
    ),
)
CORRELATIONS = (
    inputs.CORRELATIONS.but(label=translatable("Correlations of the first network")),
    inputs.CORRELATIONS.but(
        name="CORRELATIONS_2",
        label=translatable("Correlations of the second network"),
        advanced=True,
    ),
)
METHOD = Choice(
    "METHOD",
    translatable("Method"),
    translatable(
        "The rigorous method adjusts both networks together. The other two leave the first "
        "network as it was. The report compares all three."
    ),
    advanced=False,
    owner=JoinOptions,
    choices=METHOD_NAMES,
)
JUNCTION_IDS = Text(
    "JUNCTION_IDS",
    translatable("Junction stations"),
    translatable(
        "If empty, every name that both networks use. Otherwise a list such as A, B, C=103, where "
        "the second network calls C 103; other shared names then stand for two stations."
    ),
    advanced=False,
    owner=JoinOptions,
    parse=names,
)
SECOND_FRAME = Choice(
    "SECOND_FRAME",
    translatable("Frame of the second network"),
    translatable(
        "In a local frame, its coordinates and roles are not used and the junctions place it. "
        "Detection says in the verdict when it finds one."
    ),
    owner=JoinOptions,
    choices=(
        translatable("Detect it"),
        translatable("The same frame as the first"),
        translatable("A local frame"),
    ),
)
UNTIE_SUSPECTS = Flag(
    "UNTIE_SUSPECTS",
    translatable("Join without suspect junctions"),
    translatable("A junction that has moved or is misnamed becomes a station in each network."),
    owner=JoinOptions,
)
JUNCTIONS = Sink(
    "JUNCTIONS",
    translatable("Junctions"),
    translatable("The shared stations, ranked by how well the networks agree there, and tested."),
    geometry=compat.POINTS,
)


class Join(Algorithm):
    key = "join"
    title = translatable("Join horizontal networks")
    about = translatable(
        "Ties a second horizontal network to a first through the stations that they share.\n\n"
        "The second network needs no control, and may be in a local frame. The junctions are "
        "compared first, so that one that has moved or is misnamed is flagged.\n\n"
        "To leave the first network as it is, weight or fix the junctions. Its adjusted layer is "
        "then enough, without its observations."
    )
    keywords = translatable(
        "least squares, survey, join, connect, merge, extend, densify, junction, local frame"
    )
    parameters = (
        *LAYERS,
        *CORRELATIONS,
        METHOD,
        JUNCTION_IDS,
        options.CRS,
        options.ANGLE_UNIT,
        options.SURFACE,
        options.OUTLIERS,
        SECOND_FRAME,
        UNTIE_SUSPECTS,
        options.DATUM.but(advanced=True),
        *instrument.TOTAL_STATION,
        *options.IN_PLAN,
        *options.EVERY_ADJUSTMENT,
        *standards.ADVANCED,
        outputs.ADJUSTED,
        JUNCTIONS,
        outputs.ELLIPSES,
        outputs.CIRCLES,
        outputs.RELATIVE,
        outputs.RESIDUALS,
        outputs.FINDINGS,
        standards.STANDARD_CHECKS,
        *outputs.DOCUMENTS,
        *outputs.EXPORTS,
    )
    values = (
        *outputs.FIT,
        Value("JUNCTION_COUNT", translatable("Number of junctions tied"), int),
        Value("SUSPECT_JUNCTIONS", translatable("Junctions that have moved or are misnamed"), str),
        Value("LOCAL_FRAME", translatable("One network was in a local frame"), bool),
        standards.MEETS_STANDARD,
    )

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.join import join

        stations, observations, stations_2, observations_2 = (job.table(p.name) for p in LAYERS)
        own = job.options(JoinOptions)
        return join(
            stations,
            observations,
            stations_2,
            observations_2,
            job.settings,
            job.log,
            own,
            *(job.table(p.name) for p in CORRELATIONS),
        )
