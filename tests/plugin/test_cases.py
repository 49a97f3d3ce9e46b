"""Every reference case, through the checker that comes with them."""

import importlib.util
from pathlib import Path

import pytest

CASES = Path(__file__).resolve().parents[3] / "shared" / "cases"
NAMES = sorted(path.parent.relative_to(CASES).as_posix() for path in CASES.rglob("case.json"))

# Groups of cases for what is not built yet. A few of their cases pass already.
EXPECTED_TO_FAIL = {
    "clusters",
}


def marked(name):
    is_open = name.partition("/")[0] in EXPECTED_TO_FAIL
    return pytest.param(name, marks=[pytest.mark.xfail(reason="not built yet")] if is_open else [])


@pytest.fixture(scope="module")
def checker(shared):
    spec = importlib.util.spec_from_file_location("check_cases", shared / "tools/check_cases.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("name", [marked(name) for name in NAMES or ["absent"]])
def test_case(checker, name):
    assert list(checker.faults(CASES / name)) == []
