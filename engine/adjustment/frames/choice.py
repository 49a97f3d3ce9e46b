"""Which frame a job is computed in."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError, listed
from ...findings import assumed
from ...geodesy.scale import ground_stretch
from ...i18n import tr
from ...log import Log
from ...network import Kind, Network
from ...settings import Azimuths, Settings, Surface
from .assumptions import check_kinds_of_height, tell_of_blank_crs, tell_of_old_datum
from .curvature import CurvedPlane
from .ellipsoidal import EllipsoidalFrame
from .frame import Frame, Space
from .grid import GridFrame
from .heights import geoid_sampler, nominal_heights_m
from .reductions import Reductions
from .stretched import StretchedFrame


def frame_at(
    network: Network,
    settings: Settings,
    space: Space,
    start_m: Floats,
    log: Log,
    level_share: Floats | None = None,
) -> Frame:
    """The frame for this space and the network's CRS, with the stations at `start_m`."""
    system, stations = network.system, network.stations
    share = np.ones(len(network.observations)) if level_share is None else level_share
    if space != Space.HEIGHT and not _is_all_on_grid(network, settings, space):
        system.require_projection()
    is_flat = system.is_local or space == Space.HEIGHT
    on_ground = not is_flat and settings.surface == Surface.GROUND
    needs_height = _ends_of(network, Kind.DISTANCE, Kind.SLOPE_DIST) & on_ground
    plane_m = start_m[:, :2]
    height_m = nominal_heights_m(network, start_m[:, 2], needs_height, settings, log)
    coordinates_m = np.column_stack([plane_m, height_m])
    if is_flat:
        if space != Space.HEIGHT:
            tell_of_blank_crs(network, settings, height_m, log)
        if space == Space.SPATIAL:
            _warn_of_flat_earth(network, settings, log)
        if (network.observations.in_use & (network.observations.reference >= 0)).any():
            log.warn(tr("There is no CRS, so referred_to is not used. Set CRS."))
        flat = (space, coordinates_m, np.full(len(stations), np.nan), share)
        is_curved = settings.curvature and space == Space.SPATIAL
        return CurvedPlane(*flat, settings.refraction) if is_curved else Frame(*flat)

    geoid_at = geoid_sampler(network, settings, log)
    geoid_m = geoid_at(plane_m)
    if space == Space.PLAN and np.isfinite(geoid_m).any():
        geoid_m = np.where(np.isnan(geoid_m), np.nanmean(geoid_m), geoid_m)
    surface = settings.surface
    reductions = Reductions(system, surface, plane_m, height_m + np.nan_to_num(geoid_m))
    if surface == Surface.GRID and system.is_geographic:
        raise InputError(
            tr(
                "SURFACE says grid, but {crs} is in latitude and longitude and has no grid. Set "
                "CRS to the projection that the observations were reduced to.",
                crs=system.name,
            )
        )
    if surface != Surface.GRID or space == Space.SPATIAL:
        _refuse_off_the_map(network, plane_m, reductions.lon_lat_rad)
    azimuths = _azimuths(network, settings, log)
    deflection_rad = np.nan_to_num(stations.deflection_rad)
    if space == Space.PLAN:
        plain = (space, coordinates_m, geoid_m, share, reductions, azimuths, deflection_rad)
        stretch = ground_stretch(system, plane_m)
        return GridFrame(*plain) if stretch is None else StretchedFrame(*plain, stretch)
    _check_geoid(network, settings, geoid_m, log)
    check_kinds_of_height(network, geoid_m, log)
    tell_of_old_datum(network, settings, plane_m, log)
    _warn_of_unknown_place(network, log)
    return EllipsoidalFrame(
        space,
        coordinates_m,
        geoid_m,
        share,
        reductions,
        azimuths,
        lon_lat_rad=reductions.lon_lat_rad,
        deflection_rad=deflection_rad,
        refraction=settings.refraction,
        geoid_at=geoid_at,
    )


