"""A small site with known coordinates, and exact sightings of it as lines of CSV."""

import numpy as np
from netadjust.engine.log import Log
from netadjust.engine.procedures.combined import combined
from netadjust.engine.procedures.horizontal import horizontal
from netadjust.engine.settings import Settings
from netadjust.engine.tables.delimited import text_table

TRUE = {
    "A": (1000.0, 2000.0, 50.0),
    "B": (1090.0, 2030.0, 54.0),
    "C": (1070.0, 2110.0, 41.0),
    "D": (980.0, 2090.0, 62.0),
}


def control(names="AB", heading="id,role,east,north,height", true=TRUE):
    return "\n".join([heading, *(f"{n},fixed,{','.join(map(str, true[n]))}" for n in names)])


def polar(origin, target, true=TRUE):
    """The bearing and zenith angle in degrees, and the slope and horizontal distances."""
    east, north, up = np.subtract(true[target], true[origin])
    level = np.hypot(east, north)
    bearing, zenith = np.degrees([np.arctan2(east, north), np.arctan2(level, up)])
    return float(bearing % 360), float(zenith), float(np.hypot(level, up)), float(level)


def book(heading, row, lines=("AB", "AC", "AD", "BA", "BC", "BD"), true=TRUE):
    """`row` makes a sighting's other cells from the values of `polar`."""
    rows = [",".join(map(str, (a, b, *row(*polar(a, b, true))))) for a, b in lines]
    return "\n".join([heading, *rows])


def adjusted(stations, observations=None, baselines=None, levels=None, in_plan=False, **settings):
    log = Log()
    tables = [
        text and text_table(text, "t.csv", log)
        for text in (stations, observations, baselines, levels)
    ]
    if in_plan:
        return horizontal(*tables[:2], Settings(**settings), log)
    return combined(*tables, Settings(**settings), log)


def error_m(result, true=TRUE):
    """The largest, over the stations of `true` and the axes that were adjusted."""
    solution = result.solution
    found = solution.coordinates_m[solution.network.stations.find(list(true))]
    return np.abs(found - list(true.values()))[:, solution.frame.space.axes].max()


def findings(log, *codes):
    return [f for f in log.findings if f.code in (codes or ("assumed", "implausible"))]
