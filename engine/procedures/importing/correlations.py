"""A survey's clusters as the CORRELATIONS layer, whose names the rows then carry."""

from __future__ import annotations

import numpy as np

from ...arrays import texts
from ...inputs.formats.survey import Member, Survey, line_name
from ...results.correlations import correlations_layer
from ...results.layer import Layer
from .merging import HEIGHT, PLAN


def named_correlations(survey: Survey) -> Layer:
    """Gives each correlated observation its corr_id."""
    numbers: dict[tuple[str, str], int] = {}
    parts = [(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))]
    for cluster in survey.clusters:
        stands = np.ravel([_stands(member, survey) for member in cluster.members])
        kept = stands[cluster.first] & stands[cluster.second]
        ends, subject = (cluster.first[kept], cluster.second[kept]), np.zeros(len(stands), np.intp)
        for place in np.unique(np.append(*ends) // 3).tolist():
            member = cluster.members[place]
            key = _name(member, len(numbers) + 1), member.type
            subject[place] = numbers.setdefault(key, len(numbers))
        first, second = (3 * subject[end // 3] + end % 3 for end in ends)
        parts.append((first, second, cluster.coefficient[kept]))
    names, types = (texts([key[part] for key in numbers]) for part in (0, 1))
    return correlations_layer(names, types, *map(np.concatenate, zip(*parts)))


def _name(member: Member, number: int) -> str:
    row = member.row
    if member.type == "control":
        return str(row["id"])
    return str(row.setdefault("corr_id", f"{row.get('id') or line_name(row)} #{number}"))


def _stands(member: Member, survey: Survey) -> list[bool]:
    """For its three values: not where the control list or an earlier file has overruled them."""
    if member.type != "control":
        return [True] * 3
    merged = survey.stations[member.row["id"]]
    plan, height = (
        all(merged.get(field) == member.row.get(field) for field in fields)
        for fields in (PLAN, HEIGHT)
    )
    return [plan, plan, height]
