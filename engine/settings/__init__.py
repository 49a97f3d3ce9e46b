"""What the user chooses. The order of every enum is public: append, never reorder.

Needs the standard library alone, because the plugin reads its defaults while QGIS starts.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Protocol

from ..errors import InputError
from ..i18n import tr
from .exclusions import Exclusion
from .handover import Handover
from .options import Options
from .project import Project
from .standards import OwnLimits, Standard

ARCSEC_RAD = math.pi / 648_000


class Datum(IntEnum):
    ROLES = 0
    FIXED = 1
    WEIGHTED = 2
    MINIMAL = 3
    FREE = 4


class AngleUnit(IntEnum):
    DEGREES = 0
    PACKED_DMS = 1
    GON = 2

    @property
    def rad(self) -> float:
        """One degree or gon."""
        return math.pi / (200 if self == AngleUnit.GON else 180)

    @property
    def small_rad(self) -> float:
        """One arc-second or milligon: the unit of standard deviations and residuals."""
        return math.pi / 200_000 if self == AngleUnit.GON else ARCSEC_RAD


class LengthUnit(IntEnum):
    METRE = 0
    FOOT = 1
    US_FOOT = 2

    @property
    def metres(self) -> float:
        return (1.0, 0.3048, 1200 / 3937)[self]


class Surface(IntEnum):
    GROUND = 0
    ELLIPSOID = 1
    GRID = 2


class Azimuths(IntEnum):
    GRID = 0
    GEODETIC = 1


class Variance(IntEnum):
    A_POSTERIORI = 0
    A_PRIORI = 1


class Outliers(IntEnum):
    FLAG = 0
    REMOVE = 1
    DOWN_WEIGHT = 2


class ObservationTypes(IntEnum):
    BOTH = 0
    ANGLES = 1
    DISTANCES = 2


class XyOrder(IntEnum):
    X_EAST = 0
    X_NORTH = 1


class PointOrder(IntEnum):
    """The columns of a point list without headings: point, north, east, height, description."""

    NONE = 0
    PNEZD = 1
    PENZD = 2


class VerticalAngles(IntEnum):
    FROM_ZENITH = 0
    FROM_HORIZON = 1


class Repeats(IntEnum):
    AVERAGE_FACES = 0
    AVERAGE_ALL = 1
    KEEP = 2


class VarianceComponents(IntEnum):
    REPORT = 0
    APPLY = 1


class GeoidModel(Protocol):
    """What the engine asks of a geoid. `geodesy.geoid.Geoid` is one."""

    @property
    def name(self) -> str: ...

    def heights_m(self, system: Any, plane_m: Any, log: Any) -> Any: ...


@dataclass(frozen=True)
class Instrument:
    """The precision, at 1σ, of observations that state none."""

    direction_arcsec: float = 3.0  # an angle gets √2 times this
    zenith_arcsec: float = 5.0
    azimuth_arcsec: float = 5.0
    distance_mm: float = 2.0
    distance_ppm: float = 2.0
    instrument_centring_mm: float = 0.0
    target_centring_mm: float = 0.0
    level_mm_per_root_km: float = 1.0
    level_mm_per_setup: float = 0.3
    baseline_plan_mm: float = 3.0
    baseline_plan_ppm: float = 0.4
    baseline_up_mm: float = 6.0
    baseline_up_ppm: float = 0.8


@dataclass(frozen=True)
class Settings(Options):
    """The settings that the algorithms share, each named after its Processing parameter."""

    crs: str | None = None  # anything that pyproj reads; None: that of the stations, if any
    output_crs: str | None = None
    datum: Datum = Datum.ROLES
    hold_station: str = ""  # the station that minimal constraints hold; "": chosen
    control_sd: float | None = None  # in length_unit, for weighted control that states none

    angle_unit: AngleUnit = AngleUnit.DEGREES
    length_unit: LengthUnit = LengthUnit.METRE
    xy_order: XyOrder = XyOrder.X_EAST
    field_map: Mapping[str, str] = field(default_factory=dict)  # our field name: the user's
    encoding: str = ""  # of text files; "": detected
    repeats: Repeats = Repeats.AVERAGE_FACES
    snap_tolerance: float = 0.1  # in length_unit, from a line's end to its station

    surface: Surface = Surface.GROUND
    azimuths: Azimuths = Azimuths.GRID
    geoid: GeoidModel | None = None
    refraction: float = 0.13
    mean_height: float | None = None  # in length_unit, for reducing where heights are missing
    observation_types: ObservationTypes = ObservationTypes.BOTH
    baseline_scale: bool = False
    baseline_rotation: bool = False
    instrument: Instrument = Instrument()

    confidence: float = 95.0
    variance: Variance = Variance.A_POSTERIORI
    f_factor: bool = True  # confidence factors from F and t rather than χ² and the normal
    outliers: Outliers = Outliers.FLAG
    alpha: float = 0.001
    variance_components: VarianceComponents = VarianceComponents.REPORT

    ellipse_scale: float | None = None  # None: chosen to be visible
    relative_pairs: tuple[tuple[str, str], ...] = ()  # beyond the observed ones
    project: Project = field(default_factory=Project, repr=False)  # no parameter: QGIS supplies it

    confirmed: tuple[str, ...] = ()  # the keys of the assumptions that are known to be right
    point_order: PointOrder = PointOrder.NONE
    vertical_angles: VerticalAngles = VerticalAngles.FROM_ZENITH
    curvature: bool = False  # without a CRS; with one it is always applied

    distance_scale: bool = False
    distance_constant: bool = False
    estimate_refraction: bool = False
    azimuth_offset: bool = False
    parameters_by_group: bool = False  # those four, for each `group` rather than for the job
    baseline_crs: str | None = None  # the baselines' reference frame; None: that of `crs`
    baseline_epoch: float | None = None  # a decimal year, in place of any in `baseline_crs`
    standard: Standard = Standard.NONE
    own_limits: OwnLimits = field(default_factory=OwnLimits)
    handover: Handover = field(default_factory=Handover)
    covariance_stations: tuple[str, ...] = ()  # whose covariance is handed on; (): all
    position_crs: str | None = None  # of POSITIONS, if the table has none; None: `crs`
    position_epoch: float | None = None  # a decimal year, in place of any in their CRS
    exclude: tuple[Exclusion, ...] = ()  # rows or values that are switched off for this job
    free_stations: tuple[str, ...] = ()  # control that this job adjusts as new

    def __post_init__(self) -> None:
        super().__post_init__()
        # A confidence of 0.95 would give plausible regions that are 18 times too small.
        for name, low, high in (("confidence", 1, 99.9999), ("alpha", 1e-12, 0.5)):
            if not low <= getattr(self, name) <= high:
                raise InputError(
                    tr(
                        "{name} cannot be {value}. It must be from {low} to {high}.",
                        name=name,
                        value=getattr(self, name),
                        low=low,
                        high=high,
                    )
                )
