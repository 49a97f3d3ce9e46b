"""The files of one DynAdjust network: stations, measurements and geoid values."""

from __future__ import annotations

import re
from pathlib import Path

from ....errors import InputError
from ....i18n import tr
from ..source import Source, bad_value, number
from ..survey import Row, Survey
from .dna import is_dna, read_dna
from .dynaml import is_dynaml, read_dynaml
from .records import File

COUNTERPARTS = {"stn": "msr", "msr": "stn", "station": "measurement", "measurement": "station"}
GEOID_FIELDS = ("geoid_n", "defl_north", "defl_east")

_KIND_SUFFIX = re.compile(r"[._ -]?(stn|msr)(\.xml)?$|\.xml$")


def recognises(source: Source) -> bool:
    return is_dna(source) or is_dynaml(source)


def read_pair(source: Source, survey: Survey) -> list[File]:
    """The file, and the one that holds the half of the network that it lacks."""
    files = [_read(source)]
    if second := survey.options.second_file:
        if Path(second).resolve() != source.path.resolve():
            files.append(_read(Source(second, source.encoding, source.log)))
    elif not (files[0].stations and files[0].measurements) and (path := _companion(source.path)):
        survey.log.note(tr("{name} was read too.", name=path.name))
        files.append(_read(Source(path, source.encoding, source.log)))
    if not any(file.stations for file in files):
        survey.log.warn(
            tr(
                "No stations were found beside {name}, so the network has no coordinates. "
                "Give the station file as INPUT_2.",
                name=source.name,
            )
        )
    elif not any(file.measurements for file in files):
        survey.log.warn(
            tr(
                "No measurements were found beside {name}. Give the measurement file as INPUT_2.",
                name=source.name,
            )
        )
    return files


def read_geoid_file(files: list[File]) -> dict[str, Row]:
    """Geoid heights and deflections by station, from a .geo file of the same name."""
    first = files[0].source
    beside = [_siblings(f.source.path).get(f"{_network_name(f.source.path)}.geo") for f in files]
    path = next(filter(None, beside), None)
    if path is None:
        return {}
    source, values = Source(path, first.encoding, first.log), {}
    for line, text in source.lines():
        if not text.startswith(("#", "*", "!")):
            with source.at(line):
                name, *cells = text.strip().rsplit(maxsplit=3)
                if len(cells) != 3:
                    raise bad_value(
                        tr("The line"),
                        text,
                        tr("Write a name, a geoid height and two deflections."),
                    )
                values[name] = {f: number(cell, f) for f, cell in zip(GEOID_FIELDS, cells)}
    source.refuse_if_faulty()
    source.log.note(tr("{name} was read too.", name=path.name))
    return values


def _read(source: Source) -> File:
    if not recognises(source):
        raise InputError(tr("{name} is neither a DNA nor a DynaML file.", name=source.name))
    return read_dna(source) if is_dna(source) else read_dynaml(source)


def _companion(path: Path) -> Path | None:
    """net.stn has net.msr, and netstn.xml has netmsr.xml; failing that, the other syntax."""
    name, siblings = path.name.lower(), _siblings(path)
    kinds = re.findall("|".join(COUNTERPARTS), name)
    if not kinds:
        return None
    other, network = COUNTERPARTS[kinds[-1]], _network_name(path)
    before, _, after = name.rpartition(kinds[-1])
    names = [before + other + after, name.replace(kinds[-1], other), f"{network}.{other}"]
    names += [f"{network}{joint}{other}.xml" for joint in ("", ".", "_", "-")]
    return next((siblings[name] for name in names if name in siblings), None)


def _network_name(path: Path) -> str:
    return _KIND_SUFFIX.sub("", path.name.lower())


def _siblings(path: Path) -> dict[str, Path]:
    try:
        return {entry.name.lower(): entry for entry in sorted(path.parent.iterdir())}
    except OSError:
        return {}
