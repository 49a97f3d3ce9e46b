"""The algorithms as the provider declares them: docs/algorithms.md, and the names to keep."""

import json
from collections import Counter
from enum import Enum

from netadjust.plugin.algorithm import Algorithm
from netadjust.plugin.parameters.kinds import Choice, Flag, Input, Number, Option
from netadjust.plugin.parameters.outputs import Document, Sink

from .qgis_app import ROOT, start

PAGE = ROOT / "docs" / "algorithms.md"
PROMISE = ROOT / "tests" / "plugin" / "interface.json"
FIRST = ("horizontal", "gnss", "levelling", "combined", "traverse", "join", "design", "compare")
INTRODUCTION = """# Algorithms

Written from the code by `make docs`. Saved models and scripts may rely on these ids, names,
defaults and numbers of choices: later versions only add to them.

Each algorithm lists all its parameters, and explains those that are its own. The others are under
[Shared parameters](#shared-parameters). An output is made only if it is given a destination.
Fields are in [Input](input.md) and [Outputs](outputs.md), and the models in [Models](models.md).
"""


def page():
    ids = [*FIRST, *sorted(a.name() for a in start()[1].provider.algorithms())]
    algorithms = sorted(
        (a for a in start()[1].provider.algorithms() if isinstance(a, Algorithm)),
        key=lambda algorithm: ids.index(algorithm.key),
    )
    shared = {}
    for row, count in Counter(_row(p) for a in algorithms for p in a.parameters).most_common():
        if count > 1:
            shared.setdefault(row[0], row)
    contents = _table(
        ("Id", "In the toolbox", "Job"),
        [(f"[`netadjust:{a.key}`](#{a.key})", a.title, a.shortDescription()) for a in algorithms],
    )
    sections = [_section(algorithm, set(shared.values())) for algorithm in algorithms]
    last = "## Shared parameters\n\n" + _parameter_table(sorted(shared.values()))
    return "\n".join([INTRODUCTION, contents, *sections, last])


def interface():
    """Everything that a script can depend on, as {"id NAME": [kind, default, choices...]}."""
    found = {}
    for algorithm in start()[1].provider.algorithms():
        for output in algorithm.outputDefinitions():
            found[f"{algorithm.name()} {output.name()}"] = [output.type()]
        for definition in algorithm.parameterDefinitions():
            found[f"{algorithm.name()} {definition.name()}"] = [definition.type()]
        for option in getattr(algorithm, "parameters", ()):
            if isinstance(option, (Number, Choice, Flag)):
                default = option.default_value
                found[f"{algorithm.name()} {option.name}"] += (
                    [default.value, *(member.name for member in type(default))]
                    if isinstance(default, Enum)
                    else [default, *getattr(option, "choices", ())]
                )
    return found


def promised():
    return json.loads(PROMISE.read_text("utf-8"))


def broken_promises(promise, today):
    return {name: was for name, was in promise.items() if today.get(name, [])[: len(was)] != was}


def extended_promise():
    """With today's additions. What has changed keeps its old entry, so that its test fails."""
    entries = {**interface(), **broken_promises(promised(), interface())}
    lines = [f"{json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries)]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _section(algorithm, shared):
    parameters = algorithm.parameters
    options = [p for p in parameters if isinstance(p, Option)]
    lists = {
        "Input layers": [_name(p) for p in parameters if isinstance(p, Input)],
        "First screen": [_name(p) for p in options if not p.advanced],
        "Advanced": [_name(p) for p in options if p.advanced],
        "Outputs": [_name(p) for p in parameters if isinstance(p, (Sink, Document))],
        "Values": [f"`{value.name}` ({value.label})" for value in algorithm.values],
    }
    parts = [
        f"## {algorithm.key}\n",
        " ".join(algorithm.about.split("\n\n")[1:]) + "\n",
        "".join(f"- **{title}:** {', '.join(names)}\n" for title, names in lists.items() if names),
    ]
    if own := [_row(p) for p in parameters if _row(p) not in shared]:
        parts.append(_parameter_table(own))
    return "\n".join(parts)


def _name(parameter):
    is_required = not getattr(parameter, "optional", True)
    return f"`{parameter.name}`" + " (required)" * is_required


def _row(parameter):
    default, meaning = getattr(parameter, "default_value", None), parameter.help
    if isinstance(parameter, Flag):
        default = str(bool(default)).lower()
    elif isinstance(default, (int, float)):
        default = f"{float(default):g}"
    for number, label in enumerate(getattr(parameter, "choices", ())):
        meaning += f"<br>`{number}` {label}"
    return f"`{parameter.name}`", parameter.label, default or "", meaning


def _parameter_table(rows):
    return _table(("Name", "In the dialog", "Default", "Meaning"), rows)


def _table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )
