"""`pip install` of the checkout gives the engine, and the documented example runs on it."""

import re
import shutil
import subprocess
import sys

import pytest

from tools.package import ROOT

WITHOUT_QGIS = "import sys\nsys.modules.update(qgis=None, PyQt5=None, PyQt6=None, osgeo=None)\n"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """From a copy, because pip builds in the source folder."""
    folder = tmp_path_factory.mktemp("pip")
    litter = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__", "venv")
    shutil.copytree(ROOT, folder / "checkout", ignore=litter)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--no-cache-dir"]
    pip = [sys.executable, "-m", "pip", "install", *offline]
    subprocess.run([*pip, "--target", folder / "site", folder / "checkout"], check=True)
    return folder / "site"


def run_python(site, code):
    program = f"{WITHOUT_QGIS}sys.path.insert(0, {str(site)!r})\n{code}"
    done = subprocess.run(
        [sys.executable, "-I", "-X", "utf8", "-c", program],
        cwd=ROOT,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder) for path in files}


def test_the_whole_engine_is_installed_and_nothing_else(site):
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["netadjust"]
    assert [path.name for path in (site / "netadjust").iterdir()] == ["engine"]
    assert files_in(site / "netadjust/engine") == files_in(site.parent / "checkout/engine")


def test_every_module_imports_without_qgis(site):
    modules = [
        ".".join(path.relative_to(site).with_suffix("").parts).removesuffix(".__init__")
        for path in (site / "netadjust").rglob("*.py")
    ]
    code = f"import importlib\nfor name in {modules}: print(importlib.import_module(name).__file__)"
    loaded = run_python(site, code).splitlines()
    assert loaded
    assert all(path.startswith(str(site)) for path in loaded)


def test_the_documented_example_prints_what_the_page_shows(site, incheon_expected):
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    code, shown = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", page, re.DOTALL).groups()
    printed = run_python(site, code).splitlines()

    assert {line for line in shown.splitlines() if line != "..."} <= set(printed)
    stations = {name: (float(e), float(n)) for name, e, n, *_ in map(str.split, printed[1:])}
    for name, position in incheon_expected.items():
        assert stations[name] == pytest.approx(position, abs=6e-4)
