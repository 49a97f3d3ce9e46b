"""The LOOPS and CHECKS layers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Ints, texts
from ...diagnosis.misclosures.closures import CIRCUITS, REPEATS, ROUNDING_M, Check, Checks, Closures
from ...i18n import tr, translatable
from ...maths.graphs.links import walk
from ...network import Network
from ..layer import Field, Layer
from ..view import SolutionView

_VERDICTS = texts(["ok", "failed"])
_ALIASES = {
    "type": translatable("Type"),
    "number": translatable("Number"),
    "stations": translatable("Stations"),
    "from_id": translatable("From"),
    "to_id": translatable("To"),
    "label": translatable("Session or route"),
    "rows": translatable("Source rows"),
    "sides": translatable("Number of observations"),
    "length_km": translatable("Length (km)"),
    "misclosure": translatable("Misclosure ({unit})"),
    "mis_east": translatable("Misclosure east ({unit})"),
    "mis_north": translatable("Misclosure north ({unit})"),
    "mis_up": translatable("Misclosure up ({unit})"),
    "mis_before": translatable("Misclosure before the orthometric correction ({unit})"),
    "limit": translatable("Limit ({unit})"),
    "angles": translatable("Number of angles"),
    "mis_angle": translatable("Angular misclosure ({small})"),
    "lim_angle": translatable("Limit of the angular misclosure ({small})"),
    "precision": translatable("Relative precision (1 : N)"),
    "ratio": translatable("Misclosure over limit"),
    "verdict": translatable("Verdict"),
    "suspect": translatable("Likeliest faulty observation"),
}


def loops_layer(view: SolutionView, every: Sequence[Checks]) -> Layer:
    return _layer(view, tr("Loops"), every, CIRCUITS)


def checks_layer(view: SolutionView, every: Sequence[Checks]) -> Layer:
    return _layer(view, tr("Repeat checks"), every, REPEATS)


def stations_of(checks: Checks, closures: Closures, rows: Ints) -> list[list[int]]:
    """The stations that these rows pass, in order."""
    walks = walk(closures.paths[rows], checks.links)
    return [nodes[:2] for nodes in walks] if closures.check == Check.DUPLICATE else walks


def describe_link(network: Network, checks: Checks, link: int) -> str:
    """For a message: "A → B (row 7)"."""
    names, links = network.stations.name, checks.links
    return tr(
        "{origin} → {target} (row {row})",
        origin=names[links.origin[link]],
        target=names[links.target[link]],
        row=network.observations.row[checks.rows[link]],
    )


def _layer(
    view: SolutionView, title: str, every: Sequence[Checks], kinds: Sequence[Check]
) -> Layer:
    parts, walks = [], []
    for checks in every:
        for closures in (c for c in checks.closures.values() if c.check in kinds):
            passed = stations_of(checks, closures, np.arange(len(closures)))
            identify = _circuit_columns if closures.check in CIRCUITS else _repeat_columns
            parts.append({**identify(view, checks, closures, passed), **_measures(view, closures)})
            walks += passed
    fields = [
        Field(
            name,
            tr(alias, unit=view.units.length_symbol, small=view.units.small_angle_symbol),
            np.concatenate([part.get(name, np.full(len(part["type"]), np.nan)) for part in parts]),
        )
        for name, alias in _ALIASES.items()
        if any(name in part for part in parts)
    ]
    return paths_layer(view, title, fields, walks)


def paths_layer(
    view: SolutionView, title: str, fields: Sequence[Field], walks: list[list[int]]
) -> Layer:
    """A station without a position is skipped, so that the rest of its path is still drawn."""
    is_placed = np.isfinite(view.drawn_m).all(axis=1).tolist()
    drawn = [[node for node in nodes if is_placed[node]] for nodes in walks]
    paths = [np.array(nodes if len(set(nodes)) > 1 else [], np.intp) for nodes in drawn]
    return view.canvas.paths(title, fields, view.drawn_m, paths)


def _measures(view: SolutionView, closures: Closures) -> dict[str, Any]:
    lengths_m = {"misclosure": closures.misclosure_m, "limit": closures.limit_m}
    return {
        "type": np.full(len(closures), closures.check.value, object),
        "number": np.arange(len(closures)) + 1,
        "sides": closures.sides,
        "length_km": closures.length_m / 1000,
        **{name: view.units.length(m) for name, m in {**lengths_m, **closures.details_m}.items()},
        **_traverse_measures(view, closures),
        "ratio": closures.ratio,
        "verdict": _VERDICTS[closures.failed.astype(np.intp)],
    }


def _traverse_measures(view: SolutionView, closures: Closures) -> dict[str, Any]:
    if closures.angular is None:
        return {}
    off_m = np.where(closures.misclosure_m > ROUNDING_M, closures.misclosure_m, np.nan)
    return {
        "angles": closures.angular.count,
        "mis_angle": view.units.small_angle(closures.angular.misclosure_rad),
        "lim_angle": view.units.small_angle(closures.angular.limit_rad),
        "precision": closures.length_m / off_m,
    }


def _circuit_columns(
    view: SolutionView, checks: Checks, closures: Closures, walks: list[list[int]]
) -> dict[str, Any]:
    names, network = view.stations.name.tolist(), view.solution.network
    suspects = checks.likeliest(closures).tolist()
    return {
        "stations": texts([" → ".join([names[node] for node in nodes]) for nodes in walks]),
        "suspect": texts([describe_link(network, checks, k) if k >= 0 else "" for k in suspects]),
    }


def _repeat_columns(
    view: SolutionView, checks: Checks, closures: Closures, walks: list[list[int]]
) -> dict[str, Any]:
    members, bounds = checks.rows[closures.paths.indices], closures.paths.indptr.tolist()

    def joined(cells: list[Any]) -> Any:
        groups = (dict.fromkeys(cells[first:last]) for first, last in zip(bounds, bounds[1:]))
        return texts([", ".join(str(cell) for cell in group if cell != "") for group in groups])

    return {
        "from_id": view.stations.name[[nodes[0] for nodes in walks]],
        "to_id": view.stations.name[[nodes[-1] for nodes in walks]],
        "label": joined(view.observations.label[members].tolist()),
        "rows": joined(view.observations.row[members].tolist()),
    }
