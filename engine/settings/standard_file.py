"""Reads a standard: a preset, a file in the same format, or the limits given as parameters."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..i18n import language, tr
from . import LengthUnit, Settings
from .criteria import ANGLE_TERMS, CERTAINTIES, LENGTH_TERMS, Criterion, Measure, Specification
from .standards import OwnLimits, Standard

PRESETS = Path(__file__).with_name("presets")
_TEXTS = ("name", "source", "remarks", "untested")  # each may have translations, such as name_ko
_CHOICES = {
    "sum": ("linear", "squares"),
    "pairs": ("observed", "adjacent", "all", "nearest_control"),
    "heights": ("any", "ellipsoidal", "orthometric"),
}


def specification_of(settings: Settings) -> Specification | None:
    """What the job is to be judged by; None for no standard."""
    own, in_feet = settings.own_limits, settings.length_unit != LengthUnit.METRE
    if settings.standard != Standard.OWN and own != OwnLimits():
        raise InputError(
            tr(
                "Own limits are given, but “Standard” (STANDARD) is not set to “Own limits”. "
                "Choose that, or clear the limits."
            )
        )
    if settings.standard == Standard.NONE:
        return None
    if settings.standard != Standard.OWN:
        return read_standard(PRESETS / f"{settings.standard.name.lower()}.json", in_feet)
    criteria = _own_criteria(own)
    if bool(criteria) == bool(own.file):
        raise InputError(
            tr(
                "“Own limits” needs either limits for stations or pairs, such as “Own limit for "
                "stations, in plan (mm)” (OWN_STATION_LIMIT), or “Own standard, as a file” "
                "(STANDARD_FILE), but not both."
            )
        )
    if own.file:
        return read_standard(Path(own.file), in_feet)
    return Specification(tr("Own limits"), criteria, settings.confidence)


def read_standard(path: Path, in_feet: bool = False) -> Specification:
    try:
        return _specification(_parsed(path), path.stem, in_feet)
    except InputError as error:
        text = tr("The standard {file} cannot be used. {reason}", file=path, reason=error)
        raise InputError(text) from None


def _own_criteria(own: OwnLimits) -> tuple[Criterion, ...]:
    ppm = {"ppm": own.pair_ppm} if own.pair_ppm else {}
    plan_mm = 0.0 if ppm and own.pair_mm is own.pair_height_mm is None else own.pair_mm
    return tuple(
        Criterion(measure, {"mm": mm, **(ppm if measure.is_of_pairs else {})})
        for measure, mm in (
            (Measure.STATION_CIRCLE, own.station_mm),
            (Measure.STATION_HEIGHT, own.station_height_mm),
            (Measure.PAIR_CIRCLE, plan_mm),
            (Measure.PAIR_HEIGHT, own.pair_height_mm),
        )
        if mm is not None
    )


def _parsed(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes(), object_pairs_hook=_without_repeats)
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None
    except json.JSONDecodeError as error:
        raise InputError(
            tr(
                "It is not valid JSON at line {line}, column {column}. Check the commas and "
                "the quotation marks there.",
                line=error.lineno,
                column=error.colno,
            )
        ) from None
    except UnicodeDecodeError:
        raise InputError(tr("Save it in the encoding UTF-8.")) from None


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in items:
        if key in found:
            raise InputError(tr("“{key}” is given twice.", key=key))
        found[key] = value
    return found


def _specification(data: Any, name: str, in_feet: bool) -> Specification:
    limits = data.get("limits") if isinstance(data, dict) else None
    if not (isinstance(limits, list) and limits and all(isinstance(e, dict) for e in limits)):
        raise InputError(tr("It needs “limits”: a list of one or more tests, as in the presets."))
    for key in data:
        _choice("", re.sub(r"_[a-z]{2}$", "", key), (*_TEXTS, "certainty", "confidence", "limits"))
    criteria: list[Criterion] = []
    for number, entry in enumerate(limits, 1):
        try:
            criteria.append(_criterion(entry, in_feet))
            if _identity(criteria[-1]) in map(_identity, criteria[:-1]):
                raise InputError(tr("“{key}” is given twice.", key=entry["test"]))
        except InputError as error:
            raise InputError(tr("Limit {number}: {reason}", number=number, reason=error)) from None
    texts = {key: str(data.get(f"{key}_{language()}") or data.get(key) or "") for key in _TEXTS}
    return Specification(
        texts["name"] or name,
        tuple(criteria),
        _number("confidence", data.get("confidence", 95), 1, 99.9999),
        texts["source"],
        _choice("certainty", data.get("certainty", "own"), CERTAINTIES),
        texts["remarks"],
        texts["untested"],
    )


def _identity(criterion: Criterion) -> tuple[Any, ...]:
    return criterion.measure, criterion.pairs, criterion.heights


def _criterion(entry: dict[str, Any], in_feet: bool) -> Criterion:
    measure = Measure(_choice("test", entry.get("test"), [each.value for each in Measure]))
    terms = list(ANGLE_TERMS if measure.is_angle else LENGTH_TERMS)
    if measure.is_of_stations or measure == Measure.UNIT_WEIGHT:  # these have no length or sides
        terms = ["arcsec"] if measure.is_angle else ["mm", "feet"]
    keys = ["test", *terms, "sum"] + ["pairs"] * measure.is_of_pairs
    keys += ["within_km"] * (entry.get("pairs") == "all") + ["heights"] * measure.is_of_heights
    for key in entry:
        _choice("", key, keys)
    given = {key: _number(key, entry[key]) for key in terms if key in entry}
    if "mm" in given and "feet" in given:
        del given["mm" if in_feet else "feet"]
    if not any(given.values()):
        raise InputError(tr("It needs a figure above 0 for one of: {keys}.", keys=", ".join(terms)))
    options: dict[str, Any] = {
        key: _choice(key, entry[key], choices) for key, choices in _CHOICES.items() if key in entry
    }
    if "within_km" in entry:
        options["within_km"] = _number("within_km", entry["within_km"])
    return Criterion(measure, given, **options)


def _choice(key: str, value: Any, choices: Collection[str]) -> str:
    """Without a key, the value is itself one."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            tr(
                "{entry} is not known here. The choices are: {choices}.",
                entry=_quoted(key, value),
                choices=", ".join(choices),
            )
        )
    return value


def _number(key: str, value: Any, low: float = 0.0, high: float = 1e6) -> float:
    number = value if type(value) in (int, float) else math.nan
    if not low <= number <= high:
        raise InputError(
            tr(
                "{entry} must be a number from {low} to {high}, without quotation marks.",
                entry=_quoted(key, value),
                low=f"{low:.7g}",
                high=f"{high:.7g}",
            )
        )
    return float(number)


def _quoted(key: str, value: Any) -> str:
    return (f'"{key}": ' if key else "") + json.dumps(value, ensure_ascii=False)
