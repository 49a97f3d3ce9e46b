"""Comparing what the readers of vector files give."""

import numpy as np
from netadjust.engine.inputs.formats import clusters

from .imported import rows


def measured(result, layer):
    """The rows without the file and line that they came from."""
    return [
        {field: cell for field, cell in row.items() if not field.startswith("source_")}
        for row in rows(result, layer)
    ]


def vector_of(row):
    return np.array([row["dx"], row["dy"], row["dz"]])


def covariance_of(row):
    return np.array([[row["c" + "".join(sorted(a + b))] for b in "xyz"] for a in "xyz"])


def handed_on(monkeypatch):
    """A list that gets each whole covariance matrix which a reader hands on."""
    matrices, original = [], clusters.own_covariances

    def record(members, covariance_m2):
        matrices.append(covariance_m2)
        return original(members, covariance_m2)

    monkeypatch.setattr(clusters, "own_covariances", record)
    return matrices
