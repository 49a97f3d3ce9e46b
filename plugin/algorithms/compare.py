"""Two point layers, compared by name."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ...engine.settings.compare import CompareOptions
from .. import compat
from ..algorithm import Algorithm
from ..parameters import options, outputs
from ..parameters.kinds import Choice, Crs, Input, Number, Text
from ..parameters.option_texts import field_map, names
from ..parameters.outputs import Sink, Value

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job

INPUT = Input(
    "INPUT",
    translatable("Coordinates to check"),
    translatable(
        "Points or a table with the field id, such as adjusted stations or this year's survey. "
        "The fields sd_east, sd_north, cov_en and sd_height give its precision."
    ),
)
REFERENCE = Input(
    "REFERENCE",
    translatable("Reference coordinates"),
    translatable(
        "The same stations by the same names, such as check points or last year's survey."
    ),
)
REFERENCE_CRS = Crs(
    "REFERENCE_CRS",
    translatable("CRS of the reference"),
    translatable("For a reference without a CRS of its own, if it differs from CRS."),
    advanced=False,
    owner=CompareOptions,
)
REFERENCE_FIELD_MAP = Text(
    "REFERENCE_FIELD_MAP",
    translatable("Field names of the reference"),
    translatable("Where they differ from those of the input. For example: id=MARK, height=H_2020"),
    owner=CompareOptions,
    parse=field_map,
)
DIMENSIONS = Choice(
    "DIMENSIONS",
    translatable("Compare in"),
    translatable("Positions, heights, or both."),
    advanced=False,
    owner=CompareOptions,
    choices=(
        translatable("Whatever both layers have"),
        translatable("Plan"),
        translatable("Height"),
        translatable("Plan and height"),
    ),
)
FIT = Choice(
    "FIT",
    translatable("Fit before comparing"),
    translatable(
        "Takes out a difference of datum, by fitting the input to the reference on the stable "
        "stations. Heights are only translated."
    ),
    advanced=False,
    owner=CompareOptions,
    choices=(
        translatable("No fit"),
        translatable("Translation"),
        translatable("Helmert: translation, rotation and scale"),
        translatable("Translation and rotation"),
    ),
)
STABLE = Text(
    "STABLE",
    translatable("Stable stations"),
    translatable(
        "The names of the stations to fit on, separated by commas. If empty, the largest group "
        "that has kept its shape is found."
    ),
    advanced=False,
    owner=CompareOptions,
    parse=names,
)


def _lengths(name: str, label: str, height_label: str, about: str) -> tuple[Number, Number]:
    """A length for plan, and its counterpart for heights."""
    same = translatable("In the length unit. If not set, the value for plan serves heights too.")
    return (
        Number(name, label, about, owner=CompareOptions),
        Number(f"{name}_HEIGHT", height_label, same, owner=CompareOptions),
    )


TOLERANCE, TOLERANCE_HEIGHT = _lengths(
    "TOLERANCE",
    translatable("Tolerance (m or ft)"),
    translatable("Tolerance in height"),
    translatable("The largest difference allowed at a station, in the length unit."),
)
PRECISIONS = (
    *_lengths(
        "CONSISTENCY_SD",
        translatable("σ of the consistency test"),
        translatable("σ of the consistency test in height"),
        translatable("The scatter that the χ² test allows along each axis, in the length unit."),
    ),
    *_lengths(
        "INPUT_SD",
        translatable("Standard deviation of the input"),
        translatable("Standard deviation of the input's heights"),
        translatable("At 1σ along each axis, in the length unit, for stations that state none."),
    ),
    *_lengths(
        "REFERENCE_SD",
        translatable("Standard deviation of the reference"),
        translatable("Standard deviation of the reference's heights"),
        translatable("At 1σ along each axis, in the length unit, for stations that state none."),
    ),
)
ARROW_SCALE = options.ELLIPSE_SCALE.but(
    name="ARROW_SCALE",
    field="ellipse_scale",
    label=translatable("Exaggeration of arrows"),
    help=translatable("If not set, the arrows are made large enough to see."),
)
LAYERS = (
    Sink(
        "SHIFTS",
        translatable("Shifts"),
        translatable("An exaggerated arrow for each station, with its differences and their test."),
        geometry=compat.LINES,
    ),
    Sink(
        "HEIGHT_SHIFTS",
        translatable("Shifts in height"),
        translatable("Upright arrows, where both positions and heights are compared."),
        geometry=compat.LINES,
    ),
    Sink(
        "COMPARED",
        translatable("Compared stations"),
        translatable("The stations of both layers, showing which are stable, held or unmatched."),
        geometry=compat.POINTS,
    ),
)


class Compare(Algorithm):
    key = "compare"
    title = translatable("Compare coordinates")
    group_key = "analyse"
    about = translatable(
        "Compares two sets of coordinates of the same stations, in plan, in height or in both.\n\n"
        "It checks an adjustment against RTK, one method against another, or this year against "
        "the last. Stations are matched by name, and the layers may be in different CRSs. A shift "
        "is the input minus the reference.\n\n"
        "Where the layers state their precision, each shift is tested for significance. The test "
        "takes all stations to be independent, which those of an adjusted network are not. To "
        "monitor movement, use “Find movement between two epochs”."
    )
    keywords = translatable(
        "survey, check points, RTK, RMSE, accuracy, difference, deformation, monitoring, "
        "movement, subsidence, epoch, Helmert"
    )
    parameters = (
        INPUT,
        REFERENCE,
        options.CRS.but(
            help=translatable(
                "For a layer without a CRS of its own, such as a CSV. If not set, that of the "
                "other layer."
            )
        ),
        REFERENCE_CRS,
        DIMENSIONS,
        TOLERANCE.but(advanced=False),
        FIT,
        STABLE,
        TOLERANCE_HEIGHT,
        *PRECISIONS,
        options.CONFIDENCE.but(help=translatable("For the tests of significance and consistency.")),
        options.GEOID.but(
            help=translatable(
                "A raster of geoid heights, for a layer whose heights are in the field ell_height "
                "or come from geocentric coordinates."
            )
        ),
        options.LENGTH_UNIT,
        options.XY_ORDER,
        options.POINT_ORDER,
        options.FIELD_MAP,
        options.CONFIRMED,
        REFERENCE_FIELD_MAP,
        options.ENCODING,
        options.OUTPUT_CRS.but(help=translatable("If not set, that of the input.")),
        ARROW_SCALE,
        *LAYERS,
        *outputs.DOCUMENTS,
    )
    values = (
        Value("COUNT", translatable("Number of stations in the statistics"), int),
        Value("UNMATCHED", translatable("Number of names in one layer only"), int),
        Value("MEAN_PLAN", translatable("Mean distance in plan")),
        Value("MAX_PLAN", translatable("Largest distance in plan")),
        Value("RMSE_PLAN", translatable("RMSE in plan")),
        Value("ACCURACY_PLAN", translatable("95 % accuracy in plan")),
        Value("MEAN_HEIGHT", translatable("Mean difference in height")),
        Value("MAX_HEIGHT", translatable("Largest difference in height")),
        Value("RMSE_HEIGHT", translatable("RMSE in height")),
        Value("ACCURACY_HEIGHT", translatable("95 % accuracy in height")),
        Value("SIGNIFICANT", translatable("Number of significant shifts"), int),
        Value("WITHIN_TOLERANCE", translatable("Within tolerance"), bool),
        Value("CONSISTENT", translatable("Consistency test passed"), bool),
    )

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.compare import compare

        own = job.options(CompareOptions)
        return compare(job.table("INPUT"), job.table("REFERENCE"), job.settings, job.log, own)
