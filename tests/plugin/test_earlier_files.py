"""What is on the disk survives a full disk, a file that is open, and `createlayers`."""

import os
import shutil
import subprocess

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support.carrier import carrier, points
from support.qgis_app import as_layer, rows

FORMATS = ["gpkg", "shp", "csv", "xlsx", "ods", "geojson", "geojsonl", "kml", "gml", "tab", "dxf"]
FORMATS += ["fgb", "sqlite"]


def contents(folder):
    """A folder that is left behind shows as None."""
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.iterdir()}


@pytest.fixture
def disk(tmp_path):
    mount = subprocess.run(["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", tmp_path])
    if mount.returncode:
        pytest.skip("Only root can mount a small disk")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def leave_room(filler, size):
    with filler.open("wb") as file:
        os.posix_fallocate(file.fileno(), 0, shutil.disk_usage(filler.parent).free - size)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_full_disk_gives_the_new_results_or_keeps_the_old(run, disk, suffix):
    """Bisects for the least room with which a run succeeds, where a file would be cut off."""
    folder, filler = disk / "out", disk / "filler"
    outputs = {"A": folder / f"a.{suffix}", "REPORT": folder / "report.html"}
    run(carrier(A=points(["earlier"])), **outputs)
    outputs["REPORT"].write_text("earlier")
    before, new = contents(folder), points([f"P{number}" for number in range(300)])
    too_little, enough = 0, 4096 if suffix == "sqlite" else 512  # pages of 4 kB
    refusals = successes = 0
    while enough - too_little > 1:
        room = (too_little + enough) // 2
        leave_room(filler, 4096 * room)
        try:
            run(carrier(A=new), **outputs)
        except QgsProcessingException as error:
            filler.unlink()
            assert "room on the disk" in str(error) and "Traceback" not in str(error)
            assert contents(folder) == before
            too_little, refusals = room, refusals + 1
        else:
            filler.unlink()
            features = list(as_layer(outputs["A"]).getFeatures())
            assert len(features) == (600 if suffix == "dxf" else 300)  # there, with the names
            assert features[-1].hasGeometry() or suffix in ("xlsx", "ods")
            shutil.rmtree(folder)
            folder.mkdir()
            for name, data in before.items():
                (folder / name).write_bytes(data)
            enough, successes = room, successes + 1
    assert refusals and successes


def test_a_full_disk_keeps_a_spatialite_table(run, disk):
    path = disk / "job.sqlite"
    gdal.GetDriverByName("SQLite").Create(str(path), 0, 0, 0, 0, ["SPATIALITE=YES"])
    table = f"spatialite://dbname='{path}' table=\"a\" (geom)"
    run(carrier(A=points(["earlier"])), A=table)
    leave_room(disk / "filler", 80_000)  # enough to drop the old table, but not to fill the new
    with pytest.raises(QgsProcessingException, match="room on the disk"):
        run(carrier(A=points([f"P{number}" for number in range(2000)])), A=table)
    assert [row["id"] for row in rows(f"{path}|layername=a")] == ["earlier"]


@pytest.fixture
def as_on_windows(monkeypatch):
    """There a file that is open can be written to, but not deleted, renamed or replaced."""

    def guarded(function):
        def call(*paths, **keywords):
            held = {os.path.realpath(f"/proc/self/fd/{n}") for n in os.listdir("/proc/self/fd")}
            if not keywords and held & set(map(os.path.realpath, paths)):
                raise PermissionError(13, "The file is being used by another process")
            return function(*paths, **keywords)

        return call

    for name in ("unlink", "remove", "replace", "rename"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


@pytest.mark.parametrize("held", ["b.shp", "b.dbf", "b.prj", "c.csv", "report.html"])
def test_an_open_file_leaves_every_output_as_it_was(run, tmp_path, as_on_windows, held):
    names = {"A": "a.gpkg", "B": "b.shp", "C": "c.csv", "REPORT": "report.html"}
    outputs = {key: tmp_path / name for key, name in names.items()}
    run(carrier(**dict.fromkeys("ABC", points(["old"]))), **outputs)
    before, again = (
        contents(tmp_path),
        carrier(**dict.fromkeys("ABC", points(["new"], "EPSG:5179"))),
    )
    with (tmp_path / held).open(), pytest.raises(QgsProcessingException, match="remove its layer"):
        run(again, **outputs)
    assert contents(tmp_path) == before
    run(again, **outputs)
    assert contents(tmp_path).keys() == before.keys()
    assert [rows(outputs[key])[0]["id"] for key in "ABC"] == ["new"] * 3


def test_a_loaded_geopackage_can_be_run_over(run, project, tmp_path, as_on_windows):
    path = run(carrier(A=points(["old"])), A=tmp_path / "a.gpkg")["A"]
    project.addMapLayer(as_layer(path))
    run(carrier(A=points(["new"])), A=path)
    assert [row["id"] for row in rows(path)] == ["new"]


def test_a_database_that_fails_leaves_the_files(run, tmp_path):
    run(carrier(A=points(["old"])), A=tmp_path / "a.shp")
    before = contents(tmp_path)
    absent = f"spatialite://dbname='{tmp_path}/absent/job.sqlite' table=\"b\" (geom)"
    with pytest.raises(QgsProcessingException):
        run(carrier(A=points(["new"]), B=points(["new"])), A=tmp_path / "a.shp", B=absent)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv", "xlsx", "geojson", "sqlite"])
def test_empty_layers_replace_no_rows(run, tmp_path, suffix):
    path = tmp_path / f"stations.{suffix}"
    for _ in range(2):
        run("createlayers", CRS="EPSG:5186", STATIONS=path)
    run(carrier(A=points(["typed"])), A=path)
    before = contents(tmp_path)
    with pytest.raises(QgsProcessingException, match=r"STATIONS: .* already holds data"):
        run("createlayers", CRS="EPSG:5186", STATIONS=path, LEVELS=tmp_path / "levels.gpkg")
    assert contents(tmp_path) == before


def test_empty_layers_may_join_field_data_in_a_geopackage(run, tmp_path):
    path = tmp_path / "job.gpkg"
    run(carrier(A=points(["typed"])), A=f"{path}|layername=stations")
    run("createlayers", OBSERVATIONS=path, LEVELS=path)
    with pytest.raises(QgsProcessingException, match="already holds data"):
        run("createlayers", STATIONS=path, LEVELS=path)
    assert [row["id"] for row in rows(f"{path}|layername=stations")] == ["typed"]
