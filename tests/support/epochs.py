"""Point layers for comparisons."""

import numpy as np
from netadjust.engine.log import Log
from netadjust.engine.procedures.compare import compare
from netadjust.engine.settings import Settings
from netadjust.engine.settings.compare import CompareOptions
from netadjust.engine.tables.table import table_of

AXES = ("east", "north", "height")


def site(count, seed=0):
    """East, north and height in EPSG:5186, far enough from its meridian to have a convergence."""
    return np.random.default_rng(seed).uniform(0, (900, 900, 50), (count, 3)) + np.array(
        [3e5, 5e5, 20]
    )


def layer(values, sd=None, axes=AXES, crs=None, **columns):
    """Stations P0, P1, ... With a CRS the positions are geometry."""
    values = np.array(values, float)
    fields = {"id": [f"P{i}" for i in range(len(values))], **dict(zip(axes, values.T))}
    if sd is not None:
        fields.update(zip((f"sd_{axis}" for axis in axes), np.broadcast_to(sd, values.shape).T))
    if crs is None:
        return table_of("points", {**fields, **columns})
    points = np.column_stack([fields.pop("east"), fields.pop("north"), np.nan * values[:, 0]])
    return table_of("points", {**fields, **columns}, crs=crs, points=points)


def compared(ours, theirs, settings=None, **options):
    return compare(ours, theirs, settings or Settings(), Log(), CompareOptions(**options))


def shifts_of(result, axes=AXES):
    shifts = result.layer("SHIFTS")
    return np.column_stack([shifts[f"d_{axis}"] for axis in axes])


def verdict(result):
    return " ".join(finding.full_text for finding in result.findings)


def similar(values, turn_rad=0.0, scale=1.0, move=(0, 0, 0)):
    """Turned clockwise and scaled about the centre, and then moved."""
    plan = values[:, 0] + 1j * values[:, 1]
    plan = plan.mean() + (plan - plan.mean()) * scale * np.exp(-1j * turn_rad)
    return np.column_stack([plan.real, plan.imag, values[:, 2]]) + move
