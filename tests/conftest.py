"""Makes the checkout importable as `netadjust`, whatever its folder is called."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

os.environ["PROJ_NETWORK"] = "OFF"  # conda turns it on, and results must not depend on downloads

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

if "netadjust" not in sys.modules:
    _spec = importlib.util.spec_from_file_location(
        "netadjust", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["netadjust"] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules["netadjust"])


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("../shared is absent")
    return folder


@pytest.fixture(scope="session")
def run_python():
    """Runs code in a new Python without QGIS that imports from `path`, and returns its output."""

    def run(code, path=ROOT):
        program = (
            "import sys\nsys.modules.update(qgis=None, PyQt5=None, PyQt6=None, osgeo=None)\n"
            f"sys.path.insert(0, {str(path)!r})\n{code}"
        )
        command = [sys.executable, "-I", "-B", "-X", "utf8", "-c", program]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
