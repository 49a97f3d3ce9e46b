"""The values of one line of observations, as rows of OBSERVATIONS and LEVELS."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ....geodesy.ellipsoid import MEAN_EARTH_RADIUS_M
from ....i18n import tr
from ..source import Fault, bad_value, is_number, positive
from ..survey import Row, Survey, line_name
from .values import DEFAULT, FIXED, FREE, MISSING, Line, Values, is_dashed

LENGTH, VERTICAL = "length", "vertical"  # which field they are depends on the options
SD_FIELDS = {
    "direction": "dir_sd",
    "angle": "angle_sd",
    "azimuth": "azimuth_sd",
    "distance": "dist_sd",
    "slope_dist": "slope_sd",
    "zenith": "zenith_sd",
    "dh": "dh_sd",
}
ANGULAR = ("direction", "angle", "azimuth", "zenith")
USES = {FIXED: "hold", FREE: "no"}
LIKELY_ZENITH_DEG = 45.0  # from the horizon


@dataclass(frozen=True)
class Measure:
    value: float
    sd: float | None
    use: str


@dataclass(frozen=True)
class Sighting:
    line: Line
    measures: dict[str, Measure]  # by field
    heights_m: tuple[float, float] | None  # of instrument and target


def read_sighting(line: Line, items: list[str], kinds: tuple[str, ...], survey: Survey) -> Sighting:
    """`kinds` are those of the line's 3D form. The 2D form lacks the vertical."""
    values, heights_m = Values(line, survey), None
    if items and "/" in items[-1]:
        instrument, _, target = items[-1].partition("/")
        heights_m = values.length_m(instrument, "HI"), values.length_m(target, "HT")
        items = items[:-1]
    kinds = _present(line, kinds, len(items), heights_m is not None)
    texts, errors = items[: len(kinds)], items[len(kinds) :] or [DEFAULT] * len(kinds)
    is_3d = VERTICAL in kinds or heights_m is not None or line.options.dimension == 3
    if (
        kinds == (LENGTH,)
        and not is_3d
        and line.options.dimension is None
        and line.options.seems_3d
    ):
        values.assume(tr("D lines are 3D, as other lines are (.2D, .3D)"))
        is_3d = True
    if VERTICAL in kinds and is_dashed(texts[-1]) and line.options.is_delta is None:
        is_sloping = True
    else:
        is_sloping = is_3d and kinds[-1] in (LENGTH, VERTICAL) and not values.option("is_delta")
    fields = {LENGTH: ("distance", "slope_dist"), VERTICAL: ("dh", "zenith")}
    measures = {}
    for kind, text, error in zip(kinds, texts, errors):
        field = fields[kind][is_sloping] if kind in fields else kind
        if text != MISSING:
            sd = None if error in (FIXED, FREE, DEFAULT) else values.sd(error, field in ANGULAR)
            measures[field] = Measure(_value(field, text, line, values), sd, USES.get(error, "yes"))
    if line.options.reduces:
        measures = _levelled(measures, survey.settings.refraction)
    if line.options.scale != 1:
        measures = _scaled(measures, line.options.scale, survey)
    return Sighting(line, measures, heights_m)


def _present(line: Line, kinds: tuple[str, ...], count: int, has_heights: bool) -> tuple[str, ...]:
    """Every value has a standard error or none has, so their number tells 2D from 3D."""
    dimension, flat = line.options.dimension, kinds[:-1]
    forms = [kinds]
    if kinds[-1] == VERTICAL and LENGTH in kinds and len(kinds) > 2:
        forms = [flat] if dimension == 2 else [kinds] if dimension or has_heights else [flat, kinds]
    for form in forms:
        if count in (len(form), 2 * len(form)):
            return form
    raise Fault(
        tr(
            "{code} should have {needed} values here, with a standard error for each or for none, "
            "but has {found} items. Check .2D and .3D.",
            code=line.code,
            needed=" / ".join(str(len(form)) for form in forms),
            found=count,
        )
    )


