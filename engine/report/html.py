"""The report: one HTML file that needs no network and no script, and prints on A4."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from ..i18n import language, tr, translatable
from ..outputs.result import Result
from ..outputs.verdict import significant
from .blocks import Finding, Paragraph, Section, Severity
from .fit import fit_section
from .markup import section_html
from .network import network_section
from .observations import listing_section, worst_section
from .record import record_section, versions
from .stations import coordinates_section, precision_section
from .svg import escaped

_STYLE = Path(__file__).with_name("style.css")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_SIGNS = {Severity.PASSED: "✓", Severity.CAUTION: "!", Severity.FAILED: "✕"}
_HEADLINES = {
    Severity.PASSED: translatable("All checks are passed"),
    Severity.CAUTION: translatable("Some points need attention"),
    Severity.FAILED: translatable("A check has failed: review before using these results"),
}


def report_html(result: Result) -> str:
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
{_verdict(result)}
{_key_figures(result)}
<nav>{contents}</nav>
{body}
{_signatures()}
</main></body>
</html>
"""


def _sections(result: Result) -> Iterator[Section]:
    if result.solution is not None:
        for shared in (network_section, fit_section, worst_section, precision_section):
            yield shared(result.view)
    for own in result.sections:
        yield own()
    if result.solution is not None:
        yield coordinates_section(result.view)
        yield listing_section(result.view)
    yield Section(tr("Warnings"), [Paragraph(text) for text in _other_warnings(result)])
    yield record_section(result)


def _other_warnings(result: Result) -> list[str]:
    said = {finding.full_text for finding in result.findings}
    return [text for text in result.log.warnings if text not in said]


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


def _verdict(result: Result) -> str:
    findings = list(result.findings)
    if warnings := _other_warnings(result):
        text = tr("Further warnings: {count}. They are listed near the end.", count=len(warnings))
        findings.append(Finding(Severity.CAUTION, warnings[0] if len(warnings) == 1 else text))
    if not findings:
        return ""
    findings.sort(key=lambda finding: -finding.severity)
    steps = list(dict.fromkeys(finding.advice for finding in findings if finding.advice))
    items = "".join(_finding(finding, steps) for finding in findings)
    advice = "".join(f"<li>{escaped(step)}</li>" for step in steps)
    advice = f"<h3>{escaped(tr('What to do next'))}</h3><ol>{advice}</ol>" if steps else ""
    worst = findings[0].severity
    return (
        f'<section id="verdict" class="{worst.name.lower()}">'
        f"<h2>{escaped(tr(_HEADLINES[worst]))}</h2><ul>{items}</ul>{advice}</section>"
    )


def _finding(finding: Finding, steps: list[str]) -> str:
    pointer = ""
    if finding.advice and len(steps) > 1:
        step = tr("See step {number}.", number=steps.index(finding.advice) + 1)
        pointer = f" <small>{escaped(step)}</small>"
    return (
        f'<li class="{finding.severity.name.lower()}"><b>{_SIGNS[finding.severity]}</b>'
        f"{escaped(finding.text)}{pointer}</li>"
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
