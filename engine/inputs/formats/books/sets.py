"""Finding where the circle was turned within a set-up."""

from __future__ import annotations

from dataclasses import replace

from ....i18n import tr
from ..survey import Survey, in_line
from .records import Setup, Sighting, within

CIRCLE_SHIFT_DEG = 0.05  # more than any error of pointing or collimation
LOOK_AHEAD = 9


def split_at_circle_shifts(setup: Setup, survey: Survey) -> list[Setup]:
    """A new set begins at a backsight that is off, or two targets running off by the same angle.

    Any other single target that is off is a blunder, and stays for the adjustment to find.
    """
    sets = [replace(setup, sightings=[])]
    first_deg: dict[str, float] = {}

    def shift_deg(sighting: Sighting) -> float:
        """Modulo 180°, so that the face does not matter."""
        if sighting.direction_deg is None or sighting.target not in first_deg:
            return 0.0
        return within(sighting.direction_deg - first_deg[sighting.target], 90)

    for index, sighting in enumerate(setup.sightings):
        if sighting.is_used and abs(shift := shift_deg(sighting)) > CIRCLE_SHIFT_DEG:
            ahead = setup.sightings[index : index + LOOK_AHEAD]
            others = [o for o in ahead if o.is_used and o.target != sighting.target]
            is_shared = others and abs(within(shift_deg(others[0]) - shift, 90)) < CIRCLE_SHIFT_DEG
            if is_shared or sighting.is_backsight:
                sets.append(replace(setup, backsight=None, sightings=[]))
                first_deg.clear()
                survey.mention(
                    tr("The readings show that the circle was turned, so a new set begins here."),
                    in_line(sighting.target, sighting.line),
                )
        if sighting.is_used and sighting.direction_deg is not None:
            first_deg.setdefault(sighting.target, sighting.direction_deg)
        sets[-1].sightings.append(sighting)
    return sets
