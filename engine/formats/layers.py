"""The four input layers as outputs: filled from a survey, or empty and ready to edit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, texts
from ..geodesy.system import horizontal_crs
from ..i18n import tr, translatable
from ..outputs.layer import Field, Layer, Shape
from .survey import Row, Survey

TITLES = {
    "STATIONS": translatable("Stations"),
    "OBSERVATIONS": translatable("Total-station observations"),
    "BASELINES": translatable("GNSS baselines"),
    "LEVELS": translatable("Levelled height differences"),
}
ENDS = {"from_id": translatable("From"), "to_id": translatable("To")}
HANDLING = {"group": translatable("Variance group"), "use": translatable("Use")}
LABELS = {
    "STATIONS": {
        "id": translatable("Station"),
        "role": translatable("Role"),
        "h_role": translatable("Role in height"),
        "east": translatable("East"),
        "north": translatable("North"),
        "height": translatable("Height (m)"),
        "sd_east": translatable("σ east (m)"),
        "sd_north": translatable("σ north (m)"),
        "cov_en": translatable("Covariance of east and north (m²)"),
        "sd_height": translatable("σ height (m)"),
        "geoid_n": translatable("Geoid height (m)"),
        "defl_north": translatable("Deflection ξ (″)"),
        "defl_east": translatable("Deflection η (″)"),
    },
    "OBSERVATIONS": {
        **ENDS,
        "back_id": translatable("Backsight of the angle"),
        "set_id": translatable("Set"),
        "direction": translatable("Direction (°)"),
        "dir_sd": translatable("σ direction (″)"),
        "angle": translatable("Angle (°)"),
        "angle_sd": translatable("σ angle (″)"),
        "azimuth": translatable("Azimuth (°)"),
        "azimuth_sd": translatable("σ azimuth (″)"),
        "distance": translatable("Horizontal distance (m)"),
        "dist_sd": translatable("σ horizontal distance (m)"),
        "slope_dist": translatable("Slope distance (m)"),
        "slope_sd": translatable("σ slope distance (m)"),
        "zenith": translatable("Zenith angle (°)"),
        "zenith_sd": translatable("σ zenith angle (″)"),
        "inst_h": translatable("Instrument height (m)"),
        "target_h": translatable("Target height (m)"),
        **HANDLING,
    },
    "BASELINES": {
        **ENDS,
        "session": translatable("Session"),
        "dx": translatable("ΔX (m)"),
        "dy": translatable("ΔY (m)"),
        "dz": translatable("ΔZ (m)"),
        "cxx": translatable("Variance of X (m²)"),
        "cxy": translatable("Covariance of X and Y (m²)"),
        "cxz": translatable("Covariance of X and Z (m²)"),
        "cyy": translatable("Variance of Y (m²)"),
        "cyz": translatable("Covariance of Y and Z (m²)"),
        "czz": translatable("Variance of Z (m²)"),
        **HANDLING,
    },
    "LEVELS": {
        **ENDS,
        "route": translatable("Route"),
        "dh": translatable("Height difference (m)"),
        "dh_fore": translatable("Forward run (m)"),
        "dh_back": translatable("Backward run (m)"),
        "length_km": translatable("Length (km)"),
        "setups": translatable("Set-ups"),
        "dh_sd": translatable("σ height difference (m)"),
        **HANDLING,
    },
}
ROLES = {
    "new": translatable("New"),
    "fixed": translatable("Fixed"),
    "weighted": translatable("Weighted"),
    "datum": translatable("Datum"),
}
USES = {"yes": translatable("Yes"), "no": translatable("No"), "hold": translatable("Hold exactly")}
CHOICES = {"role": ROLES, "h_role": ROLES, "use": USES}
TEXT_FIELDS = {"id", "back_id", "set_id", "session", "route", *ENDS, *HANDLING, *CHOICES}
ANGLE_FIELDS = {"direction", "angle", "azimuth", "zenith"}


def filled_layer(name: str, survey: Survey) -> Layer:
    """With every field, filled or not, so that a model finds the same ones for any file."""
    if name == "STATIONS":
        rows, ends, shape = list(survey.stations.values()), ["id"], Shape.POINT
    else:
        rows, ends, shape = getattr(survey, name.lower()), list(ENDS), Shape.LINE
    fields = [_field(name, field, rows, field in TEXT_FIELDS) for field in LABELS[name]]
    vertices = np.stack([_positions(survey, rows, end) for end in ends], axis=1)
    return Layer(tr(TITLES[name]), fields, shape, vertices, _wkt(survey.crs))


def empty_layer(name: str, crs: str | None) -> Layer:
    """Angles are text, so that they can be typed as degrees, minutes and seconds."""
    fields = [_field(name, f, [], f in TEXT_FIELDS | ANGLE_FIELDS) for f in LABELS[name]]
    shape, vertices = (Shape.POINT, 1) if name == "STATIONS" else (Shape.LINE, 2)
    return Layer(tr(TITLES[name]), fields, shape, np.empty((0, vertices, 2)), _wkt(crs))


def _field(layer: str, name: str, rows: Sequence[Row], is_text: bool) -> Field:
    cells = [row.get(name, "" if is_text else np.nan) for row in rows]
    choices = {value: tr(label) for value, label in CHOICES.get(name, {}).items()}
    values = texts(cells) if is_text else np.array(cells, float)
    return Field(name, tr(LABELS[layer][name]), values, choices)


def _positions(survey: Survey, rows: Sequence[Row], end: str) -> Floats:
    stations = (survey.stations.get(row.get(end, ""), {}) for row in rows)
    pairs = [(station.get("east", np.nan), station.get("north", np.nan)) for station in stations]
    return np.array(pairs, float).reshape(-1, 2)


def _wkt(crs: object) -> str | None:
    return None if crs is None else horizontal_crs(crs).to_wkt()
