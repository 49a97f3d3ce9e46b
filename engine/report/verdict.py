"""The box that opens the report: the few findings that matter most, and what to do next."""

from __future__ import annotations

from ..findings import Finding, Severity
from ..i18n import tr, translatable
from ..results.blocks import Paragraph, Section
from ..results.result import Result
from .svg import escaped

LINES = 5  # of the box. Failures and causes are shown even where there are more
_SIGNS = {Severity.PASSED: "✓", Severity.NOTE: "i", Severity.CAUTION: "!", Severity.FAILED: "✕"}
_HEADLINES = {
    Severity.PASSED: translatable("All checks are passed"),
    Severity.NOTE: translatable("No fault was found"),
    Severity.CAUTION: translatable("Some points need attention"),
    Severity.FAILED: translatable("A check has failed: review before using these results"),
}


def verdict_html(result: Result) -> str:
    shown, further = _parted(result)
    if not shown:
        return ""
    steps = list(dict.fromkeys(finding.action for finding in shown if finding.action))
    items = "".join(_item(finding, steps) for finding in shown)
    if count := sum(finding.needs_attention for finding in further):
        text = tr("Further warnings: {count}. They are listed near the end.", count=count)
        items += f"<li><small>{escaped(text)}</small></li>"
    advice = "".join(f"<li>{escaped(step)}</li>" for step in steps)
    advice = f"<h3>{escaped(tr('What to do next'))}</h3><ol>{advice}</ol>" if steps else ""
    worst = max(finding.severity for finding in shown)
    headline = tr(_HEADLINES[worst])
    if worst == Severity.PASSED and result.solution is not None and result.solution.is_plan:
        headline = tr("Prediction")
    return (
        f'<section id="verdict" class="{worst.name.lower()}">'
        f"<h2>{escaped(headline)}</h2><ul>{items}</ul>{advice}</section>"
    )


def further_section(result: Result) -> Section:
    return Section(tr("Further findings"), [Paragraph(f.full_text) for f in _parted(result)[1]])


def _parted(result: Result) -> tuple[list[Finding], list[Finding]]:
    """The findings and the log's other warnings, gravest first: for the box, and the rest."""
    said = {finding.full_text for finding in result.findings}
    warned = [f for f in result.log.findings if f.full_text not in said]
    findings = sorted([*result.findings, *warned], key=lambda f: (not f.is_cause, -f.severity))
    count = max(LINES, sum(f.is_cause or f.severity == Severity.FAILED for f in findings))
    if not any(finding.needs_attention for finding in findings):
        count = len(findings)
    return findings[:count], findings[count:]


def _item(finding: Finding, steps: list[str]) -> str:
    pointer = ""
    if finding.action and len(steps) > 1:
        step = tr("See step {number}.", number=steps.index(finding.action) + 1)
        pointer = f" <small>{escaped(step)}</small>"
    return (
        f'<li class="{finding.severity.name.lower()}"><b>{_SIGNS[finding.severity]}</b>'
        f"{escaped(finding.text)}{pointer}</li>"
    )
