"""STAR*NET's data files (.dat) and vector files (.gps)."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import PureWindowsPath

from ....i18n import tr, translatable
from ..registry import Format
from ..source import Fault, Source, bad_value
from ..survey import Survey
from . import observations, stations, vectors
from .options import ON_OFF, Options, changed, keyword, option_name
from .project import project_options
from .values import Line

MAX_FILES = 100  # with those that .INCLUDE names
WITH_THREE_VALUES = ("C", "CH", "P", "PH", "M", "SS", "BM", "DM", "T")  # in 3D
LINES_EXAMINED, SHARE_NEEDED = 50, 0.6

_JOINED, _VALUE = r"[^\s,]*[^\w\s.,][^\s,]+[\s,]+", r"[-+NS]?[0-9.?]"
_TYPICAL = re.compile(
    r"\.[A-Z23]\w*(\s|$)|(G0|DE)\s*$|(DB|TB|TE)([\s,]|$)|G[23][\s,]+[-+0-9.]"
    rf"|(A|D|V|B|DV|M|SS|BM|L|G1)[\s,]+{_JOINED}{_VALUE}"
    rf"|([CPE]H?|T|DN|DM)[\s,]+[^\s,]+[\s,]+{_VALUE}",
    re.IGNORECASE,
)
# An option, the end of a set, or a line whose last item is no number.
_CANNOT_BE_CUT = re.compile(r"^\s*(\.|DE\s*$)|[#'\"]|[!*&]\s*$", re.IGNORECASE)


def recognises(source: Source) -> bool:
    texts = (re.split("[#'\"]", text)[0].strip() for text in re.split("[\r\n]", source.head))
    is_typical = [
        bool(_TYPICAL.match(text[:200])) for text in islice(filter(None, texts), LINES_EXAMINED)
    ]
    return any(is_typical[:1]) and sum(is_typical) >= SHARE_NEEDED * len(is_typical)


class _Reader:
    def __init__(self, source: Source, survey: Survey) -> None:
        self._survey, self._sources = survey, [source]
        self._project = project_options(source)
        self._stations = stations.Stations(survey)
        self._observations = observations.Observations(survey)
        self._vectors = vectors.Vectors(survey)

    def read(self) -> None:
        self._read_file(self._sources[0], self._project)
        self._vectors.finish(self._stations)
        self._observations.finish()
        self._stations.finish()
        for source in self._sources:
            source.refuse_if_faulty()

    def _read_file(self, source: Source, options: Options) -> None:
        texts = dict(source.whole_lines(_CANNOT_BE_CUT.search))
        lines = [line for at, text in texts.items() if (line := Line.of(source, at, text))]
        for _ in range(len(texts) - len(lines)):
            self._survey.pass_over("#")
        if options.dimension is None and _seems_3d(lines):
            options = replace(options, seems_3d=True)
        switched_off: list[Line] = []
        is_on, has_ended, last = True, False, max(texts, default=0)
        for line in lines:
            line.options = options
            with self._survey.record(source, line.number):
                flow = _flow(line)
                if flow == "END" and is_on:
                    has_ended = True
                elif flow == "DATA":
                    word = " ".join(line.items) or ("OFF" if is_on else "ON")
                    is_on = ON_OFF[keyword(word, ON_OFF, ".DATA")]
                elif has_ended or not is_on:
                    switched_off.append(line)
                    continue
                elif flow == "INCLUDE":
                    self._include(line)
                elif line.code.startswith("."):
                    name = option_name(line.code[1:])
                    words = texts[line.number].split()[1:2] if name == "SEPARATOR" else line.items
                    options = changed(options, self._project, name, words, self._survey)
                else:
                    self._add(line)
            self._add_switched_off(switched_off)
        self._add_switched_off(switched_off)
        if source.ends_mid_line and texts and not _CANNOT_BE_CUT.search(texts[last]):
            source.log.warn(
                tr(
                    "{name} ends within line {line}. Check that its last value is whole.",
                    name=source.name,
                    line=last,
                )
            )

    def _add(self, line: Line) -> None:
        if line.code in stations.CODES:
            self._stations.add(line)
        elif line.code in observations.CODES:
            self._observations.add(line)
        elif line.code in vectors.CODES:
            self._vectors.add(line)
        elif line.code == "G4":
            raise Fault(tr("Offsets of a vector (G4) are not read. Apply them to its G1 line."))
        else:
            self._survey.leave_out(line.code, line.number)

    def _include(self, line: Line) -> None:
        """Only from the same folder. What the file's options change does not outlast it."""
        text = " ".join(line.items) or line.description
        name, folder = PureWindowsPath(text).name.lower(), line.source.path.parent
        path = None
        with suppress(OSError):
            path = next((each for each in folder.iterdir() if each.name.lower() == name), None)
        if path is None or len(PureWindowsPath(text).parts) > 1:
            raise bad_value(".INCLUDE", text, tr("Name a file in the same folder, without a path."))
        if name in (source.name.lower() for source in self._sources):
            raise bad_value(".INCLUDE", text, tr("That file has been read already."))
        if len(self._sources) >= MAX_FILES:
            raise Fault(tr("More than {limit} files are included.", limit=MAX_FILES))
        self._sources.append(Source(path, line.source.encoding, line.source.log))
        self._survey.log.note(tr("{name} was read too.", name=path.name))
        self._read_file(self._sources[-1], line.options)

    def _add_switched_off(self, lines: list[Line]) -> None:
        """Takes the lines of one .DATA OFF block. It may hold any text, and changes no option."""
        if not lines:
            return
        survey, options, source = self._survey, lines[0].options, lines[0].source
        aside = Survey(survey.settings, survey.log.quiet(), survey.options)
        unheard = Source(source.path, source.encoding, aside.log)  # its faults are never raised
        sightings = replace(self._observations, survey=aside, traverse=None, side_shots=[])
        baselines = vectors.Vectors(aside)
        for line in lines:
            line.source, line.options = unheard, options
            with suppress(Fault):
                if line.code.startswith("."):
                    name = option_name(line.code[1:])
                    options = changed(options, self._project, name, line.items, aside)
                elif line.code in observations.CODES:
                    sightings.add(line)
                elif line.code in vectors.CODES:
                    baselines.add(line)
            survey.mention(
                tr("Lines under .DATA OFF or after .END were switched off, or passed over."),
                line.code[:2],
            )
        baselines.finish(self._stations)
        for layer in ("observations", "levels", "baselines"):
            getattr(survey, layer).extend({**row, "use": "no"} for row in getattr(aside, layer))
        lines.clear()


def _seems_3d(lines: list[Line]) -> bool:
    """Whether any line has a vertical value or an elevation, whatever the options say."""
    return any(
        line.code in ("V", "DV")
        or (line.code in WITH_THREE_VALUES and len(line.items[1:]) in (3, 6))
        or (line.code in observations.CODES and "/" in "".join(line.items[1:]))
        for line in lines
    )


def _flow(line: Line) -> str:
    """The name of an inline option, if it is known."""
    with suppress(Fault):
        return option_name(line.code[1:]) if line.code.startswith(".") else ""
    return ""


def read(source: Source, survey: Survey) -> None:
    _Reader(source, survey).read()


FORMAT = Format(translatable("STAR*NET"), recognises, read)
