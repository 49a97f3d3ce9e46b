import csv
import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).resolve().parents[2]))  # for tools and bench

from tools.package import write_zip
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


@pytest.fixture
def incheon_expected(shared):
    """East and north of each new station, from an independent dense solution."""
    with open(shared / "cases/horizontal/incheon-fixed/expected.csv", encoding="utf-8") as file:
        return {
            row["id"]: (float(row["east"]), float(row["north"])) for row in csv.DictReader(file)
        }
