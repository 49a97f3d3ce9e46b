"""The fields of the input layers."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from ..i18n import translatable


class Holds(Enum):
    TEXT = "text"
    ANGLE = "angle"  # in ANGLE_UNIT
    GEOGRAPHIC = "geographic"  # degrees
    SMALL_ANGLE = "small angle"  # arc-seconds, or milligon
    ARCSECONDS = "arc-seconds"
    COORDINATE = "coordinate"  # in the CRS's unit
    LENGTH = "length"  # in LENGTH_UNIT
    METRES = "metres"
    AREA = "area"  # in LENGTH_UNIT squared
    KILOMETRES = "kilometres"
    RATIO = "ratio"
    COUNT = "count"


@dataclass(frozen=True)
class Field:
    name: str
    holds: Holds
    description: str  # pass it through `tr`
    values: tuple[str, ...] = ()  # all that are allowed, if they are few
    is_alternative: bool = False  # another way to give what an earlier field or the geometry does

    @property
    def type(self) -> type:
        """str, int or float. Angles are text, so that D-M-S can be typed."""
        if self.holds in (Holds.TEXT, Holds.ANGLE):
            return str
        return int if self.holds == Holds.COUNT else float


def _alternative(name: str, holds: Holds, description: str) -> Field:
    return Field(name, holds, description, is_alternative=True)


ROLES = ("new", "fixed", "weighted", "datum")  # in the order of Role
USES = ("yes", "no", "hold")  # in the order of Use
FACES = ("1", "2")
AXES = ("east", "north")
REFERENCES = ("ellipsoid", "geoid")  # in the order of Reference

ORIGIN = (  # of an imported row
    _alternative("source_file", Holds.TEXT, translatable("File that the row came from")),
    _alternative("source_line", Holds.COUNT, translatable("Line in that file")),
)
LABELS = (
    _alternative("code", Holds.TEXT, translatable("Point code")),
    _alternative("description", Holds.TEXT, translatable("Description of the point")),
)
YES_NO = ("yes", "no")

STATIONS = (
    Field("id", Holds.TEXT, translatable("Station name")),
    Field("role", Holds.TEXT, translatable("Role of the position"), ROLES),
    Field("h_role", Holds.TEXT, translatable("Role of the height"), ROLES),
    Field("east", Holds.COORDINATE, translatable("Easting")),
    Field("north", Holds.COORDINATE, translatable("Northing")),
    Field("height", Holds.LENGTH, translatable("Height")),
    Field("sd_east", Holds.LENGTH, translatable("Standard deviation of the easting")),
    Field("sd_north", Holds.LENGTH, translatable("Standard deviation of the northing")),
    Field("cov_en", Holds.AREA, translatable("Covariance of easting and northing")),
    Field("sd_height", Holds.LENGTH, translatable("Standard deviation of the height")),
    Field("geoid_n", Holds.LENGTH, translatable("Geoid height")),
    Field("defl_north", Holds.ARCSECONDS, translatable("Deflection of the vertical, north (ξ)")),
    Field("defl_east", Holds.ARCSECONDS, translatable("Deflection of the vertical, east (η)")),
    _alternative("x", Holds.COORDINATE, translatable("Easting or northing, as XY_ORDER says")),
    _alternative("y", Holds.COORDINATE, translatable("Northing or easting, as XY_ORDER says")),
    _alternative("sd_x", Holds.LENGTH, translatable("Standard deviation of x")),
    _alternative("sd_y", Holds.LENGTH, translatable("Standard deviation of y")),
    Field("fixed", Holds.TEXT, translatable("Whether it is fixed"), YES_NO, is_alternative=True),
    _alternative("lon", Holds.GEOGRAPHIC, translatable("Longitude")),
    _alternative("lat", Holds.GEOGRAPHIC, translatable("Latitude")),
    _alternative("ell_height", Holds.LENGTH, translatable("Ellipsoidal height")),
    _alternative("ecef_x", Holds.METRES, translatable("Geocentric X")),
    _alternative("ecef_y", Holds.METRES, translatable("Geocentric Y")),
    _alternative("ecef_z", Holds.METRES, translatable("Geocentric Z")),
    Field(
        "held_axis",
        Holds.TEXT,
        translatable("The one axis along which a new station is held"),
        AXES,
        is_alternative=True,
    ),
    *LABELS,
    *ORIGIN,
)

_ENDS = (
    Field("from_id", Holds.TEXT, translatable("From station")),
    Field("to_id", Holds.TEXT, translatable("To station")),
)
_HANDLING = (
    Field("group", Holds.TEXT, translatable("Variance group")),
    Field("use", Holds.TEXT, translatable("Use, leave out or hold exactly"), USES),
    _alternative("corr_id", Holds.TEXT, translatable("Name of the row in the correlations")),
    *ORIGIN,
)

OBSERVATIONS = (
    *_ENDS,
    Field("back_id", Holds.TEXT, translatable("Backsight of the angle")),
    Field("set_id", Holds.TEXT, translatable("Set of directions")),
    Field("direction", Holds.ANGLE, translatable("Horizontal circle reading")),
    Field("dir_sd", Holds.SMALL_ANGLE, translatable("Standard deviation of the direction")),
    Field("angle", Holds.ANGLE, translatable("Angle, clockwise from the backsight")),
    Field("angle_sd", Holds.SMALL_ANGLE, translatable("Standard deviation of the angle")),
    Field("azimuth", Holds.ANGLE, translatable("Azimuth")),
    Field("azimuth_sd", Holds.SMALL_ANGLE, translatable("Standard deviation of the azimuth")),
    Field("distance", Holds.LENGTH, translatable("Horizontal distance")),
    Field("dist_sd", Holds.LENGTH, translatable("Standard deviation of the distance")),
    Field("slope_dist", Holds.LENGTH, translatable("Slope distance")),
    Field("slope_sd", Holds.LENGTH, translatable("Standard deviation of the slope distance")),
    Field("zenith", Holds.ANGLE, translatable("Zenith angle")),
    Field("zenith_sd", Holds.SMALL_ANGLE, translatable("Standard deviation of the zenith angle")),
    Field("inst_h", Holds.LENGTH, translatable("Instrument height")),
    Field("target_h", Holds.LENGTH, translatable("Target height")),
    Field("face", Holds.TEXT, translatable("Face of the telescope"), FACES),
    Field(
        "referred_to",
        Holds.TEXT,
        translatable("Surface that the distance or azimuth refers to"),
        REFERENCES,
        is_alternative=True,
    ),
    _alternative("direction_2", Holds.ANGLE, translatable("Direction in face two")),
    _alternative("angle_2", Holds.ANGLE, translatable("Angle in face two")),
    _alternative("zenith_2", Holds.ANGLE, translatable("Zenith angle in face two")),
    _alternative("distance_2", Holds.LENGTH, translatable("Horizontal distance in face two")),
    _alternative("slope_dist_2", Holds.LENGTH, translatable("Slope distance in face two")),
    *_HANDLING,
)

BASELINES = (
    *_ENDS,
    Field("dx", Holds.LENGTH, translatable("Geocentric ΔX")),
    Field("dy", Holds.LENGTH, translatable("Geocentric ΔY")),
    Field("dz", Holds.LENGTH, translatable("Geocentric ΔZ")),
    Field("cxx", Holds.AREA, translatable("Variance of ΔX")),
    Field("cxy", Holds.AREA, translatable("Covariance of ΔX and ΔY")),
    Field("cxz", Holds.AREA, translatable("Covariance of ΔX and ΔZ")),
    Field("cyy", Holds.AREA, translatable("Variance of ΔY")),
    Field("cyz", Holds.AREA, translatable("Covariance of ΔY and ΔZ")),
    Field("czz", Holds.AREA, translatable("Variance of ΔZ")),
    _alternative("sd_x", Holds.LENGTH, translatable("Standard deviation of ΔX")),
    _alternative("sd_y", Holds.LENGTH, translatable("Standard deviation of ΔY")),
    _alternative("sd_z", Holds.LENGTH, translatable("Standard deviation of ΔZ")),
    _alternative("rxy", Holds.RATIO, translatable("Correlation of ΔX and ΔY")),
    _alternative("rxz", Holds.RATIO, translatable("Correlation of ΔX and ΔZ")),
    _alternative("ryz", Holds.RATIO, translatable("Correlation of ΔY and ΔZ")),
    Field("session", Holds.TEXT, translatable("Session")),
    *_HANDLING,
)

LEVELS = (
    *_ENDS,
    Field("dh", Holds.LENGTH, translatable("Height difference, to minus from")),
    Field("dh_fore", Holds.LENGTH, translatable("Height difference of the forward run")),
    Field("dh_back", Holds.LENGTH, translatable("Height difference of the backward run, as run")),
    Field("length_km", Holds.KILOMETRES, translatable("Length of the section in kilometres")),
    Field("dh_sd", Holds.LENGTH, translatable("Standard deviation of the height difference")),
    Field("setups", Holds.COUNT, translatable("Number of set-ups")),
    Field("route", Holds.TEXT, translatable("Route")),
    _alternative("staff_id", Holds.TEXT, translatable("Station that the staff stands on")),
    _alternative("backsight", Holds.LENGTH, translatable("Backsight reading")),
    _alternative("intermediate", Holds.LENGTH, translatable("Intermediate reading")),
    _alternative("foresight", Holds.LENGTH, translatable("Foresight reading")),
    _alternative("rise", Holds.LENGTH, translatable("Rise")),
    _alternative("fall", Holds.LENGTH, translatable("Fall")),
    _alternative("back_dist", Holds.LENGTH, translatable("Length of the backsight")),
    _alternative("fore_dist", Holds.LENGTH, translatable("Length of the foresight")),
    *_HANDLING,
)

_NOT_OBSERVED = ("role", "h_role", "fixed", "held_axis", "defl_north", "defl_east")
POSITIONS = (
    *(each for each in STATIONS if each.name not in _NOT_OBSERVED and each not in LABELS + ORIGIN),
    *_HANDLING,
)

SUBJECTS = (  # the first are in the order of Kind, and have one value each
    *("direction", "angle", "azimuth", "zenith", "distance", "slope_dist", "dh"),
    *("baseline", "position", "control"),
)
COEFFICIENTS = tuple(f"r{a}{b}" for a in "123" for b in "123")
CORRELATIONS = (
    Field("id_a", Holds.TEXT, translatable("A: its corr_id, or the control station")),
    Field("type_a", Holds.TEXT, translatable("Type of A"), SUBJECTS),
    Field("id_b", Holds.TEXT, translatable("B: its corr_id, or the control station")),
    Field("type_b", Holds.TEXT, translatable("Type of B"), SUBJECTS),
    *(Field(name, Holds.RATIO, translatable("Correlation")) for name in COEFFICIENTS),
)

LAYERS = {
    "STATIONS": STATIONS,
    "OBSERVATIONS": OBSERVATIONS,
    "BASELINES": BASELINES,
    "LEVELS": LEVELS,
    "POSITIONS": POSITIONS,
    "CORRELATIONS": CORRELATIONS,
}
