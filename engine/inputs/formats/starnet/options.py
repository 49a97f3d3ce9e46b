"""How data lines are to be read: the project's options, and the inline ones that change them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ....i18n import tr
from ....settings import LengthUnit
from ..books.units import unstated_foot_m
from ..source import Fault, bad_value, is_number, not_one_of, positive
from ..survey import Survey

UNITS_M = {
    "METERS": 1.0,
    "METRES": 1.0,
    "FEETUS": LengthUnit.US_FOOT.metres,
    "FEETINT": LengthUnit.FOOT.metres,
    "KILOMETERS": 1000.0,
    "CENTIMETERS": 0.01,
    "MILLIMETERS": 0.001,
}
MGON_ARCSEC = 3.24
ON_OFF = {"ON": True, "OFF": False}

# For each option, the fields that its keywords set. Without a keyword it resets them.
KEYWORDS: dict[str, dict[str, dict[str, Any]]] = {
    "UNITS": {
        **{name: {"unit_m": metres} for name, metres in UNITS_M.items()},
        "DMS": {"in_gon": False},
        "GONS": {"in_gon": True},
        "MILLIGONS": {"gon_sd_arcsec": MGON_ARCSEC},
        "CSECONDS": {"gon_sd_arcsec": MGON_ARCSEC / 10},
    },
    "ORDER": {
        "NE": {"east_first": False},
        "EN": {"east_first": True},
        "ATFROMTO": {"back_first": False},
        "FROMATTO": {"back_first": True},
    },
    "DELTA": {word: {"is_delta": value} for word, value in ON_OFF.items()},
    "LONGITUDE": {
        "POSITIVEWEST": {"west_positive": True},
        "NEGATIVEWEST": {"west_positive": False},
    },
    "ELEVATION": {
        "ORTHOMETRIC": {"is_ellipsoidal": False},
        "ELLIPSOIDAL": {"is_ellipsoidal": True},
    },
    "MAPMODE": {word: {"is_map_mode": value} for word, value in ON_OFF.items()},
    "PACKED": {"ON": {"in_gon": False}, "OFF": {}},
}
DIMENSIONS = {"2D": (2, False), "3D": (3, False), "3REDUCE": (3, True)}
FLOW = ("DATA", "INCLUDE", "END")
OF_OUTPUT = ("ELLIPSE", "RELATIVE", "PTOLERANCE", "COPYINPUT", "NORMALIZE", "LOSTSTATIONS")
OF_ADJUSTMENT = ("INSTRUMENT", "EDM", "LWEIGHT", "CURVE", "REFRACTION", "MEASURED", "GRID")
WITH_VALUES = ("SEPARATOR", "MULTIPLIER", "SCALE", "PRISM", "GPS")
NAMES = (*KEYWORDS, *DIMENSIONS, *FLOW, *OF_OUTPUT, *OF_ADJUSTMENT, *WITH_VALUES)


@dataclass(frozen=True)
class Options:
    """None where neither the project nor the file has said."""

    unit_m: float | None = None
    in_gon: bool | None = None
    gon_sd_arcsec: float = MGON_ARCSEC
    east_first: bool | None = None
    back_first: bool | None = None
    dimension: int | None = None
    seems_3d: bool = False  # by the file's other lines
    reduces: bool = False  # slope distances to horizontal ones, and drops the vertical
    is_delta: bool | None = None  # horizontal distance and height difference
    west_positive: bool | None = None
    is_ellipsoidal: bool = False
    is_map_mode: bool = False  # a traverse has bearings in place of angles
    counts_turns: bool | None = None  # of a levelled section, in place of its length
    separator: str = "-"
    multiplier: float = 1.0  # of every length
    scale: float = 1.0  # of horizontal distances
    has_covariances: bool | None = None  # G2 and G3; else standard errors and correlations
    vector_factors: tuple[float, float] = (1.0, 1.0)  # of standard errors: horizontal, vertical


def keyword(word: str, choices: Iterable[str], field: str) -> str:
    """STAR*NET lets a word be cut to as few letters as tell it from the others."""
    text, names = word.upper(), list(choices)
    found = [text] if text in names else [name for name in names if text and name.startswith(text)]
    if len(found) == 1 or (found[:1] == ["METERS"] and text != "MI"):
        return found[0]
    raise not_one_of(found or names, word, field)


def option_name(word: str) -> str:
    if not any(name.startswith(word.upper()) for name in NAMES):
        raise _not_read(f".{word}")
    return keyword(word, NAMES, tr("The inline option"))


def changed(
    options: Options, project: Options, name: str, words: list[str], survey: Survey
) -> Options:
    """After one inline option."""
    label = f".{name}"
    if name in KEYWORDS:
        table = KEYWORDS[name]
        if name == "UNITS" and "FEET" in map(str.upper, words):
            table = {**table, "FEET": {"unit_m": unstated_foot_m(survey)}}
        chosen = [table[keyword(word, table, label)] for word in words]
        defaults = {field: getattr(project, field) for fields in table.values() for field in fields}
        given = {field: value for fields in chosen for field, value in fields.items()}
        return replace(options, **(given if words else defaults))
    if name in DIMENSIONS:
        return replace(options, dimension=DIMENSIONS[name][0], reduces=DIMENSIONS[name][1])
    text = " ".join(words)
    if name == "SEPARATOR":
        if len(text) > 1 or text.isalnum():
            raise bad_value(label, text, tr("Write one character that is no letter or digit."))
        return replace(options, separator=text or "-")
    if name == "MULTIPLIER":
        return replace(options, multiplier=positive(text, label, 1.0))
    if name == "SCALE":
        return replace(options, scale=positive(text, label, project.scale))
    if name == "GPS":
        return _for_vectors(options, project, words, survey)
    if name == "PRISM" and not (
        text.upper() in ("", "OFF") or (is_number(text) and not float(text))
    ):
        raise _not_read(f"{label} {text}")
    if name in OF_ADJUSTMENT:
        _not_applied(label, survey)
    else:
        survey.pass_over(label)
    return options


def _for_vectors(options: Options, project: Options, words: list[str], survey: Survey) -> Options:
    choices = ("WEIGHT", "FACTOR", "CENTERING", "DEFAULT", "NETWORK", "SIDESHOT")
    first, *rest = words or [""]
    name = keyword(first, choices, ".GPS")
    if name == "WEIGHT":
        form = keyword(" ".join(rest), ("COVARIANCE", "STDERRCORR"), ".GPS WEIGHT")
        return replace(options, has_covariances=form == "COVARIANCE")
    if name != "FACTOR":
        _not_applied(f".GPS {name}", survey)
        return options
    if not rest or rest[0].upper() == "OFF":
        return replace(options, vector_factors=(1.0, 1.0) if rest else project.vector_factors)
    if len(rest) > 1:
        keyword(" ".join(rest[1:-1]), ("VERTICAL",), ".GPS FACTOR")
    factors = positive(rest[0], ".GPS FACTOR"), positive(rest[-1], ".GPS FACTOR")
    return replace(options, vector_factors=factors)


def _not_applied(label: str, survey: Survey) -> None:
    survey.tally(
        tr(
            "Inline options for weights and reductions were not applied. Set the adjustment's "
            "parameters to match."
        ),
        label,
    )


def _not_read(label: str) -> Fault:
    return Fault(
        tr(
            "“{option}” is not read, and may change what the data mean. Apply it to the data, "
            "then remove it.",
            option=label[:40],
        )
    )
