"""Text whose cells are separated by spaces, where only position tells which cell is empty."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable

import numpy as np

from ..arrays import Ints
from ..errors import InputError, listed
from ..i18n import tr
from .headings import is_known

MAX_LINE_CHARACTERS = 2_000

_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_REMARK = re.compile(r"# |//|[-=+| ]*$")
_SECOND_HALF = "\x00"  # stands for the second screen column of a wide character


def words_of(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def aligned_rows(lines: list[str], numbers: Ints, name: str) -> list[list[str]]:
    """One row for each line, of which the first holds the headings."""
    lines = [re.sub(r"^\s*#", lambda mark: " " * len(mark[0]), lines[0]), *lines[1:]]
    wanted = [0] + [
        index for index in range(1, len(lines)) if not _REMARK.match(lines[index].strip())
    ]
    content = [lines[index] for index in wanted]
    rows = (
        _by_gaps(content, lambda line: _WIDE_GAP.split(line.strip()))
        or _by_position(content)
        or _by_position([_as_on_screen(line) for line in content])
        or _by_gaps(content, words_of)
        or _by_gaps(content, lambda line: line.split(_even_gap(lines[0])))
    )
    if not rows:
        width = len(words_of(lines[0]))
        raise InputError(
            tr(
                "{layer}: rows {rows} do not have one value under each of the {count} headings. "
                "Line the columns up, or separate them with commas or tabs.",
                layer=name,
                rows=listed(numbers[i] for i in wanted if len(words_of(lines[i])) != width),
                count=width,
            )
        )
    by_line = dict(zip(wanted, rows))
    return [by_line.get(index, []) for index in range(len(lines))]


def _by_gaps(lines: list[str], split: Callable[[str], list[str]]) -> list[list[str]]:
    rows = [[_unquoted(cell) for cell in split(line)] for line in lines]
    return rows if len(set(map(len, rows))) == 1 and _are_single(rows[0]) else []


def _even_gap(header: str) -> str:
    """The spaces that a program put between all cells, empty ones too; else what no line has."""
    gaps = set(re.findall(" +", header))
    return gaps.pop() if len(gaps) == 1 else "\n"


def _by_position(lines: list[str]) -> list[list[str]]:
    """Cuts at the gutters: the places that are blank in every line."""
    lines = [line.expandtabs().rstrip() for line in lines]
    width = max(map(len, lines))
    if width > MAX_LINE_CHARACTERS:
        return []
    inked = np.zeros(width + 2, bool)
    for start in range(0, len(lines), 10_000):
        block = "".join(line.ljust(width) for line in lines[start : start + 10_000])
        codes = np.frombuffer(block.encode("utf-32-le", "replace"), np.uint32)
        inked[1:-1] |= (codes.reshape(-1, width) != ord(" ")).any(axis=0)
    spans = _under_headings(np.flatnonzero(np.diff(inked)).reshape(-1, 2).tolist(), lines[0])
    rows = [
        [_unquoted(line[start:end].replace(_SECOND_HALF, "").strip()) for start, end in spans]
        for line in lines
    ]
    return rows if spans and _are_single(rows[0]) else []


def _under_headings(spans: list[list[int]], header: str) -> list[list[int]]:
    """Joins the parts of "182 19 04", or of a heading, that one space divides. [] if in doubt."""
    clusters: list[list[list[int]]] = []
    for span in spans:
        if clusters and span[0] - clusters[-1][-1][1] == 1:
            clusters[-1].append(span)
        else:
            clusters.append([span])
    columns = []
    for cluster in clusters:
        titles = [header[start:end].replace(_SECOND_HALF, "").strip() for start, end in cluster]
        if sum(map(bool, titles)) == 1 or is_known(" ".join(titles)):
            columns.append([cluster[0][0], cluster[-1][1]])
        elif all(titles):
            columns += cluster
        else:
            return []
    return columns


def _are_single(headings: list[str]) -> bool:
    """Whether no heading is two fields run together, or the whole line."""
    if len(headings) == 1 and " " in headings[0]:
        return is_known(headings[0])
    return all(
        " " not in heading or is_known(heading) or not any(map(is_known, heading.split()))
        for heading in headings
    )


def _as_on_screen(line: str) -> str:
    """Hangul takes two columns in an editor, which is where the user lined the file up."""
    return "".join(
        letter + _SECOND_HALF if unicodedata.east_asian_width(letter) in "WF" else letter
        for letter in unicodedata.normalize("NFC", line)
    )


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
