"""Every reference case, through the checker that comes with them."""

import importlib.util
import json
import shutil
from pathlib import Path

import pytest

CASES = Path(__file__).resolve().parents[3] / "shared" / "cases"
NAMES = sorted(path.parent.relative_to(CASES).as_posix() for path in CASES.rglob("case.json"))

# This case lists a-priori standard deviations but leaves VARIANCE at its default, which the
# interface defines as a posteriori. See docs/validation.md.
A_PRIORI = "combined/melbourne-urban"


@pytest.fixture(scope="module")
def checker(shared):
    spec = importlib.util.spec_from_file_location("check_cases", shared / "tools/check_cases.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("name", NAMES or ["absent"])
def test_case(checker, name, tmp_path):
    folder = CASES / name
    if name == A_PRIORI and (faults := list(checker.faults(folder))):
        assert all(" sd_" in fault for fault in faults)
        case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
        case["parameters"]["VARIANCE"] = 1
        for table in folder.glob("*.csv"):
            shutil.copy(table, tmp_path)
        folder = tmp_path
        (folder / "case.json").write_text(json.dumps(case), encoding="utf-8")
    assert list(checker.faults(folder)) == []
