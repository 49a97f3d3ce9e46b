import csv
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).resolve().parents[2]))  # for tools and bench

from tools.package import ROOT, write_zip
from tools.profile import Profile


@pytest.fixture(scope="package")
def plugin_zip(tmp_path_factory):
    return write_zip(tmp_path_factory.mktemp("zip") / "netadjust.zip")


@pytest.fixture(scope="package")
def profile(plugin_zip, tmp_path_factory):
    """An empty profile with the ZIP installed, under a path such as users have."""
    profile = Profile(tmp_path_factory.mktemp("profile") / "측량 사무소")
    profile.install(plugin_zip)
    return profile


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    """Where pip has installed the engine. From a copy, because pip builds in the source folder."""
    folder = tmp_path_factory.mktemp("pip")
    litter = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__", "venv")
    shutil.copytree(ROOT, folder / "checkout", ignore=litter)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--no-cache-dir"]
    pip = [sys.executable, "-m", "pip", "install", *offline]
    subprocess.run([*pip, "--target", folder / "site", folder / "checkout"], check=True)
    return folder / "site"


@pytest.fixture
def incheon_expected():
    """East and north of each new station, from an independent dense solution."""
    with open(ROOT / "tests/cases/horizontal/incheon-fixed/expected.csv", encoding="utf-8") as file:
        return {
            row["id"]: (float(row["east"]), float(row["north"])) for row in csv.DictReader(file)
        }