def _is_all_on_grid(network: Network, settings: Settings, space: Space) -> bool:
    has_geodetic = settings.azimuths != Azimuths.GRID and _ends_of(network, Kind.AZIMUTH).any()
    return space == Space.PLAN and settings.surface == Surface.GRID and not has_geodetic


def _azimuths(network: Network, settings: Settings, log: Log) -> Azimuths:
    """The plane that a geographic CRS is worked in is no grid that anyone measured on."""
    if not network.system.is_geographic:
        return settings.azimuths
    observations = network.observations
    as_set = observations.are(Kind.AZIMUTH) & observations.in_use & (observations.reference < 0)
    if settings.azimuths == Azimuths.GRID and as_set.any():
        log.warn(
            tr(
                "{crs} has no grid, so the azimuths are taken as geodetic. For grid bearings, set "
                "CRS to their projection.",
                crs=network.system.name,
            )
        )
    return Azimuths.GEODETIC


def _warn_of_unknown_place(network: Network, log: Log) -> None:
    by_baselines = _ends_of(network, Kind.DX)
    if by_baselines.any() and np.isnan(network.stations.plane_m).all():
        log.warn(
            tr(
                "No station has a position, so the vertical of the site is unknown, and the "
                "baselines cannot be split rightly into east, north and height. Give one station "
                "a position, even a rough one, before you use the coordinates."
            )
        )
    in_space = _ends_of(network, Kind.DX, Kind.ZENITH)
    if in_space.any() and np.isnan(network.stations.height_m[in_space]).all():
        log.warn(
            tr(
                "No station has a height, so the network is put near the height 0. Each 100 m of "
                "error in that scales it by 16 ppm. Give one station a height, even a rough one."
            )
        )


def _ends_of(network: Network, *kinds: Kind) -> Bools:
    observations = network.observations
    rows = observations.are(*kinds) & observations.in_use
    ends = np.zeros(len(network.stations), bool)
    ends[observations.origin[rows]] = ends[observations.target[rows]] = True
    return ends


def _refuse_off_the_map(network: Network, plane_m: Floats, lon_lat_rad: Floats) -> None:
    lost = np.isfinite(plane_m[:, 0]) & np.isnan(lon_lat_rad[:, 0])
    if lost.any():
        raise InputError(
            tr(
                "The coordinates of {stations} are not a place on Earth in {crs}. Check the CRS, "
                "and whether east and north are swapped.",
                stations=listed(network.stations.name[lost]),
                crs=network.system.name,
            )
        )


def _check_geoid(network: Network, settings: Settings, geoid_m: Floats, log: Log) -> None:
    in_space = _ends_of(network, Kind.DX, Kind.ZENITH, Kind.SLOPE_DIST)
    if settings.geoid is None and np.isnan(geoid_m).all():
        if _ends_of(network, Kind.DH).any() and _ends_of(network, Kind.DX).any():
            text = tr(
                "Levelling and GNSS are combined without a geoid, so the geoid is taken as "
                "parallel to the ellipsoid. It may slope by centimetres in a kilometre: "
                "give GEOID or geoid_n."
            )
            log.report(assumed("geoid", text))
    elif (missing := in_space & np.isnan(geoid_m)).any():
        raise InputError(
            tr(
                "There is no geoid height for {stations}, so their heights cannot be orthometric "
                "like the others. Give geoid_n for them, or a GEOID raster that covers them.",
                stations=listed(network.stations.name[missing]),
            )
        )


def _warn_of_flat_earth(network: Network, settings: Settings, log: Log) -> None:
    stations = network.stations
    if _ends_of(network, Kind.DX).any():
        log.warn(
            tr(
                "There is no CRS, so dx, dy and dz are taken as east, north and height in a flat "
                "frame. For geocentric baselines, set CRS."
            )
        )
    has_gravity = np.isfinite(stations.geoid_m).any() or np.isfinite(stations.deflection_rad).any()
    if has_gravity or settings.geoid is not None:
        log.warn(tr("There is no CRS, so geoid heights and deflections are not used."))
