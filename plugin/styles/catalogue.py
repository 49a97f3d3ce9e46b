"""The style of each output. Colours are Okabe and Ito's, and no class differs by colour alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...engine.i18n import translatable
from .symbols import INK, Look

BLUE, SKY, GREEN, ORANGE = "#0072b2", "#56b4e9", "#009e73", "#e69f00"
RED, PURPLE, GREY = "#d53e00", "#b5589a", "#8a939e"


@dataclass(frozen=True)
class Class:
    field: str
    value: object
    label: str
    look: Look


@dataclass(frozen=True)
class Style:
    look: Look  # of whatever is in no class
    classes: Sequence[Class] = ()  # a feature belongs to the first that it fits
    others: str = translatable("Other")
    label: str = ""  # the field to label by


ALARM = Look(RED, width=1.0, size=4.0)
QUIET = Look(GREY, width=0.25)
PLAIN = Style(QUIET)


def _control(field: str, labels: Sequence[str], markers: Sequence[str], size: float) -> list[Class]:
    fixed, weighted, datum = labels
    return [
        Class(field, "fixed", fixed, Look(INK, marker=markers[0], size=size)),
        Class(field, "weighted", weighted, Look(INK, marker=markers[0], size=size, hollow=True)),
        Class(field, "datum", datum, Look(BLUE, marker=markers[1], size=size - 0.6)),
    ]


STATIONS = Style(
    Look(INK, size=1.9, hollow=True),
    [
        *_control(
            "role",
            (translatable("Fixed"), translatable("Weighted"), translatable("Datum")),
            ("equilateral_triangle", "diamond"),
            4.2,
        ),
        *_control(
            "h_role",
            (
                translatable("Fixed in height"),
                translatable("Weighted in height"),
                translatable("Datum in height"),
            ),
            ("square", "pentagon"),
            2.8,
        ),
    ],
    others=translatable("New"),
    label="id",
)
SUSPECT = Class("status", "suspect", translatable("Suspect"), Look(RED, marker="star", size=6))
SUSPECT_CONTROL = Class("ctrl_test", "suspect", translatable("Suspect control"), SUSPECT.look)
UNCHECKED_CONTROL = Class(
    "ctrl_test",
    "unchecked",
    translatable("Unchecked control"),
    Look(ORANGE, marker="equilateral_triangle", size=4.2),
)
UNCHECKED = Class("checked", False, translatable("Unchecked"), Look(ORANGE, marker="square"))
ADJUSTED = replace(
    STATIONS, classes=[SUSPECT_CONTROL, UNCHECKED_CONTROL, *STATIONS.classes, UNCHECKED]
)
FINDINGS = Style(
    Look(GREY, marker="diamond", size=2.4),
    [
        Class("severity", "fail", translatable("Failure"), Look(RED, size=8, opacity=0.4)),
        Class(
            "severity",
            "caution",
            translatable("Caution"),
            Look(ORANGE, marker="diamond", size=7, opacity=0.4),
        ),
    ],
    others=translatable("Note"),
    label="cause",
)
RESIDUALS = Style(
    QUIET,
    [
        Class("status", "suspect", translatable("Suspect"), ALARM),
        Class("status", "removed", translatable("Removed"), Look(PURPLE, 0.8, "dash", size=3.4)),
        Class("status", "ok", translatable("Passed"), QUIET),
        Class("status", "unchecked", translatable("Unchecked"), Look(ORANGE, 0.35, "dash")),
        Class("status", "unused", translatable("Not used"), Look(GREY, 0.3, "dot", hollow=True)),
    ],
)
RELIABILITY = replace(  # of a plan, in which nothing has been observed or tested
    RESIDUALS,
    classes=[Class("status", "ok", translatable("Checked"), QUIET), *RESIDUALS.classes[3:]],
)


def _verdicts(colour: str) -> Style:
    """A failure is a broad band, so that it shows beneath the lines of the observations."""
    band = Look(colour, width=2.6, size=5, opacity=0.45)
    return Style(
        Look(GREY, line="dot", hollow=True),
        [
            Class("verdict", "failed", translatable("Over the limit"), band),
            Class("verdict", "ok", translatable("Within the limit"), Look(GREEN, 0.2, hollow=True)),
        ],
        others=translatable("Not tested"),
    )


def _shifts(usual: str, significant: str, line: str) -> Style:
    plain = Look(usual, line=line, ends="arrow")
    return Style(
        plain,
        [
            Class(
                "significant",
                True,
                translatable("Significant"),
                Look(significant, 0.8, line, size=4, ends="arrow"),
            ),
            Class(
                "exceeds",
                True,
                translatable("Over the tolerance"),
                Look(ORANGE, 0.55, line, size=3, ends="arrow"),
            ),
            Class("tested", True, translatable("Not significant"), plain),
        ],
        others=translatable("Not tested"),
    )


COMPARED = Style(
    Look(ORANGE, hollow=True),
    [
        Class("status", "stable", translatable("Used for the fit"), Look(GREEN, marker="square")),
        Class("status", "held", translatable("Held control"), STATIONS.classes[0].look),
        Class("status", "compared", translatable("Compared"), STATIONS.look),
        Class("status", "input_only", translatable("Only in the input"), Look(GREY)),
        Class(
            "status",
            "reference_only",
            translatable("Only in the reference"),
            Look(GREY, marker="diamond", size=2.8),
        ),
    ],
    others=translatable("Nothing to compare"),
    label="id",
)


def _movements(usual: str, moved: str, line: str) -> Style:
    bold, doubtful = (
        Look(colour, width, line, ends="arrow") for colour, width in ((moved, 0.8), (ORANGE, 0.55))
    )
    return Style(
        Look(usual, line=line, ends="arrow"),
        [
            Class("status", "moved", translatable("Moved"), bold),
            Class("status", "undecided", translatable("Moved, or displaced by a fault"), doubtful),
            Class("status", "doubtful", translatable("Stable, but fails its test"), doubtful),
        ],
        others=translatable("No movement shown"),
    )


MONITORED = Style(
    Look(GREY, size=1.6),
    [
        Class("status", "moved", translatable("Moved"), Look(RED, marker="diamond", size=3.2)),
        Class(
            "status",
            "doubtful",
            translatable("Stable, but fails its test"),
            Look(ORANGE, marker="equilateral_triangle", size=3.4),
        ),
        Class(
            "status",
            "undecided",
            translatable("Moved, or displaced by a fault"),
            Look(ORANGE, marker="diamond", size=3.2, hollow=True),
        ),
        Class("status", "stable", translatable("Stable"), Look(GREEN, marker="square")),
        Class("status", "unmoved", translatable("No movement shown"), STATIONS.look),
        Class("status", "untested", translatable("Not tested"), Look(ORANGE, hollow=True)),
    ],
    others=translatable("In one epoch only"),
    label="id",
)
RUNS = Style(
    QUIET,
    [
        Class("run", "backward", translatable("Computed backward"), Look(ORANGE, 0.5, "dash")),
        Class("run", "forward", translatable("Computed forward"), Look(BLUE, 0.5)),
    ],
)
TRAVERSE = Style(
    STATIONS.look,
    [
        SUSPECT,
        SUSPECT_CONTROL,
        UNCHECKED_CONTROL,
        STATIONS.classes[0],
        Class("status", "failed", translatable("Over the limit"), Look(RED, size=1.9)),
        Class("status", "unchecked", translatable("Unchecked"), UNCHECKED.look),
        UNCHECKED,
    ],
    others=STATIONS.others,
    label="id",
)
JUNCTIONS = Style(
    QUIET,
    [
        SUSPECT,
        Class("status", "ok", translatable("Passed"), Look(GREEN, marker="hexagon", size=4)),
    ],
)
PROPOSED = Style(
    Look(GREEN, 0.5, "dash"),
    [Class("rank", 1, translatable("Most useful"), Look(GREEN, 1.0, size=4))],
    label="rank",
)

STYLES = {
    "ADJUSTED": ADJUSTED,
    "FINDINGS": FINDINGS,
    "STATIONS": STATIONS,
    "OBSERVATIONS": Style(Look(BLUE, 0.25)),
    "BASELINES": Style(Look(GREEN, 0.35)),
    "LEVELS": Style(Look(ORANGE, 0.35, "dash")),
    "POSITIONS": Style(Look(PURPLE, marker="diamond", hollow=True), label="id"),
    "ELLIPSES": Style(Look(BLUE, 0.35)),
    "CIRCLES": Style(Look(GREEN, 0.35)),
    "BARS": Style(Look(PURPLE, 0.5, ends="ticks")),
    "RELATIVE": Style(Look(SKY, 0.3)),
    "RESIDUALS": RESIDUALS,
    "RELIABILITY": RELIABILITY,
    "LOOPS": _verdicts(RED),
    "CHECKS": _verdicts(ORANGE),
    "SHIFTS": _shifts(BLUE, RED, "solid"),
    "HEIGHT_SHIFTS": _shifts(GREY, PURPLE, "dash"),
    "COMPARED": COMPARED,
    "MOVEMENTS": _movements(INK, RED, "solid"),
    "HEIGHT_MOVEMENTS": _movements(GREY, PURPLE, "dash"),
    "MONITORED": MONITORED,
    "RUNS": RUNS,
    "TRAVERSE": TRAVERSE,
    "JUNCTIONS": JUNCTIONS,
    "PROPOSED": PROPOSED,
}
