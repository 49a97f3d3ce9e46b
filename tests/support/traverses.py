"""Field books of simulated traverses, and the classical computation in plain loops."""

import math

import numpy as np
import pytest
from netadjust.engine.log import Log
from netadjust.engine.procedures.traverse import traverse
from netadjust.engine.settings import Settings
from netadjust.engine.settings.traverse import TraverseOptions
from netadjust.engine.tables.delimited import text_table

ANGLE_SD, DISTANCE_SD = 5.0, 0.005


class Book:
    """Rows measured from `truth`, with noise. Change `rows` or `control`, then `compute`."""

    def __init__(self, truth, control, seed=0, noise=1.0):
        self.truth, self.control, self.rows = dict(truth), list(control), []
        self.role = "fixed"
        self.rng, self.noise = np.random.default_rng(seed), noise

    def bearing(self, at, to):
        return math.degrees(math.atan2(*np.subtract(self.truth[to], self.truth[at])))

    def read(self, at, to, field, degrees, **more):
        value = (degrees + self.noise * self.rng.normal() * ANGLE_SD / 3600) % 360
        sd = {"direction": "dir_sd"}.get(field, f"{field}_sd")
        self.rows.append({"from_id": at, "to_id": to, field: value, sd: ANGLE_SD, **more})

    def angle(self, back, at, to):
        self.read(at, to, "angle", self.bearing(at, to) - self.bearing(at, back), back_id=back)

    def azimuth(self, at, to):
        self.read(at, to, "azimuth", self.bearing(at, to))

    def distance(self, at, to):
        value = math.dist(self.truth[at], self.truth[to])
        value += self.noise * self.rng.normal() * DISTANCE_SD
        self.rows.append({"from_id": at, "to_id": to, "distance": value, "dist_sd": DISTANCE_SD})

    def run(self, names, backsight=None, closing=None):
        sights = [name for name in (backsight, *names, closing) if name]
        for corner in zip(sights, sights[1:], sights[2:]):
            self.angle(*corner)
        for leg in zip(names, names[1:]):
            self.distance(*leg)
        return self

    def values(self, field):
        return [row[field] for row in self.rows if field in row]

    def row(self, field, at):
        return next(row for row in self.rows if field in row and row["from_id"] == at)

    def texts(self):
        stations = ["id,role,east,north"]
        stations += [
            f"{n},{self.role},{self.truth[n][0]:.9f},{self.truth[n][1]:.9f}" for n in self.control
        ]
        fields = list(dict.fromkeys(field for row in self.rows for field in row))
        lines = [",".join(str(row.get(field, "")) for field in fields) for row in self.rows]
        return "\n".join(stations), "\n".join([",".join(fields), *lines])

    def tables(self):
        return [text_table(text, "book.csv", Log()) for text in self.texts()]

    def compute(self, settings=None, **options):
        return traverse(*self.tables(), settings or Settings(), Log(), TraverseOptions(**options))

    def largest_error(self, result, names=None):
        found = coordinates(result)
        return max(math.dist(found[name], self.truth[name]) for name in names or self.truth)


def winding(seed, legs=8, bend=0.9, noise=1.0, origin=(1000.0, 2000.0)):
    """An empty book and its route, from A through P1, P2… to B. R and S are the references."""
    rng = np.random.default_rng([seed, 1])
    heading = rng.uniform(0, 6) + np.cumsum(rng.uniform(-bend, bend, legs + 3))
    steps = rng.uniform(120, 300, legs + 3) * np.array([np.sin(heading), np.cos(heading)])
    names = ["R", "A", *(f"P{n}" for n in range(1, legs)), "B", "S"]
    truth = zip(names, (origin + np.cumsum(steps.T, axis=0)).tolist())
    return Book(truth, "RABS", seed, noise), names[1:-1]


def connecting(seed, **shape):
    book, names = winding(seed, **shape)
    return book.run(names, "R", "S"), names


def ring(seed, legs=7, noise=1.0):
    """An empty book and its route, from A round to A. R is the reference."""
    rng = np.random.default_rng([seed, 2])
    turn = (np.arange(legs) + rng.uniform(-0.3, 0.3, legs)) * 2 * np.pi / legs
    corners = rng.uniform(200, 300, legs) * np.array([np.sin(turn), np.cos(turn)])
    names = ["A", *(f"P{n}" for n in range(1, legs))]
    truth = {**dict(zip(names, corners.T.tolist())), "R": (300.0, 900.0)}
    return Book(truth, "AR", seed, noise), [*names, "A"]


def coordinates(result, prefix=""):
    layer = result.layer("ADJUSTED")
    return dict(zip(layer["id"], zip(layer[f"{prefix}east"], layer[f"{prefix}north"])))


def by_hand(start, end, bearing, closing, angles, lengths, closing_length, rule):
    """Degrees in; the misclosure in arc-seconds, the linear one and the coordinates out.

    `bearing` is that of the backsight, from the start. With no `closing` no angle is corrected.
    """
    misclosure = 0.0
    if closing is not None:
        carried = bearing + sum(angles) + 180 * (len(angles) - 1)
        misclosure = (carried - closing + 180) % 360 - 180
    weights = [1 / each if rule == 2 else 1 for each in [*lengths, closing_length]]
    steps = []
    for angle, length, weight in zip(angles, lengths, weights):
        bearing += angle - misclosure * weight / sum(weights)
        steps.append([length * f(math.radians(bearing)) for f in (math.sin, math.cos)])
        bearing += 180
    axes, gaps = [], []
    for axis in (0, 1):
        gaps.append(start[axis] + sum(step[axis] for step in steps) - end[axis])
        shares = [abs(step[axis]) for step in steps] if rule in (1, 2) else lengths
        axes.append([start[axis]])
        for step, share in zip(steps, shares):
            axes[-1].append(axes[-1][-1] + step[axis] - gaps[-1] * share / sum(shares))
    return misclosure * 3600, math.hypot(*gaps), list(zip(*axes))


def along(result, names):
    found = coordinates(result)
    return np.array([found[name] for name in names])


def assert_as_by_hand(result, names, expected):
    angular, linear, points = expected
    assert (result.values["ANGULAR_MISCLOSURE"] or 0) == pytest.approx(angular, abs=1e-4)
    assert result.values["LINEAR_MISCLOSURE"] == pytest.approx(linear, abs=1e-6)
    assert along(result, names) == pytest.approx(np.array(points), abs=1e-6)


def sheet_of(book, names, rule, closing="S"):
    start, end = names[0], names[-1]
    return by_hand(
        book.truth[start],
        book.truth[end],
        book.bearing(start, "R"),
        closing and book.bearing(end, closing),
        book.values("angle"),
        book.values("distance"),
        math.dist(book.truth[end], book.truth[closing or end]) or 1,
        rule,
    )