def _value(field: str, text: str, line: Line, values: Values) -> float:
    if field == "azimuth":
        return values.bearing_deg(text)
    if field == "dh":
        return values.length_m(text, field)
    if field not in ANGULAR:
        return positive(text, field) * values.unit_m
    angle_deg = values.angle_deg(text, field)
    if field != "zenith":
        return angle_deg % 360
    if not 0 <= angle_deg <= 360:
        raise bad_value(field, text, tr("A zenith angle runs from 0 to a full circle."))
    is_steep = abs(angle_deg % 180 - 90) > LIKELY_ZENITH_DEG
    if is_steep and is_number(text) and line.options.is_delta is None:
        raise bad_value(field, text, tr("If it is a height difference, add .DELTA ON."))
    return angle_deg


def _levelled(measures: dict[str, Measure], refraction: float) -> dict[str, Measure]:
    kept = {field: each for field, each in measures.items() if field not in ("zenith", "dh")}
    if slope := kept.pop("slope_dist", None):
        if "zenith" not in measures:
            raise Fault(tr("A slope distance needs its zenith angle under .3REDUCE and .SCALE."))
        zenith_rad = math.radians(180 - abs(180 - measures["zenith"].value))
        zenith_rad -= (
            (1 - refraction) * slope.value * math.sin(zenith_rad) / MEAN_EARTH_RADIUS_M / 2
        )
        kept["distance"] = replace(slope, value=slope.value * math.sin(zenith_rad))
    return kept


def _scaled(measures: dict[str, Measure], scale: float, survey: Survey) -> dict[str, Measure]:
    """The scale acts on the horizontal alone."""
    survey.log.warn(
        tr(
            "Horizontal distances were multiplied by {scale}, as .SCALE says. If that reduces them "
            "to a grid, adjust them without a CRS, so that they are not reduced twice.",
            scale=scale,
        )
    )
    new, slope, zenith = {}, measures.get("slope_dist"), measures.get("zenith")
    if "distance" in measures:
        new["distance"] = measures["distance"].value * scale
    if zenith:
        level, up = (
            scale * math.sin(math.radians(zenith.value)),
            math.cos(math.radians(zenith.value)),
        )
        new["zenith"] = math.degrees(math.atan2(level, up)) % 360
        if slope:
            new["slope_dist"] = slope.value * math.hypot(level, up)
    elif slope:
        raise Fault(tr("A slope distance needs its zenith angle under .3REDUCE and .SCALE."))
    return {
        field: replace(each, value=new.get(field, each.value)) for field, each in measures.items()
    }


def add_sighting(sighting: Sighting, ends: Row, survey: Survey) -> list[Row]:
    """Values share a row unless they differ in use. `ends` has back_id and set_id, if any."""
    line, measures = sighting.line, sighting.measures
    rows: dict[str, Row] = {}  # by use
    names = [ends["from_id"], ends["to_id"], *([ends["back_id"]] if "angle" in measures else [])]
    if len(set(names)) < len(names):
        raise Fault(tr("The line names a station twice: {names}.", names="–".join(names)))
    instrument_m, target_m = sighting.heights_m or (0.0, 0.0)
    shared = {"from_id": names[0], "to_id": names[1], **line.source.origin(line.number)}
    levels = []
    for field, measure in measures.items():
        if field == "dh":
            row = {**shared, "use": measure.use, "dh": measure.value + instrument_m - target_m}
            levels.append(row)
            if measure.sd is None and measure.use == "yes":
                survey.tally(
                    tr("Height differences of a total station have no standard error. Give dh_sd."),
                    line_name(row),
                )
        else:
            row = rows.setdefault(measure.use, {**shared, "use": measure.use})
            row[field] = measure.value
        if measure.sd is not None:
            row[SD_FIELDS[field]] = measure.sd
        if field == "angle":
            row["back_id"] = ends["back_id"]
        elif field == "direction":
            row["set_id"] = ends["set_id"]
            if "zenith" in measures:
                row["face"] = "2" if measures["zenith"].value > 180 else "1"
        elif field in ("slope_dist", "zenith"):
            row.update(inst_h=instrument_m, target_h=target_m)
    if not measures:
        survey.pass_over(line.code)
    elif line.description:
        survey.station(names[1]).setdefault("description", line.description)
    survey.observations.extend(rows.values())
    survey.levels.extend(levels)
    return [*rows.values(), *levels]
