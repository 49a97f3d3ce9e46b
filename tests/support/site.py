"""A ring of stations on the Earth, observed by formulas that owe nothing to the engine."""

import csv
import math

import numpy as np
import pyproj

RADIUS_M = 6_371_000
NAMES = "ABCDEFG"


class Site:
    """Rows of each input layer, as dictionaries. `noise` is in units of the stated σ."""

    crs = "EPSG:5186"

    def __init__(self, noise=1.0, seed=1, size_m=1500):
        self.noise, self.random = noise, np.random.default_rng(seed)
        turn = np.arange(len(NAMES)) * 2 * np.pi / len(NAMES)
        reach = self.random.uniform(size_m / 2, size_m, len(NAMES))
        east, north = 290_000 + reach * np.sin(turn), 450_000 + reach * np.cos(turn)
        height = self.random.uniform(340, 460, len(NAMES))
        self.grid = dict(zip(NAMES, np.column_stack([east, north, height]).tolist()))
        self.to_degrees = pyproj.Transformer.from_crs(self.crs, "EPSG:4737", always_xy=True)
        self.degrees = {name: self.to_degrees.transform(*at[:2]) for name, at in self.grid.items()}
        self._cartesian = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")

    def geocentric(self, name, above_m=0.0):
        height_m = self.grid[name][2] + above_m
        return np.array(self._cartesian.transform(*self.degrees[name], height_m))

    def stations(self, control="AC", rough="", role="fixed", **more):
        return [
            {"id": name, "role": role if name in control else ""}
            | dict(zip(("east", "north", "height"), self.grid[name]))
            | more
            for name in control + rough
        ]

    def sightings(self, bearing="direction", inst_h=1.5, target_h=1.8):
        rows = []
        for start, end in self._pairs(1, 2, -1, -2):
            line = self.geocentric(end, target_h) - self.geocentric(start, inst_h)
            lon, lat = np.radians(self.degrees[start])
            east = np.array([-np.sin(lon), np.cos(lon), 0])
            up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
            azimuth = math.degrees(math.atan2(line @ east, line @ np.cross(up, east)))
            slope = float(np.linalg.norm(line))
            zenith = math.degrees(math.acos(line @ up / slope) - 0.13 * slope / (2 * RADIUS_M))
            rows.append(
                {"from_id": start, "to_id": end, "inst_h": inst_h, "target_h": target_h}
                | {bearing: (azimuth + self._error(2 / 3600)) % 360, "dir_sd": 2}
                | {"slope_dist": slope + self._error(0.002), "slope_sd": 0.002}
                | {"zenith": zenith + self._error(3 / 3600), "zenith_sd": 3}
            )
        return rows

    def baselines(self):
        rows = []
        for start, end in self._pairs(1, 2):
            row = {"from_id": start, "to_id": end}
            for axis, value in zip("xyz", (self.geocentric(end) - self.geocentric(start)).tolist()):
                row |= {f"d{axis}": value + self._error(0.004), f"sd_{axis}": 0.004}
            rows.append(row)
        return rows

    def levels(self):
        return [
            {"from_id": start, "to_id": end, "length_km": 1}
            | {"dh": self.grid[end][2] - self.grid[start][2] + self._error(0.001)}
            for start, end in self._pairs(1, 2)
        ]

    def _error(self, sd):
        return self.noise * sd * float(self.random.normal())

    def _pairs(self, *steps):
        count = len(NAMES)
        return [(NAMES[at], NAMES[(at + step) % count]) for at in range(count) for step in steps]


def written(path, records):
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list({key: None for row in records for key in row}))
        writer.writeheader()
        writer.writerows(records)
    return path
