"""The report: one HTML file that needs no network and no script, and prints on A4."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from ..i18n import language, tr
from ..results.blocks import Section
from ..results.result import Result
from ..results.verdict import significant
from .fit import fit_section
from .markup import section_html
from .network import network_section
from .observations import listing_section, worst_section
from .record import record_section, versions
from .stations import coordinates_section, precision_section
from .svg import escaped
from .verdict import further_section, verdict_html

_STYLE = Path(__file__).with_name("style.css")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def report_html(result: Result) -> str:
    """The report of a procedure's `result`: one self-contained page, to be saved in UTF-8."""
    sections = []
    for section in _sections(result):
        result.log.check_cancelled()
        if section.blocks:
            sections.append(section)
    contents = "".join(
        f'<a href="#section-{number}">{number} {escaped(section.title)}</a>'
        for number, section in enumerate(sections, 1)
    )
    body = "\n".join(section_html(section, number) for number, section in enumerate(sections, 1))
    return f"""<!DOCTYPE html>
<html lang="{language()}">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escaped(result.title)}</title>
<style>{_STYLE.read_text("utf-8")}</style>
</head>
<body><main>
{_header(result)}
{verdict_html(result)}
{_key_figures(result)}
<nav>{contents}</nav>
{body}
{_signatures()}
</main></body>
</html>
"""


def _sections(result: Result) -> Iterator[Section]:
    if result.standard_section is not None:
        yield result.standard_section()
    if result.solution is not None:
        for shared in (network_section, fit_section, worst_section, precision_section):
            yield shared(result.view)
    for own in result.sections:
        yield own()
    if result.solution is not None:
        yield coordinates_section(result.view)
        yield listing_section(result.view)
    yield further_section(result)
    yield record_section(result)


def _header(result: Result) -> str:
    details = [datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z")]
    if result.solution is not None:
        details = [
            ", ".join(result.solution.network.sources),
            result.view.canvas.output.name,
            *details,
        ]
    return (
        f'<header><p class="maker">NetAdjust {escaped(versions()["NetAdjust"])}</p>'
        f"<h1>{escaped(result.title)}</h1><p>{escaped(' · '.join(details))}</p></header>"
    )


def _key_figures(result: Result) -> str:
    if result.solution is None:
        return ""
    solution, view = result.solution, result.view
    figures = [
        (tr("Stations"), str(len(view.stations))),
        (tr("Observations"), str(view.observations.in_use.sum())),
        (tr("Degrees of freedom"), str(solution.dof)),
    ]
    if np.isfinite(solution.variance_factor):
        figures.append((tr("Variance factor"), significant(solution.variance_factor, 3)))
    regions, confidence = view.precision.regions, f"{view.settings.confidence:g}"
    for label, sizes_m in (
        (tr("Largest {confidence} % circle", confidence=confidence), regions.radius_m),
        (tr("Largest {confidence} % bar", confidence=confidence), regions.bar_m),
    ):
        if (sizes_m > 0).any():
            figures.append((label, view.units.small_text(float(np.nanmax(sizes_m)), False)))
    tiles = "".join(f"<div><b>{escaped(v)}</b>{escaped(label)}</div>" for label, v in figures)
    return f'<div class="figures">{tiles}</div>'


def _signatures() -> str:
    labels = (tr("Computed by"), tr("Checked by"), tr("Date"))
    return f"<footer>{''.join(f'<div>{escaped(label)}</div>' for label in labels)}</footer>"
