"""The ZIP meets the rules of QGIS's plugin repository."""

import configparser
import re
import zipfile
from pathlib import PurePosixPath

from tools.package import ROOT, version, write_zip


def test_one_folder_holds_the_plugin_and_nothing_of_its_development(plugin_zip):
    paths = [PurePosixPath(name) for name in zipfile.ZipFile(plugin_zip).namelist()]
    assert {path.parts[0] for path in paths} == {"netadjust"}
    top = {path.parts[1] for path in paths}
    assert top >= {"__init__.py", "metadata.txt", "LICENSE", "engine", "plugin", "examples"}
    assert not top & {"tests", "bench", "tools", "Makefile", "build", "dist"}
    assert not [path for path in paths if path.suffix in (".pyc", ".so", ".dll", ".pyd", ".exe")]
    assert not [path for path in paths if any(part.startswith(".") for part in path.parts)]
    assert plugin_zip.stat().st_size < 25_000_000


def test_every_folder_of_the_checkout_ships_or_is_known_not_to(plugin_zip):
    shipped = {PurePosixPath(name).parts[1] for name in zipfile.ZipFile(plugin_zip).namelist()}
    folders = {
        path.name
        for path in ROOT.iterdir()
        if re.fullmatch(r"[a-z]\w*", path.name) and any(f.is_file() for f in path.glob("**/*"))
    }
    assert folders - shipped <= {"tests", "bench", "tools", "build", "dist", "venv"}


def test_the_icon_that_the_metadata_names_is_there(plugin_zip):
    archive = zipfile.ZipFile(plugin_zip)
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read_string(archive.read("netadjust/metadata.txt").decode())
    assert f"netadjust/{metadata['general']['icon']}" in archive.namelist()


def test_the_korean_catalogue_and_readme_ship(plugin_zip):
    files = [ROOT / "README.ko.md", *ROOT.glob("engine/locale/ko/*.json")]
    assert len(files) > 1
    names = {f"netadjust/{path.relative_to(ROOT).as_posix()}" for path in files}
    assert names <= set(zipfile.ZipFile(plugin_zip).namelist())


def test_pip_and_qgis_state_the_same_version():
    assert f'\nversion = "{version()}"\n' in (ROOT / "pyproject.toml").read_text(encoding="utf-8")


def test_the_same_files_give_the_same_bytes(tmp_path):
    first, second = (write_zip(tmp_path / name) for name in ("first.zip", "second.zip"))
    assert {entry.date_time for entry in zipfile.ZipFile(first).infolist()} == {
        (1980, 1, 1, 0, 0, 0)
    }
    assert first.read_bytes() == second.read_bytes()
