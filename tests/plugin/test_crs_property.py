"""Whatever QGIS would do to a point, NetAdjust does too, in CRSs drawn at random."""

import os
from functools import cache

import numpy as np
import pyproj
import pytest
from pyproj.database import query_crs_info
from qgis.core import QgsCoordinateReferenceSystem, QgsCsException, QgsDatumTransform
from support.crs_jobs import adjust, apart_m, by_qgis, choose, control, crs, place_of

KINDS = ("PROJECTED_CRS", "GEOGRAPHIC_2D_CRS", "COMPOUND_CRS", "bound", "dated")
SEEDS = range(int(os.environ.get("NETADJUST_CRS_SEEDS", 30)))


@cache
def catalogue(kind):
    """The codes of EPSG's CRSs of a kind, and their west, south, east and north."""
    entries = [entry for entry in query_crs_info("EPSG", [kind]) if entry.area_of_use]
    return [f"EPSG:{e.code}" for e in entries], np.array([e.area_of_use.bounds for e in entries])


def draw_crs(rng, kind, lon, lat):
    if kind == "dated":
        return crs(str(rng.choice(["EPSG:9000", "EPSG:8999"])), round(rng.uniform(2000, 2030), 2))
    if kind == "bound":
        shift = [*rng.uniform(-500, 500, 3), *rng.uniform(-5, 5, 4)][: rng.choice([3, 7])]
        return crs(
            f"PROJ:+proj={rng.choice(['tmerc', 'sterea'])} +lat_0={lat:.1f} +lon_0={lon:.1f} "
            f"+x_0=50000 +ellps={rng.choice(['bessel', 'intl', 'clrk66'])} "
            f"+units={rng.choice(['m', 'us-ft'])} +towgs84={','.join(f'{v:.3f}' for v in shift)}"
        )
    codes, bounds = catalogue(kind)
    covers = (bounds[:, :2] < (lon, lat)).all(axis=1) & (bounds[:, 2:] > (lon, lat)).all(axis=1)
    weights = covers / np.abs(bounds[:, 2] - bounds[:, 0])  # national systems before global ones
    return QgsCoordinateReferenceSystem(str(rng.choice(codes, p=weights / weights.sum())))


def draw_job(rng, kinds):
    """Three CRSs for one place, and a point's way through them, where QGIS can take it."""
    while True:
        west, south, east, north = rng.choice(catalogue("PROJECTED_CRS")[1])
        lon, lat = rng.uniform(west, max(west, east)), rng.uniform(south, north)
        systems = [draw_crs(rng, kind, lon, lat) for kind in kinds]
        if abs(lat) > 85 or not all(each.isValid() and each.toProj() for each in systems):
            continue
        for pair in (systems[:2], systems[1:]):
            pair = pair[:: rng.choice([1, -1])]
            offered = [each for each in QgsDatumTransform.operations(*pair) if each.isAvailable]
            if len(offered) > 1 and rng.random() < 0.5:
                choose(*pair, offered[rng.integers(len(offered))].proj)
        places = [(lon, lat)]
        try:
            for source, target in zip([crs("EPSG:4326"), *systems], systems):
                places.append(by_qgis(source, target, places[-1]))
        except QgsCsException:
            continue
        return systems, places[1:]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fixed_station_goes_where_qgis_takes_it(seed):
    rng = np.random.default_rng(seed)
    kinds = [KINDS[seed % 5], KINDS[seed // 5 % 5], rng.choice(KINDS)]
    (drawn, working, wanted), (given, _, expected) = draw_job(rng, kinds)
    layer = adjust(control(drawn, given), CRS=working, OUTPUT_CRS=wanted)["ADJUSTED"]
    names = [each.authid() or each.toProj() for each in (drawn, working, wanted)]
    assert apart_m(wanted, place_of(layer), expected) < 0.001, names
    # The layer must also be labelled so that QGIS draws it there.
    if not pyproj.CRS(wanted.authid() or "EPSG:4326").is_compound:
        map_crs = crs("EPSG:4937")
        shown = by_qgis(layer.crs(), map_crs, place_of(layer))
        assert apart_m(map_crs, shown, by_qgis(wanted, map_crs, expected)) < 0.001, names
