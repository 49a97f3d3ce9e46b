"""Small adjusted networks, for the tests of what is made from a solution."""

import numpy as np
from netadjust.engine.adjustment import predict
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.geodesy.system import CoordinateSystem
from netadjust.engine.log import Log
from netadjust.engine.results.adjustment import adjustment_result
from netadjust.engine.results.screened import adjust_and_screen, screened_result
from netadjust.engine.settings import Settings, Surface
from support.figures import Figure, both_ways, mesh


def plane_figure(side=4, crs=None, origin_m=(0, 0)):
    """Directions and distances on a mesh, with its first and last stations fixed."""
    truth_m, sides = mesh(side)
    figure = Figure(truth_m + np.append(origin_m, 0), fixed=[0, len(truth_m) - 1])
    figure.system = CoordinateSystem(crs)
    return figure.directions(both_ways(sides)).distances(sides)


def level_figure():
    truth_m, sides = mesh(3)
    return Figure(truth_m, fixed=[0]).levels(sides)


def baseline_figure(crs, origin_m):
    truth_m, sides = mesh(3)
    figure = Figure(truth_m + np.append(origin_m, 0), fixed=[0])
    figure.system = system = CoordinateSystem(crs)
    lon_lat_rad = system.to_geodetic(figure.truth_m[:, :2])
    xyz_m = system.ellipsoid.to_geocentric(lon_lat_rad, figure.truth_m[:, 2])
    return figure.baselines(sides, xyz_m[sides[:, 1]] - xyz_m[sides[:, 0]])


def with_error(network, row, size):
    value = network.observations.value.copy()
    value[row] += size
    return network.with_observations(network.observations.replace(value=value))


def result_of(network, space=Space.PLAN, is_plan=False, **settings):
    """What a procedure gives for a network that it has read."""
    log, settings = Log(), Settings(surface=Surface.GRID, **settings)
    if is_plan:
        return adjustment_result("design", "Design", predict(network, settings, space, log), log)
    screened = adjust_and_screen(network, settings, space, log)
    return screened_result("horizontal", "Adjustment", screened, log)
