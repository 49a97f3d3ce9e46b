"""The ZIP, installed into an empty profile and run by the real `qgis_process`."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tools.demo import OUTPUTS, adjust_incheon
from tools.package import ROOT
from tools.profile import Profile, QgisError, qgis_process


def stations_in(geopackage):
    with closing(sqlite3.connect(geopackage)) as database:
        (table,) = database.execute("SELECT table_name FROM gpkg_contents").fetchone()
        return {
            n: (e, north)
            for n, e, north in database.execute(f'SELECT id, east, north FROM "{table}"')
        }


def test_every_algorithm_is_listed(profile):
    providers = json.loads(profile.call(qgis_process(), "--json", "list"))["providers"]
    listed = providers["netadjust"]["algorithms"]
    assert "netadjust:horizontal" in listed
    assert len(listed) >= len(list((ROOT / "plugin/algorithms").glob("[!_]*.py")))


def test_the_shipped_example_gives_every_output(profile, tmp_path, incheon_expected):
    results = adjust_incheon(profile, profile.plugins / "netadjust/examples/incheon", tmp_path)

    assert results["DOF"] == 3
    assert results["VARIANCE_FACTOR"] == pytest.approx(0.1538133, rel=1e-3)
    assert [name for name in OUTPUTS if not Path(results[name]).stat().st_size] == []
    adjusted = stations_in(results["ADJUSTED"])
    for name, position in incheon_expected.items():
        assert adjusted[name] == pytest.approx(position, abs=1e-4)
    assert "인천5" in Path(results["REPORT"]).read_text(encoding="utf-8")


def test_the_railway_survey(profile, tmp_path, shared):
    case = shared / "cases/horizontal/railway"
    inputs = {"STATIONS": case / "stations.csv", "OBSERVATIONS": case / "observations.csv"}
    results = profile.run("horizontal", inputs | {"ANGLE_UNIT": 2, "ADJUSTED": tmp_path / "a.gpkg"})

    assert results["DOF"] == 1868
    assert results["VARIANCE_FACTOR"] == pytest.approx(0.1593055, rel=1e-3)
    assert len(stations_in(results["ADJUSTED"])) == 833


def test_a_clone_in_the_plugins_folder_works_whatever_it_is_called(tmp_path):
    profile = Profile(tmp_path / "profile")
    profile.plugins.mkdir(parents=True)
    litter = shutil.ignore_patterns(".*", "build", "venv")
    shutil.copytree(ROOT, profile.plugins / "NetAdjust-main", ignore=litter)
    profile.call(qgis_process(), "plugins", "enable", "NetAdjust-main")

    assert adjust_incheon(profile, ROOT / "examples/incheon", tmp_path)["DOF"] == 3


def test_bad_input_fails_the_command_and_writes_nothing(profile, tmp_path):
    example = ROOT / "examples/incheon"
    mistyped = (example / "observations.csv").read_bytes().replace(b"342.49", b"34x.49")
    (tmp_path / "observations.csv").write_bytes(mistyped)
    (tmp_path / "stations.csv").write_bytes((example / "stations.csv").read_bytes())
    (tmp_path / "out").mkdir()

    with pytest.raises(QgisError, match=r"34x\.49") as refusal:
        adjust_incheon(profile, tmp_path, tmp_path / "out")
    assert "Traceback" not in str(refusal.value)
    assert list((tmp_path / "out").iterdir()) == []


def test_the_demo_leaves_the_users_own_profile_alone(tmp_path):
    home, folder = tmp_path / "home", tmp_path / "demo"
    home.mkdir()
    environment = {name: value for name, value in os.environ.items() if "XDG_" not in name}
    demo = subprocess.run(
        [sys.executable, "-B", "-m", "tools.demo", folder],
        cwd=ROOT,
        env=environment | {"HOME": str(home)},
        capture_output=True,
        text=True,
    )
    assert demo.returncode == 0, demo.stderr
    assert str(folder / "report.html") in demo.stdout
    assert (folder / "report.html").is_file()
    assert [path for path in home.rglob("*") if path.is_file()] == []


def test_outputs_share_a_geopackage_that_keeps_their_styles(profile, tmp_path):
    inputs = {n: ROOT / f"examples/incheon/{n.lower()}.csv" for n in ("STATIONS", "OBSERVATIONS")}
    path = tmp_path / "all.gpkg"
    profile.run("horizontal", {**inputs, "ADJUSTED": path, "ELLIPSES": path, "ELLIPSE_SCALE": 500})
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"
        styles = dict(database.execute(query))
    assert 'label="Fixed"' in styles["adjusted"]
    assert "drawn × 500" in styles["ellipses"]
