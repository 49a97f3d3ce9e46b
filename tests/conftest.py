"""Makes the checkout importable as `netadjust`, whatever its folder is called."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest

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
