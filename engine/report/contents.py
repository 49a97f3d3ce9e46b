"""What the report holds, in its order: the results first, then the statistics."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from ..i18n import language, tr
from ..results.blocks import Grid, Section
from ..results.result import Result
from .fit import fit_section
from .forms import korean_forms
from .lines import line_sections
from .network import network_section
from .observations import listing_section, worst_section
from .record import record_section
from .remarks import Remarks
from .stations import classical_coordinates_section, coordinates_section, precision_section
from .verdict import further_section


def title_block(result: Result) -> list[tuple[str, str]]:
    """What the user left empty stays, as a blank to fill in by pen."""
    handover = result.settings.handover
    return [
        (tr("Job"), handover.job_name),
        (tr("Client"), handover.client),
        (tr("Surveyor"), handover.surveyor),
        (tr("Instrument used"), handover.equipment),
        (tr("Dates of survey"), handover.survey_dates),
        (tr("Date of computation"), datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z")),
    ]


def sections(result: Result, is_full: bool) -> list[Section]:
    """Those that are not empty. With `is_full`, no listing is cut short."""
    found = []
    for section in _sections(result, is_full):
        result.log.check_cancelled()
        if section.blocks:
            found.append(section)
    if language() == "ko":
        found += korean_forms(result, found, title_block(result), is_full)
    return [_unabridged(section) for section in found] if is_full else found


def _sections(result: Result, is_full: bool) -> Iterator[Section]:
    own = (build() for build in result.sections)
    if result.standard_section is not None:
        yield result.standard_section()
    if result.solution is not None:
        remarks = Remarks(result.layer("ADJUSTED"))
        yield network_section(result.view, remarks)
        yield coordinates_section(result.view, remarks, is_full)
    elif "ADJUSTED" in result.layers:
        yield next(own)  # a traverse draws its own plan
        yield classical_coordinates_section(result)
    if result.lines is not None:
        yield from line_sections(result.lines(), is_full)
    if result.solution is not None:
        for shared in (fit_section, worst_section, precision_section):
            yield shared(result.view)
    yield from own
    if result.solution is not None:
        yield listing_section(result.view, is_full)
    yield further_section(result)
    yield record_section(result)


def _unabridged(section: Section) -> Section:
    blocks = [
        replace(block, max_rows=len(block.columns[0].cells)) if isinstance(block, Grid) else block
        for block in section.blocks
    ]
    return replace(section, blocks=blocks)
