"""The box that opens the report: the few findings that matter most, and what to do next."""

from __future__ import annotations

from ..findings import Finding, Severity
from ..i18n import tr, translatable
from ..results.blocks import Paragraph, Section
from ..results.findings_layer import in_order
from ..results.result import Result
from .svg import escaped

LINES = 5  # of the box. Failures and causes are shown even where there are more
MAX_CAUSES, MAX_FURTHER = 10, 100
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
    items = "".join(_item(finding, steps, result.findings) for finding in shown)
    if count := sum(finding.needs_attention for finding in further):
        text = tr("Further warnings: {count}. They are listed near the end.", count=count)
        items += f"<li><small>{escaped(text)}</small></li>"
    advice = "".join(f"<li>{escaped(step)}</li>" for step in steps)
    advice = f"<h3>{escaped(tr('What to do next'))}</h3><ol>{advice}</ol>" if steps else ""
    return (
        f'<section id="verdict" class="{_worst(result).name.lower()}">'
        f"<h2>{escaped(headline(result))}</h2><ul>{items}</ul>{advice}</section>"
    )


def headline(result: Result) -> str:
    worst = _worst(result)
    if result.headline and worst < Severity.FAILED:
        return result.headline
    if worst == Severity.PASSED and result.solution is not None and result.solution.is_plan:
        return tr("Prediction")
    return tr(_HEADLINES[worst])


def further_section(result: Result) -> Section:
    further = _parted(result)[1]
    blocks = [Paragraph(finding.full_text) for finding in further[:MAX_FURTHER]]
    if len(further) > MAX_FURTHER:
        blocks.append(Paragraph(tr("The others are in the FINDINGS layer.")))
    return Section(tr("Further findings"), blocks)


def _worst(result: Result) -> Severity:
    least = Severity.CAUTION if result.headline else Severity.PASSED
    return max([least, *(finding.severity for finding in result.findings)])


def _parted(result: Result) -> tuple[list[Finding], list[Finding]]:
    """For the box, and the rest. Alternatives and symptoms are told with their cause.

    The box always says whether a standard is met.
    """
    findings = [f for f in in_order(result.findings) if not (f.is_alternative or f.symptom_of)]
    findings.sort(key=lambda finding: finding.cause > MAX_CAUSES)
    grave = (f for f in findings if f.is_cause or f.severity == Severity.FAILED)
    count = max(LINES, sum(finding.cause <= MAX_CAUSES for finding in grave))
    if not any(finding.needs_attention for finding in findings):
        count = len(findings)
    standard = [finding for finding in findings[count:] if finding.code == "standard"]
    return findings[:count] + standard, [f for f in findings[count:] if f.code != "standard"]


def _item(finding: Finding, steps: list[str], every: list[Finding]) -> str:
    pointer = ""
    if finding.action and len(steps) > 1:
        step = tr("See step {number}.", number=steps.index(finding.action) + 1)
        pointer = f" <small>{escaped(step)}</small>"
    symptoms = "".join(
        f"<p>↳ {escaped(each.text)}</p>" for each in every if each.symptom_of == finding.cause > 0
    )
    return (
        f'<li class="{finding.severity.name.lower()}"><b>{_SIGNS[finding.severity]}</b>'
        f"{escaped(finding.text)}{pointer}{symptoms}</li>"
    )
