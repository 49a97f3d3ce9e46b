"""The checks of a total station's rounds: face against face, and round against round.

With r and l the two faces' angles from a reference target, r + l is the double angle and r − l the
face difference. A round is the n-th reading of each face in a set. Rounds are compared within one
occupation: a station with one instrument height.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from ..settings.limits import RoundLimits

ARCSEC = 3600.0  # in a degree


class RoundCheck(Enum):
    FACES = "faces"  # face one less face two: twice the collimation error
    INDEX = "index"  # the two zenith angles less 360°: twice the index error (고도정수)
    DOUBLE_ANGLE = "double_angle"  # its range over the rounds (배각차)
    FACE_DIFFERENCE = "face_difference"  # its range over the rounds (관측차)
    INDEX_SPREAD = "index_spread"  # the range of INDEX over the targets (고도정수의 교차)


class Reading(NamedTuple):
    row: int
    station: str
    target: str
    set_id: str
    direction_deg: float  # NaN if it was not read
    zenith_deg: float
    face: str
    inst_h_m: float
    target_h_m: float


Pair = tuple[Reading, Reading]  # face one and face two
Value = tuple[float, Sequence[Reading]]  # in degrees, with what it comes from


@dataclass(frozen=True)
class Checked:
    check: RoundCheck
    station: str
    target: str
    value_arcsec: float
    limit_arcsec: float
    readings: Sequence[Reading]

    @property
    def failed(self) -> bool:
        return round(abs(self.value_arcsec), 3) > self.limit_arcsec


def readings_of(rows: Iterable[Mapping[str, Any]]) -> list[Reading]:
    """From rows of OBSERVATIONS in degrees, numbered from 1 unless they have a `row`."""
    readings = []
    for number, row in enumerate(rows, 1):
        use = row.get("use") or "yes"
        angles = [
            math.nan if use == "no" or field in use else row.get(field, math.nan)
            for field in ("direction", "zenith")
        ]
        if row.get("from_id") and row.get("to_id") and not all(map(math.isnan, angles)):
            heights = [row.get(field, 0.0) for field in ("inst_h", "target_h")]
            inst_h_m, target_h_m = (0.0 if math.isnan(height) else height for height in heights)
            where = row.get("row", number), row["from_id"], row["to_id"], row.get("set_id", "")
            face = row.get("face", "")
            readings.append(Reading(*where, angles[0], angles[1], face, inst_h_m, target_h_m))
    return readings


def check_rounds(readings: Iterable[Reading], limits: RoundLimits) -> list[Checked]:
    """For each occupation and target, the worst value of each check that its readings allow."""
    occupations: dict[tuple[str, float], list[Reading]] = defaultdict(list)
    for reading in readings:
        occupations[reading.station, reading.inst_h_m].append(reading)
    limit_of = {
        RoundCheck.FACES: limits.face_arcsec,
        RoundCheck.INDEX: limits.face_arcsec,
        RoundCheck.DOUBLE_ANGLE: limits.double_angle_arcsec,
        RoundCheck.FACE_DIFFERENCE: limits.face_difference_arcsec,
        RoundCheck.INDEX_SPREAD: limits.index_spread_arcsec,
    }
    return [
        Checked(check, station, target, value_deg * ARCSEC, limit_of[check], sources)
        for (station, _), own in occupations.items()
        for check, target, (value_deg, sources) in _values(own)
    ]


def _values(readings: list[Reading]) -> Iterator[tuple[RoundCheck, str, Value]]:
    rounds, has_faces = _rounds(readings)
    found: dict[tuple[RoundCheck, str], list[Value]] = defaultdict(list)
    sighted = Counter(t for each in rounds for t, p in each.items() if _is_read(p))
    reference = max(sighted, key=sighted.__getitem__, default="")
    for pairs in rounds:
        for target, (one, two) in pairs.items():
            if has_faces:
                faces_deg = _within(one.direction_deg - two.direction_deg + 180)
                found[RoundCheck.FACES, target].append((faces_deg, (one, two)))
            if has_faces and one.target_h_m == two.target_h_m and two.zenith_deg > 180:
                index_deg = one.zenith_deg + two.zenith_deg - 360
                found[RoundCheck.INDEX, target].append((index_deg, (one, two)))
            if target != reference and reference in pairs:
                right, left = (
                    _face_one(a) - _face_one(b) for a, b in zip((one, two), pairs[reference])
                )
                right, left = (right, left) if has_faces else (right, right)
                difference_deg = _within(right - left, 90)
                found[RoundCheck.DOUBLE_ANGLE, target].append(
                    (2 * right - difference_deg, (one, two))
                )
                if has_faces:
                    found[RoundCheck.FACE_DIFFERENCE, target].append((difference_deg, (one, two)))
    indices: list[Value] = []
    for (check, target), every in found.items():
        values = [value for value in every if math.isfinite(value[0])]
        indices += values if check == RoundCheck.INDEX else []
        if values and check in (RoundCheck.FACES, RoundCheck.INDEX):
            yield check, target, max(values, key=lambda value: abs(value[0]))
        elif len(values) > 1:
            yield check, target, _range(values)
    if len(indices) > 1:
        middle_deg = sorted(value for value, _ in indices)[len(indices) // 2]
        worst = max(indices, key=lambda value: abs(value[0] - middle_deg))
        yield RoundCheck.INDEX_SPREAD, worst[1][0].target, _range(indices)


def _rounds(readings: list[Reading]) -> tuple[list[dict[str, Pair]], bool]:
    """Each round's pairs by target, and whether there are two faces.

    With one face only, a round is a set, and each reading stands for both faces.
    """
    faces: dict[tuple[str, str], tuple[list[Reading], list[Reading]]] = {}
    for each in readings:
        ones, twos = faces.setdefault((each.set_id, each.target), ([], []))
        is_known = bool(each.face) or math.isfinite(each.zenith_deg)
        is_opposite = bool(ones) and abs(_within(each.direction_deg - ones[0].direction_deg)) > 179
        is_two = _is_face_two(each) or (is_opposite and not is_known)
        (twos if is_two else ones).append(each._replace(face="2" if is_two else "1"))
    has_faces = any(ones and twos for ones, twos in faces.values())
    rounds: dict[tuple[str, int], dict[str, Pair]] = defaultdict(dict)
    for (set_id, target), (ones, twos) in faces.items():
        count = min(len(ones), len(twos))  # a reading left over was a check before the rounds
        pairs = zip(ones[len(ones) - count :], twos) if has_faces else [((ones or twos)[0],) * 2]
        for number, (one, two) in enumerate(pairs):
            rounds[set_id, number][target] = one, two
    return list(rounds.values()), has_faces


def _is_read(pair: Pair) -> bool:
    return math.isfinite(pair[0].direction_deg + pair[1].direction_deg)


def _is_face_two(reading: Reading) -> bool:
    return reading.face == "2" or reading.zenith_deg > 180


def _face_one(reading: Reading) -> float:
    return reading.direction_deg - 180 * _is_face_two(reading)


def _range(values: Sequence[Value]) -> Value:
    """With the readings of its two ends."""
    offsets = [(_within(value - values[0][0], 360), sources) for value, sources in values]
    low, *_, high = sorted(offsets, key=lambda offset: offset[0])
    return high[0] - low[0], (*low[1], *high[1])


def _within(angle_deg: float, half_deg: float = 180.0) -> float:
    return (angle_deg + half_deg) % (2 * half_deg) - half_deg
