"""The report: one HTML file that needs no network and no script, and prints on A4."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..i18n import language, tr
from ..results.result import Result
from ..results.verdict import significant
from .contents import sections, title_block
from .markup import section_html, signatures_html
from .record import versions
from .svg import escaped
from .verdict import verdict_html

_STYLE = Path(__file__).with_name("style.css")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def report_html(result: Result) -> str:
    """The report of a procedure's `result`: one self-contained page, to be saved in UTF-8."""
    handover = result.settings.handover
    numbered = list(enumerate(sections(result, handover.full_listing), 1))
    contents = "".join(
        f'<a href="#section-{number}">{number} {escaped(section.title)}</a>'
        for number, section in numbered
    )
    body = "\n".join(section_html(section, number) for number, section in numbered)
    title = " · ".join(filter(None, (handover.job_name, result.title)))
    return f"""<!DOCTYPE html>
<html lang="{language()}">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escaped(title)}</title>
<style>{_STYLE.read_text("utf-8")}{_page_foot(title)}</style>
</head>
<body><main>
{_header(result)}
{verdict_html(result)}
{_key_figures(result)}
<nav>{contents}</nav>
{body}
</main></body>
</html>
"""


def _page_foot(title: str) -> str:
    """Names the job on every printed page. Each character is escaped, so it stays text in CSS."""
    text = "".join(f"\\{ord(character):06x}" for character in title)
    return f'@page {{ @bottom-left {{ content: "{text}"; font: 8pt sans-serif; }} }}'


def _header(result: Result) -> str:
    details = []
    if result.solution is not None:
        details = [", ".join(result.solution.network.sources), result.view.canvas.output.name]
    cells = "".join(
        f"<div><dt>{escaped(label)}</dt><dd>{escaped(value)}</dd></div>"
        for label, value in title_block(result)
    )
    return (
        f'<header><p class="maker">NetAdjust {escaped(versions()["NetAdjust"])}</p>'
        f"<h1>{escaped(result.title)}</h1><p>{escaped(' · '.join(details))}</p>"
        f'<dl class="boxes">{cells}</dl>{signatures_html()}</header>'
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
