"""The input layers that the algorithms share."""

from __future__ import annotations

from ...engine.i18n import translatable
from .kinds import Input

STATIONS = Input(
    "STATIONS",
    translatable("Stations"),
    translatable(
        "Points or a table with the fields id and role (fixed, weighted, datum or new), and "
        "east, north and height where the geometry does not give them. New stations need not be "
        "listed."
    ),
)
OBSERVATIONS = Input(
    "OBSERVATIONS",
    translatable("Total-station observations"),
    translatable(
        "One row per sighting: from_id, to_id, and any of direction, angle (with back_id), "
        "azimuth, distance, slope_dist and zenith. Standard deviations that are left empty come "
        "from the instrument's precision."
    ),
)
BASELINES = Input(
    "BASELINES",
    translatable("GNSS baselines"),
    translatable(
        "One row per baseline: from_id, to_id, geocentric dx, dy and dz, and either the "
        "covariance cxx, cxy, cxz, cyy, cyz, czz, or sd_x, sd_y, sd_z, or neither."
    ),
)
LEVELS = Input(
    "LEVELS",
    translatable("Levelled height differences"),
    translatable(
        "One row per section: from_id, to_id, length_km, and either dh or both dh_fore and "
        "dh_back. Optional fields are dh_sd, setups and route."
    ),
)
POSITIONS = Input(
    "POSITIONS",
    translatable("Observed positions"),
    translatable(
        "One row per fix, such as by network RTK, and any number for a station: id, its "
        "coordinates, and sd_east, sd_north and sd_height. Each is tested like any observation."
    ),
    optional=True,
)
CORRELATIONS = Input(
    "CORRELATIONS",
    translatable("Correlations"),
    translatable(
        "One row per pair of correlated observations or control stations, as an import or an "
        "earlier adjustment writes them: id_a, type_a, id_b, type_b, and r11 to r33."
    ),
    advanced=True,
    optional=True,
)
