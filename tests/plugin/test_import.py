import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException, edit
from support.imported import LAYERS, gama_answer
from support.qgis_app import TEMPORARY, as_layer, rows


def destinations(folder, kind):
    if kind == "one gpkg":
        return {n: f"ogr:dbname='{folder}/all.gpkg' table=\"{n}\" (geom)" for n in LAYERS}
    return {n: TEMPORARY if kind == "memory" else folder / f"{n}.{kind}" for n in LAYERS}


def adjust(run, algorithm, layers):
    wanted = {"horizontal": LAYERS[:2], "gnss": LAYERS[::2], "levelling": LAYERS[::3]}
    inputs = {name: layers[name] for name in wanted.get(algorithm, LAYERS)}
    return run(algorithm, **inputs, ADJUSTED=TEMPORARY)


@pytest.mark.parametrize("kind", ["memory", "one gpkg", "shp", "csv"])
@pytest.mark.parametrize(
    ("name", "algorithm"),
    [
        ("gama-local", "horizontal"),
        ("cube-1", "gnss"),
        ("stroner-levelling-a", "levelling"),
        ("2020-barta-phase_0-1TK", "combined"),
    ],
)
def test_gama_files_adjust_as_they_are(run, shared, tmp_path, kind, name, algorithm):
    folder = shared / "formats/gama"
    layers = run("import", INPUT=folder / f"{name}.gkf", **destinations(tmp_path, kind))
    result = adjust(run, algorithm, layers)
    dof, variance_factor, expected = gama_answer(folder / f"{name}.result.xml")
    assert (result["DOF"], result["VARIANCE_FACTOR"]) == pytest.approx((dof, variance_factor), 1e-3)
    got = {row["id"]: row for row in rows(result["ADJUSTED"])}
    for station, coordinates in expected.items():
        assert {k: got[station][k] for k in coordinates} == pytest.approx(coordinates, abs=2e-5)


@pytest.mark.parametrize(
    ("name", "algorithm", "crs", "counts", "dof"),
    [
        ("dynadjust/gnss-networkmsr.xml", "gnss", "EPSG:7855", [43, 0, 133, 0], 288),
        ("dynadjust/urban-network.stn", "combined", "EPSG:28355", [149, 724, 38, 89], 741),
        # 700 means of two faces, less 22 orientations and 22 stations, and a defect of 4
        ("gsi/network.GSI", "combined", "", [22, 1400, 0, 0], 2100 - 22 - 66 + 4),
        ("gsi/dna_data.gsi", "levelling", "", [2, 0, 0, 1], 0),
    ],
)
def test_all_four_layers_are_written(run, shared, tmp_path, name, algorithm, crs, counts, dof):
    layers = run("import", INPUT=shared / "formats" / name, **destinations(tmp_path, "gpkg"))
    assert [as_layer(layers[layer]).featureCount() for layer in LAYERS] == counts
    stations = as_layer(layers["STATIONS"])
    assert stations.crs().authid() == crs
    assert {feature.hasGeometry() for feature in stations.getFeatures()} == {bool(crs)}
    assert adjust(run, algorithm, layers)["DOF"] == dof


def test_losses_are_warnings_and_faults_are_refusals(run, shared, tmp_path):
    result = run("import", INPUT=shared / "formats/gama/jezerka-ang.gkf", STATIONS=TEMPORARY)
    assert "Count: 34" in result.warnings[0]
    (tmp_path / "bad.gsi").write_text("110001+0000000A 21.322+123")
    with pytest.raises(QgsProcessingException, match=r"bad\.gsi, line 1"):
        run("import", INPUT=tmp_path / "bad.gsi", STATIONS=tmp_path / "out.gpkg")
    assert not (tmp_path / "out.gpkg").exists()


@pytest.mark.parametrize("kind", ["memory", "one gpkg"])
def test_empty_layers_have_lists_and_adjust_once_filled(run, tmp_path, kind):
    made = run("createlayers", CRS="EPSG:5186", **destinations(tmp_path, kind))
    layers = {name: as_layer(made[name]) for name in LAYERS}
    lists = {"role": 4, "h_role": 4, "use": 3}
    for layer in layers.values():
        assert (layer.featureCount(), layer.crs().authid()) == (0, "EPSG:5186")
        for field in layer.fields():
            assert field.alias() or field.name() == "fid"
            if field.name() in lists:
                setup = field.editorWidgetSetup()
                assert setup.type() == "ValueMap"
                assert len(setup.config()["map"]) == lists[field.name()]

    def add(layer, wkt, **cells):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        for name, cell in cells.items():
            feature[name] = cell
        with edit(layer):
            assert layer.addFeature(feature)

    add(layers["STATIONS"], "POINT(200000 600000)", id="A", role="fixed")
    add(layers["STATIONS"], "POINT(200049 600087)", id="B")
    line = "LINESTRING(200000 600000, 200049 600087)"
    add(layers["OBSERVATIONS"], line, azimuth="30-00-00", distance=100.0)
    got = {row["id"]: row for row in rows(adjust(run, "horizontal", layers)["ADJUSTED"])}["B"]
    assert (got["east"], got["north"]) == pytest.approx((200050, 600086.6025), abs=1e-4)
