"""No import cycle in plugin/, counting imports inside functions and those only for types."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest

from tools.package import ROOT

PLUGIN = ROOT / "plugin"


def module_at(path):
    return next(
        filter(lambda file: file.is_file(), [path.with_suffix(".py"), path / "__init__.py"]), None
    )


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            if base.is_relative_to(PLUGIN):
                yield from (module_at(base / name.name) or module_at(base) for name in node.names)


@pytest.mark.parametrize("depth", [None, 1], ids=["modules", "folders"])
def test_the_plugin_has_no_import_cycle(depth):
    graph = defaultdict(set)
    for file in PLUGIN.rglob("*.py"):
        own, *others = (f.relative_to(PLUGIN).parts[:depth] for f in (file, *imported_by(file)))
        graph[own] |= set(others) - {own}
    assert ("run.py",) in graph[("algorithm.py",)]
    TopologicalSorter(graph).prepare()  # raises CycleError, which names the cycle
