"""The command lines that the README and the report give, run as they stand."""

import html
import json
import re
import shlex
import shutil

import pytest

from tools.package import ROOT
from tools.profile import qgis_process


def test_the_readmes_command_runs(profile, tmp_path, monkeypatch):
    readme = (ROOT / "README.md").read_text("utf-8").replace("\\\n", "")
    (command,) = re.findall(r"^qgis_process (run .*)", readme, re.MULTILINE)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    profile.call(qgis_process(), *shlex.split(command))
    assert "All checks are passed" in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "adjusted.gpkg").is_file()


def test_the_reports_command_repeats_the_run(profile, tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "examples" / "incheon", tmp_path / "Kim's 측량 & co")
    first = profile.run(
        "horizontal",
        {
            **{name: folder / f"{name.lower()}.csv" for name in ("STATIONS", "OBSERVATIONS")},
            "CRS": "EPSG:5186",
            "DATUM": 2,
            "MEAN_HEIGHT": 12.5,
            "F_FACTOR": "true",
            "RELATIVE_PAIRS": "2316,2317; 2315,3110",
            "ADJUSTED": folder / "first.gpkg",
            "REPORT": folder / "first.html",
            "SUMMARY": folder / "first.json",
        },
    )
    (command,) = re.findall("<pre>(.*)</pre>", (folder / "first.html").read_text("utf-8"))
    monkeypatch.chdir(tmp_path)
    profile.call(qgis_process(), *shlex.split(html.unescape(command))[1:])
    before, after = (
        json.loads(path.read_text("utf-8"))
        for path in (folder / "first.json", tmp_path / "summary.json")
    )
    assert after["settings"] == before["settings"] and after["settings"]["f_factor"] is True
    assert after["values"]["VARIANCE_FACTOR"] == pytest.approx(first["VARIANCE_FACTOR"])
