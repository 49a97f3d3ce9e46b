"""Turning points that a level numbers afresh in each line, so that one name is several points."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence

MAX_STEP = 2  # of the level's counter, which may skip where a point was named instead
MIN_SHARED = 3
SAME_WITHIN_M = 0.005

_NUMBERED = re.compile(r"(?:T\.?P?\.?|WP)?[-_ ]?([0-9]{1,9})", re.IGNORECASE)

Visit = tuple[str, float]  # a point's name, and its height in its line's own datum


def distinct_names(
    lines: Mapping[int, Sequence[Visit]],
) -> tuple[dict[tuple[int, str], str], set[str]]:
    """The name of each point by its line's number and its own, and those that the level counted.

    A number is counted where it is one of a rising run, or is 1. A counted number that an earlier
    line has too is another point, unless the two lines agree on the heights of all they share.
    """
    heights = {route: dict(reversed(visits)) for route, visits in lines.items()}
    owner: dict[str, int] = {}  # the line in which the name's latest point began
    owners: dict[tuple[int, str], int] = {}
    counted: set[tuple[int, str]] = set()
    previous = -MAX_STEP - 1
    for route, visits in lines.items():
        repeats: dict[int, bool] = {}
        for place, (name, _) in enumerate(visits):
            number = _number(name)
            is_new = (route, name) not in owners
            if is_new and number is not None and _is_counted(visits, place, number, previous):
                other = owner.get(name, route)
                if other not in repeats:
                    repeats[other] = other != route and _agree(heights[route], heights[other])
                if not repeats[other]:
                    owner[name] = route
                    counted.add((route, name))
            owners.setdefault((route, name), owner.setdefault(name, route))
            previous = previous if number is None else number
    count = Counter(name for _, name in {(first, name) for (_, name), first in owners.items()})
    names = {
        (route, name): f"{first}/{name}" if count[name] > 1 and (first, name) in counted else name
        for (route, name), first in owners.items()
    }
    return names, {names[point] for point in counted}


def _number(name: str) -> int | None:
    match = _NUMBERED.fullmatch(name)
    return int(match[1]) if match else None


def _is_counted(visits: Sequence[Visit], place: int, number: int, previous: int) -> bool:
    if place == 0:  # the observer names the start
        return False
    before = _number(visits[place - 1][0])
    if place == len(visits) - 1:
        return before == number - 1
    if _number(visits[place + 1][0]) == number + 1:
        return True
    return 0 < number - previous <= MAX_STEP or (number == 1 and (before != 2 or place == 1))


def _agree(first_m: Mapping[str, float], second_m: Mapping[str, float]) -> bool:
    offsets_m = [first_m[name] - second_m[name] for name in first_m.keys() & second_m.keys()]
    return len(offsets_m) >= MIN_SHARED and max(offsets_m) - min(offsets_m) <= SAME_WITHIN_M
