"""What the toolbox shows, and what it says when a run cannot start."""

import dataclasses
import os
import subprocess
import sys
from pathlib import Path

import numpy
import pytest
from netadjust.engine.settings import Instrument, Settings
from netadjust.engine.settings.handover import Handover
from netadjust.plugin import compat
from netadjust.plugin.installation import how_to_install
from netadjust.plugin.parameters.kinds import Choice, Option
from qgis.core import QgsApplication, QgsProcessingException
from support.qgis_app import INCHEON, ROOT, TEMPORARY


@pytest.fixture
def provider():
    return QgsApplication.processingRegistry().providerById("netadjust")


def own_algorithms(provider):
    """Without the models."""
    return [algorithm for algorithm in provider.algorithms() if algorithm.groupId() != "models"]


def test_every_algorithm_has_an_icon_tags_and_help(provider):
    assert {"horizontal", "gnss", "levelling", "combined"} <= {
        algorithm.name() for algorithm in provider.algorithms()
    }
    for algorithm in own_algorithms(provider):
        assert Path(algorithm.svgIconPath()).stem == algorithm.name()
        assert not algorithm.icon().pixmap(16).isNull()
        assert algorithm.tags()
        assert algorithm.shortDescription() in algorithm.about
        assert [p.name() for p in algorithm.parameterDefinitions() if not p.help()] == []
        assert len(algorithm.parameterDefinitions()) == len(algorithm.parameters)


def test_the_first_screen_is_short(provider):
    for algorithm in provider.algorithms():
        shown = [
            parameter.name()
            for parameter in algorithm.parameterDefinitions()
            if not (parameter.isDestination() or parameter.flags() & compat.ADVANCED)
        ]
        assert len(shown) <= 10, shown


def test_every_setting_is_a_parameter(provider):
    options = [p for a in own_algorithms(provider) for p in a.parameters if isinstance(p, Option)]
    for owner in (Settings, Instrument, Handover):
        reached = {option.field_name for option in options if option.owner is owner}
        assert reached == {field.name for field in dataclasses.fields(owner)} - {
            "handover",
            "instrument",
            "project",
            "own_limits",
        }
    for choice in (option for option in options if isinstance(option, Choice)):
        if type(choice.default_value) is not int:
            assert len(choice.choices) == len(type(choice.default_value)), choice.name


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"ADJUSTED": None}, r"“Adjusted stations” \(ADJUSTED\) is required"),
        ({"CONFIDENCE": 100}, r"CONFIDENCE\) cannot be 100"),
        ({"CONFIDENCE": "high"}, r"CONFIDENCE\) cannot be high"),
        ({"DATUM": 9}, r"DATUM\) cannot be 9"),
        ({"CRS": "EPSG:51860"}, "does not know the CRS EPSG:51860"),
        ({"FIELD_MAP": "from_id"}, r"” \(FIELD_MAP\) cannot be read"),
        ({"RELATIVE_PAIRS": "A,B,C"}, "not a pair of stations"),
        ({"GEOID": "absent.tif"}, "absent.tif"),
        ({"ADJUSTED": "out.unknown"}, "cannot write layers to"),
    ],
)
def test_bad_parameters_are_explained(run, fault, message):
    with pytest.raises(QgsProcessingException, match=message) as caught:
        run("horizontal", **{**INCHEON, "ADJUSTED": TEMPORARY, **fault})
    assert "Traceback" not in str(caught.value)


def test_a_missing_library_gets_instructions(run, provider, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    assert "sudo apt install python3-scipy" in provider.warningMessage()
    with pytest.raises(QgsProcessingException, match="pip install scipy"):
        run("horizontal", **INCHEON, ADJUSTED=TEMPORARY)


def test_the_advice_never_lets_pip_replace_numpy():
    advice = dict(line.split(": ", 1) for line in how_to_install(["scipy"]).splitlines())
    assert "python3-scipy" in advice["Windows"] and "pip install" not in advice["Windows"]
    assert advice["macOS"].endswith(f"pip install scipy numpy=={numpy.__version__}")


def test_loading_needs_no_numerical_library():
    script = """
import sys
sys.modules.update(dict.fromkeys(["numpy", "scipy", "pyproj", "shapely"]))
import conftest
from support import qgis_app
provider = qgis_app.start()[1].provider
print(len(provider.algorithms()) > 3, provider.algorithm("gnss").shortHelpString(), flush=True)
"""
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT / "tests",
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert done.stdout.startswith("True NetAdjust cannot load"), done.stderr
    assert "numpy, scipy, pyproj." in done.stdout
