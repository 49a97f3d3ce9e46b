"""`pip install` of the checkout gives the engine, and the documented example runs on it."""

import re

import pytest

from tools.package import ROOT


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder) for path in files}


def test_the_whole_engine_is_installed_and_nothing_else(site):
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["netadjust"]
    assert [path.name for path in (site / "netadjust").iterdir()] == ["engine"]
    assert files_in(site / "netadjust/engine") == files_in(site.parent / "checkout/engine")


def test_every_module_imports_without_qgis(site, run_python):
    modules = [
        ".".join(path.relative_to(site).with_suffix("").parts).removesuffix(".__init__")
        for path in (site / "netadjust").rglob("*.py")
    ]
    code = f"import importlib\nfor name in {modules}: print(importlib.import_module(name).__file__)"
    loaded = run_python(code, site).splitlines()
    assert loaded
    assert all(path.startswith(str(site)) for path in loaded)


def test_the_documented_example_prints_what_the_page_shows(site, run_python, incheon_expected):
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    code, shown = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", page, re.DOTALL).groups()
    printed = run_python(code, site).splitlines()

    assert {line for line in shown.splitlines() if line != "..."} <= set(printed)
    stations = {name: (float(e), float(n)) for name, e, n, *_ in map(str.split, printed[1:])}
    for name, position in incheon_expected.items():
        assert stations[name] == pytest.approx(position, abs=6e-4)
