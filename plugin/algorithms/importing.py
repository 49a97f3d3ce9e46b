"""Other programs' and instruments' files to input layers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...engine.i18n import translatable
from ...engine.settings.importing import ImportOptions
from ..algorithm import Algorithm
from ..parameters import options, outputs
from ..parameters.kinds import File, Text

if TYPE_CHECKING:
    from ...engine.results.result import Result
    from ..job import Job

ANY_FILE = translatable("All files (*)")


class Import(Algorithm):
    key = "import"
    title = translatable("Import survey file")
    group_key = "data"
    about = translatable(
        "Turns a file of GNU Gama, DynAdjust or a Leica instrument, or a table, into input "
        "layers.\n\n"
        "It reads gama-local XML, DNA and DynaML, GSI-8 and GSI-16 from total stations and digital "
        "levels, and CSV, XLSX and ODS tables. The format is recognised from the content.\n\n"
        "The layers are in metres and degrees, and adjust with the default parameters. Read the "
        "warnings in the log: they count and name whatever could not be carried over."
    )
    keywords = translatable(
        "import, convert, GNU Gama, gkf, DynAdjust, DNA, DynaML, Leica, GSI, field book, CSV"
    )
    parameters = (
        File(
            "INPUT",
            translatable("File"),
            translatable("Of DynAdjust's pair of files, either one. The other is found beside it."),
            filter=ANY_FILE,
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
        options.ANGLE_UNIT.but(label=translatable("Angle unit of a table"), advanced=True),
        options.LENGTH_UNIT.but(
            help=translatable("The unit of a table's lengths, and which foot a GSI file means.")
        ),
        options.XY_ORDER,
        options.FIELD_MAP,
        options.ENCODING,
        *outputs.INPUT_LAYERS,
    )

    def compute(self, job: Job) -> Result:
        from ...engine.procedures.importing import import_file

        return import_file(job.value("INPUT"), job.settings, job.log, job.options(ImportOptions))
