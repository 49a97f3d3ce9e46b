"""Importing a file, and adjusting what comes of it, without QGIS."""

import re

import numpy as np
from netadjust.engine.log import Log
from netadjust.engine.procedures.importing import import_file
from netadjust.engine.settings import Settings
from netadjust.engine.settings.importing import ImportOptions
from netadjust.engine.tables import table_of
from netadjust.engine.tables.safe_xml import parse_xml

LAYERS = ("STATIONS", "OBSERVATIONS", "BASELINES", "LEVELS")
ODD_VALUES = [
    "",
    "0",
    "-1",
    "nan",
    "inf",
    "1e999",
    "1e14",
    "1e-320",
    "9" * 30,
    "x",
    "측점",
    "²",
    ".",
]
COMPASS = {"e": (1, 0), "n": (0, 1), "w": (-1, 0), "s": (0, -1)}


def imported(path, text=None, options=None, **settings):
    """The result of importing a file, which is first written if `text` is given."""
    if text is not None:
        path.write_text(text, encoding="utf-8")
    return import_file(path, Settings(**settings), Log(), ImportOptions(**options or {}))


def rows(result, layer):
    """A layer's rows as dictionaries, without their empty cells."""
    fields = result.layer(layer).fields
    records = zip(*(field.values.tolist() for field in fields))
    return [
        {field.name: cell for field, cell in zip(fields, cells) if cell != "" and cell == cell}
        for cells in records
    ]


def by_id(result, layer="STATIONS"):
    return {row["id"]: row for row in rows(result, layer)}


def warnings_of(result):
    return "\n".join(result.log.warnings)


def adjusted(result, algorithm=None, **settings):
    """By the algorithm that a user would choose for these layers, unless one is named."""
    from netadjust.engine.procedures import combined, gnss, horizontal, levelling

    layers = [result.layer(name) for name in LAYERS]
    tables = [
        table_of(name, {field.name: field.values for field in layer.fields}, crs=layer.crs)
        for name, layer in zip(LAYERS, layers)
    ]
    stations, observations, baselines, levels = tables
    run, inputs = {
        "horizontal": (horizontal.horizontal, [observations]),
        "gnss": (gnss.gnss, [baselines]),
        "levelling": (levelling.levelling, [levels]),
        "combined": (combined.combined, tables[1:]),
    }[algorithm or _suitable(*layers[1:])]
    further = {
        name.lower(): table_of(
            name, {field.name: field.values for field in layer.fields}, crs=layer.crs
        )
        for name in ("POSITIONS", "CORRELATIONS")
        if len(layer := result.layer(name))
    }
    return run(stations, *inputs, Settings(**settings), Log(), **further)


def _suitable(observations, baselines, levels):
    is_sloping = any(np.isfinite(observations[field]).any() for field in ("zenith", "slope_dist"))
    present = [len(layer) > 0 for layer in (observations, baselines, levels)]
    if is_sloping or sum(present) > 1:
        return "combined"
    return ("horizontal", "gnss", "levelling")[present.index(True)]


def gama_answer(path):
    """Degrees of freedom, variance factor and adjusted coordinates from gama-local's output."""
    root = parse_xml(path.read_bytes(), path.name)
    axes = next(root.iter("network-general-parameters")).get("axes-xy")
    points = {}
    for point in next(root.iter("adjusted")).children:
        values = {child.tag.lower(): child.text for child in point.children}
        row = points[values["id"]] = {"height": float(values["z"])} if "z" in values else {}
        if "x" in values:
            parts = [np.multiply(COMPASS[to], float(values[axis])) for to, axis in zip(axes, "xy")]
            row["east"], row["north"] = sum(parts)
    dof, squares, sigma = (
        float(next(root.iter(tag)).text)
        for tag in ("degrees-of-freedom", "sum-of-squares", "apriori")
    )
    return dof, squares / sigma**2 / max(dof, 1), points


def damaged(text, chance):
    at, lines = chance.randrange(len(text)), text.split("\n")
    line, number = chance.randrange(len(lines)), chance.choice(list(re.finditer(r"[\d.]+", text)))
    odd = chance.choice(ODD_VALUES)
    return chance.choice(
        [
            text[:at],
            text[:at] + chance.choice('0-.* \t\n<"\x00é') + text[at + chance.randrange(2) :],
            text[: number.start()] + odd.rjust(len(number[0])) + text[number.end() :],
            text[: number.start()] + odd + text[number.end() :],
            "\n".join(lines[:line] + lines[line + chance.choice([-1, 1, 3]) :]),
        ]
    )
