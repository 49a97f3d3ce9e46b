"""Other programs' and instruments' files to input layers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ...engine.settings.importing import ImportOptions
from ...engine.settings.limits import RoundLimits
from ..algorithm import Algorithm
from ..parameters import limits, options, outputs, rounds
from ..parameters.files import Files
from ..parameters.kinds import Choice, File, Flag, Input, Text

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job

ANY_FILE = translatable("All files (*)")


class Import(Algorithm):
    key = "import"
    title = translatable("Import survey file")
    group_key = "data"
    about = translatable(
        "Turns the files of total stations, digital levels, GNSS software and other adjustment "
        "programs into input layers.\n\n"
        "It reads Leica GSI, Sokkia SDR, Topcon GTS, Nikon RAW, Trimble JobXML, M5 and Data "
        "Exchange, Carlson RW5, LandXML, SKI-ASCII, GVX, G-files, RTKLIB, SINEX, STAR*NET, GNU "
        "Gama, DynAdjust and tables. Each file's format is recognised from its content.\n\n"
        "The layers are in metres and degrees, and adjust with the default parameters. Read the "
        "warnings in the log: they count and name whatever could not be carried over."
    )
    keywords = translatable(
        "import, convert, raw data, field book, controller, Leica, GSI, Sokkia, SDR, Topcon, "
        "South, Nikon, Trimble, JobXML, DiNi, Carlson, RW5, LandXML, STAR*NET, Gama, DynAdjust, CSV"
    )
    parameters = (
        File(
            "INPUT",
            translatable("File"),
            translatable("Of DynAdjust's pair of files, either one. The other is found beside it."),
            filter=ANY_FILE,
        ),
        Files(
            "MORE_FILES",
            translatable("More files"),
            translatable("Of any mix of formats. Their stations are matched by name."),
            owner=ImportOptions,
        ),
        Input(
            "CONTROL",
            translatable("Control list"),
            translatable(
                "Stations whose coordinates and roles replace those of the same name in the files. "
                "If it gives no roles, all are fixed."
            ),
            optional=True,
        ),
        options.CRS.but(
            help=translatable(
                "The CRS of the file's coordinates. DynAdjust's files name their own frame, "
                "which this overrules if it is set."
            )
        ),
        File(
            "INPUT_2",
            translatable("Second DynAdjust file"),
            translatable("The station or measurement file, if it has another name or folder."),
            advanced=True,
            owner=ImportOptions,
            field="second_file",
            optional=True,
            filter=ANY_FILE,
        ),
        Text(
            "STATION_CODES",
            translatable("GSI codes of a set-up"),
            translatable(
                "The codes (word 41) of the code blocks that give a station in word 42 and its "
                "instrument height in word 43, separated by commas."
            ),
            owner=ImportOptions,
        ),
        Flag(
            "TURNING_POINTS",
            translatable("Keep renumbered turning points apart"),
            translatable(
                "A level may number its turning points afresh in each line. Untick this if a "
                "number means one point in every line."
            ),
            owner=ImportOptions,
            is_added=True,
            field="separates_turning_points",
        ),
        *rounds.LIMITS,
        Choice(
            "SINEX_AS",
            translatable("Read SINEX as"),
            translatable(
                "Control keeps the solution's own frame. Baselines keep its shape alone, and take "
                "their position from your control."
            ),
            owner=ImportOptions,
            is_added=True,
            choices=(
                translatable("Weighted control"),
                translatable("Baselines from the first station"),
            ),
        ),
        options.ANGLE_UNIT.but(label=translatable("Angle unit of a table"), advanced=True),
        options.LENGTH_UNIT.but(
            help=translatable(
                "The unit of a table's lengths, and which foot a file means if it does not say."
            )
        ),
        options.XY_ORDER,
        options.POINT_ORDER,
        options.VERTICAL_ANGLES,
        options.FIELD_MAP,
        options.CONFIRMED,
        options.ENCODING,
        *outputs.INPUT_LAYERS,
        outputs.POSITIONS,
        outputs.CORRELATIONS,
        outputs.CHECKS.but(ticked=False),
    )
    values = (limits.CHECKS_FAILED,)

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.importing import import_file

        own = job.options(ImportOptions, rounds=job.options(RoundLimits))
        return import_file(job.value("INPUT"), job.settings, job.log, own, job.table("CONTROL"))
