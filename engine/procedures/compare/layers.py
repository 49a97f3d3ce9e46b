"""The layers SHIFTS, HEIGHT_SHIFTS and COMPARED."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Texts, texts
from ...i18n import tr, translatable
from ...results.layer import Field, Layer
from ...results.shifts import arrows_layer, bearing_field, shift_field, status_layer
from ...results.symbols import even_spacing_m, extent_m, sizes_to_show_m, visible_exaggeration
from ...settings.compare import Fit
from .comparison import Comparison
from .part import Part

_SDS = {
    "east": translatable("σ of the shift east ({unit})"),
    "north": translatable("σ of the shift north ({unit})"),
    "height": translatable("σ of the shift in height ({unit})"),
}


def shifts_layer(comparison: Comparison) -> Layer:
    """Every figure of every station, with the arrow in plan; or in height, where that is all."""
    fields = [Field("id", tr("Station"), comparison.pairs.names)]
    for part in comparison.parts:
        fields += _part_fields(comparison, part)
    fields += _verdict_fields(
        comparison.probability,
        comparison.is_significant,
        comparison.exceeds,
        ~comparison.is_counted,
    )
    if len(comparison.parts) > 1:
        aliases = (tr("Significant in plan"), tr("Significant in height"))
        fields += [
            Field(f"sig_{part.key}", alias, comparison.significant_in(part))
            for part, alias in zip(comparison.parts, aliases)
        ]
    if comparison.options.fit != Fit.NONE:
        fields.append(Field("stable", tr("Used for the fit"), comparison.is_stable))
    return _arrows(comparison, comparison.parts[0], fields, comparison.is_compared)


def height_shifts_layer(comparison: Comparison) -> Layer:
    """The heights' own arrows and verdicts, beside those in plan."""
    part = comparison.parts[-1]
    fields = [
        Field("id", tr("Station"), comparison.pairs.names),
        *_part_fields(comparison, part),
        *_verdict_fields(
            part.by_pair(part.probability),
            comparison.significant_in(part),
            part.by_pair(part.exceeds),
            part.by_pair(~part.is_counted),
        ),
    ]
    return _arrows(comparison, part, fields, part.by_pair(np.ones(len(part.sample), bool)))


def compared_layer(comparison: Comparison) -> Layer:
    pairs = comparison.pairs
    status = [statuses(comparison)]
    for side, name in zip(pairs.unmatched, ("input_only", "reference_only")):
        status.append(texts([name] * len(side)))
    names = np.concatenate([pairs.names, *(side.name for side in pairs.unmatched)])
    plane_m = np.vstack([pairs.plane_m, *(side.plane_m for side in pairs.unmatched)])
    return status_layer(comparison.canvas, names, np.hstack(status), plane_m)


def statuses(comparison: Comparison) -> Texts:
    conditions = [~comparison.is_compared, comparison.is_stable, ~comparison.is_counted]
    return np.select(conditions, ["incomplete", "stable", "held"], "compared").astype(object)


def drawn_shift_m(part: Part) -> Floats:
    """(pairs, 2) in the working plane. A rise points to the plane's north."""
    shift_m = part.by_pair(part.shifts.test.misfit_m)
    return np.hstack([0 * shift_m, shift_m]) if part.is_height else shift_m


def _part_fields(comparison: Comparison, part: Part) -> list[Field]:
    units = comparison.units
    shift_m, sd_m = part.by_pair(part.shift_m), part.by_pair(part.sd_m)
    fields = [shift_field(axis, values_m, units) for axis, values_m in zip(part.axes, shift_m.T)]
    if not part.is_height:
        length_m = part.by_pair(part.length_m)
        bearing_rad = np.arctan2(*shift_m[:, comparison.canvas.axes[:2]].T) % (2 * np.pi)
        fields += [
            shift_field("plan", length_m, units),
            bearing_field(np.where(length_m > 0, bearing_rad, np.nan), units),
        ]
    return fields + [
        Field(f"sd_{axis}", tr(_SDS[axis], unit=units.length_symbol), units.length(values_m))
        for axis, values_m in zip(part.axes, sd_m.T)
    ]


def _verdict_fields(
    probability: Floats, is_significant: Bools, exceeds: Bools, is_held: Bools
) -> list[Field]:
    return [
        Field("tested", tr("Tested for significance"), np.isfinite(probability)),
        Field("p_value", tr("Chance of such a shift without movement"), probability),
        Field("significant", tr("Significant"), is_significant),
        Field("exceeds", tr("Over the tolerance"), exceeds),
        Field("held", tr("Held control, left out of the statistics"), is_held),
    ]


def _arrows(comparison: Comparison, part: Part, fields: list[Field], rows: Bools) -> Layer:
    plane_m, shift_m = comparison.pairs.plane_m[rows], drawn_shift_m(part)[rows]
    scale = comparison.settings.ellipse_scale or visible_exaggeration(
        sizes_to_show_m(shift_m), even_spacing_m(plane_m), extent_m(plane_m)
    )
    shown = [field.take(rows) for field in fields]
    return arrows_layer(comparison.canvas, shown, plane_m, shift_m, scale, part.is_height)
