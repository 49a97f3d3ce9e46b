"""What differs between a job's last result and its new one, in a few sentences."""

from __future__ import annotations

import re
from dataclasses import dataclass

from qgis.core import QgsDistanceArea, QgsPointXY, QgsProject, QgsVectorLayer

from ...engine.i18n import tr
from ..parameters.kinds import is_given
from ..presentation import verdict_word
from ..review import Review
from .jobs import SavedJob
from .results import stations_layer


@dataclass(frozen=True)
class Snapshot:
    review: Review
    points: dict[str, QgsPointXY]
    heights: dict[str, float]

    @classmethod
    def of(cls, job: SavedJob) -> Snapshot:
        layer, points, heights = stations_layer(job), {}, {}
        for feature in layer.getFeatures() if layer is not None else ():
            if feature.hasGeometry():
                points[feature["id"]] = QgsPointXY(feature.geometry().vertexAt(0))
            if feature.fields().indexOf("height") >= 0 and is_given(feature["height"]):
                heights[feature["id"]] = float(feature["height"])
        return cls(job.review, points, heights)


def changes_since(old: Snapshot, job: SavedJob) -> str:
    if not old.review.verdict:
        return ""
    new, layer = Snapshot.of(job), stations_layer(job)
    states = [_state(each.review) for each in (old, new)]
    lines = [
        f"{label}: {states[0][label]} → {text}"
        for label, text in states[1].items()
        if states[0].get(label, text) != text
    ]
    if layer is not None:
        meter = QgsDistanceArea()
        meter.setSourceCrs(layer.crs(), QgsProject.instance().transformContext())
        crs = layer.crs()
        in_metres = crs.isGeographic() and meter.setEllipsoid(crs.ellipsoidAcronym())
        common = old.points.keys() & new.points.keys() if old.review.crs == new.review.crs else ()
        moves = {name: meter.measureLine(old.points[name], new.points[name]) for name in common}
        rises = {n: abs(new.heights[n] - h) for n, h in old.heights.items() if n in new.heights}
        lines += _largest(tr("Largest move"), moves, "m" if in_metres else _unit(layer, "east"))
        lines += _largest(tr("Largest change of height"), rises, _unit(layer, "height"))
    return "\n".join(lines) or tr("The verdict and the figures are as before.")


def _state(review: Review) -> dict[str, str]:
    labels = {"VARIANCE_FACTOR": tr("Variance factor"), "DOF": tr("Degrees of freedom")}
    return {
        tr("Verdict"): verdict_word(review.verdict),
        tr("Causes"): str(len({each.cause for each in review.findings} - {0})),
        **{
            label: f"{value:.0f}" if value >= 1000 else f"{value:.4g}"
            for name, label in labels.items()
            if (value := review.values.get(name)) is not None
        },
    }


def _largest(label: str, sizes: dict[str, float], unit: str) -> list[str]:
    name = max(sizes, key=sizes.__getitem__, default="")
    return [f"{label}: {sizes[name]:.4f} {unit} ({name})"] if round(sizes.get(name, 0), 4) else []


def _unit(layer: QgsVectorLayer, field: str) -> str:
    unit = re.search(r"\(([^()]*)\)$", layer.attributeAlias(layer.fields().indexOf(field)))
    return unit[1] if unit else ""
