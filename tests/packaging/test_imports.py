"""The engine needs no QGIS, and QGIS starts without the engine's libraries."""

import ast
import json
import os
import sys

import pytest

from tools.package import ROOT

LIBRARIES = {"numpy", "scipy", "pyproj", "shapely"}

# QGIS's own Python modules import some of the libraries, so the plugin's statements are watched.
LOAD_THE_PLUGIN = """
import builtins, json, os, sys
from qgis.core import QgsApplication

application = QgsApplication([], False)
application.initQgis()
sys.path.insert(0, sys.argv[1])
for missing in sys.argv[2:]:
    sys.modules[missing] = None

imported, real_import = set(), builtins.__import__
def watched_import(name, globals=None, locals=None, fromlist=(), level=0):
    if level == 0 and (globals or {}).get("__name__", "").startswith("netadjust"):
        imported.add((name.partition(".")[0], globals["__name__"]))
    return real_import(name, globals, locals, fromlist, level)
builtins.__import__ = watched_import

import netadjust
plugin = netadjust.classFactory(None)
plugin.initProcessing()
provider = application.processingRegistry().providerById("netadjust")
print(json.dumps({
    "imported": sorted(imported),
    "algorithms": [algorithm.name() for algorithm in provider.algorithms()],
    "warning": provider.warningMessage(),
}), flush=True)
os._exit(0)
"""


def load_plugin(profile, *missing):
    command = (sys.executable, "-c", LOAD_THE_PLUGIN, os.fspath(profile.plugins), *missing)
    return json.loads(profile.call(*command).splitlines()[-1])


def imports_of(path):
    """The top-level name of each import that can run, wherever in the file it stands."""
    package = path.relative_to(ROOT).parts[:-1]
    tree = ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))
    for node in ast.walk(tree):
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            node.body.clear()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield (*base, *(node.module or node.names[0].name).split("."))[0]


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [("engine", {"engine"}), ("plugin", {"engine", "plugin", "qgis", "osgeo", "processing"})],
)
def test_only_declared_dependencies_are_imported(folder, allowed):
    found = {(name, path) for path in (ROOT / folder).rglob("*.py") for name in imports_of(path)}
    assert "numpy" in dict(found)
    known = allowed | LIBRARIES | sys.stdlib_module_names
    assert {(name, path) for name, path in found if name not in known} == set()


def test_loading_the_plugin_imports_no_numerical_library(profile):
    loaded = load_plugin(profile)
    assert "horizontal" in loaded["algorithms"]
    assert "qgis" in dict(loaded["imported"])
    assert [pair for pair in loaded["imported"] if pair[0] in LIBRARIES] == []
    assert loaded["warning"] == ""


def test_without_its_libraries_the_plugin_loads_and_says_how_to_get_them(profile):
    loaded = load_plugin(profile, "scipy", "shapely", "pyproj")
    assert "horizontal" in loaded["algorithms"]
    assert "pip install scipy pyproj numpy==" in loaded["warning"]
