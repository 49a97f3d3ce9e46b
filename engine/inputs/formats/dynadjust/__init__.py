"""DynAdjust's station and measurement files, in DNA columns or DynaML."""

from __future__ import annotations

from ....i18n import translatable
from ..registry import Format
from ..source import Source
from ..survey import Survey
from .files import read_geoid_file, read_pair, recognises
from .measurements import Measurements
from .stations import Stations


def read(source: Source, survey: Survey) -> None:
    files = read_pair(source, survey)
    stations = Stations(files, read_geoid_file(files), survey)
    measurements = Measurements(stations, survey)
    for place, file in enumerate(file for file in files if file.measurements):
        for record in filter(None, file.measurements):
            for measurement in record:
                measurement.set_name += "′" * place
                if not measurement.frame.name:
                    measurement.frame = file.frame
            measurements.add(record, file.source)
        file.source.refuse_if_faulty()
    measurements.finish()
    stations.control.apply()


FORMAT = Format(translatable("DynAdjust (DNA or DynaML)"), recognises, read, takes_second_file=True)
