"""What scripts imported from version 1.0.0, wherever the engine is installed."""

import shutil
import zipfile

import pytest

from tools.package import ROOT

PROMISED = {
    "checks.limits": "BaselineLimits, CombinedLimits, LevelLimits",
    "comparison.options": "CompareOptions, Dimensions, Fit",
    "design.options": "CandidateType, DesignOptions, Sightings",
    "errors": "DivergenceError, InputError, NetAdjustError, UndeterminedError",
    "formats.options": "ImportOptions",
    "geodesy.geoid": "Geoid",
    "gnss.options": "GnssOptions, StochasticModel",
    "joining.options": "JoinOptions, Method, SecondFrame",
    "levelling.options": "LevellingOptions, LevelWeights",
    "log": "Log",
    "outputs.layer": "Layer",
    "outputs.result": "Result",
    "procedures.combined": "combined",
    "procedures.compare": "compare",
    "procedures.design": "design",
    "procedures.gnss": "gnss",
    "procedures.horizontal": "horizontal",
    "procedures.importing": "create_layers, import_file",
    "procedures.join": "join",
    "procedures.levelling": "levelling",
    "procedures.traverse": "traverse",
    "report.html": "report_html",
    "report.summary": "summary_json",
    "settings": "Instrument, Outliers, Settings, Surface",
    "tables": "read_table, table_of",
    "tables.table": "Table, table_of",
    "traverse.options": "Rule, TraverseClass, TraverseOptions",
}


@pytest.fixture(params=["pip", "zip", "renamed"])
def installed(request, tmp_path):
    """A folder to import from, and the name of the engine there."""
    if request.param == "pip":
        return request.getfixturevalue("site"), "netadjust.engine"
    if request.param == "zip":
        zipfile.ZipFile(request.getfixturevalue("plugin_zip")).extractall(tmp_path)
        return tmp_path, "netadjust.engine"
    shutil.copytree(ROOT / "engine", tmp_path / "survey_tools/engine")
    return tmp_path, "survey_tools.engine"


def test_each_old_import_gives_the_public_object(installed, run_python):
    path, engine = installed
    lines = [f"from {engine}.{module} import {names}" for module, names in PROMISED.items()]
    names = ", ".join(PROMISED.values()).split(", ")
    lines += [
        f"from {engine} import api",
        f"print([name for name in {names} if globals()[name] is not getattr(api, name)])",
    ]
    assert run_python("\n".join(lines), path) == "[]\n"


def test_every_form_of_import_works_and_options_need_no_numpy(run_python):
    code = """
import inspect
sys.modules["numpy"] = None
import engine.gnss.options
from engine.traverse import options
from engine.checks.limits import *
inspect.getmodule(sys._getframe())  # looks into every module that is loaded
print(engine.gnss.options.GnssOptions().staged, options.Rule(1).name, BaselineLimits().ppm)
"""
    assert run_python(code) == "False TRANSIT 0.0\n"
