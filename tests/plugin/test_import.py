import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException, edit
from support import field_books as books
from support.imported import LAYERS, gama_answer
from support.qgis_app import TEMPORARY, as_layer, rows

EVERY = (*LAYERS, "POSITIONS", "CORRELATIONS")


def destinations(folder, kind):
    if kind == "one gpkg":
        return {n: f"ogr:dbname='{folder}/all.gpkg' table=\"{n}\" (geom)" for n in EVERY}
    return {n: TEMPORARY if kind == "memory" else folder / f"{n}.{kind}" for n in EVERY}


def adjust(run, algorithm, layers):
    wanted = {"horizontal": LAYERS[:2], "gnss": LAYERS[::2], "levelling": LAYERS[::3]}
    inputs = {
        name: layers[name]
        for name in (*wanted.get(algorithm, LAYERS), *EVERY[4:])
        if name in layers
    }
    return run(algorithm, **inputs, ADJUSTED=TEMPORARY)


@pytest.mark.parametrize("kind", ["memory", "one gpkg", "shp", "csv"])
@pytest.mark.parametrize(
    ("name", "algorithm"),
    [
        ("gama-local", "horizontal"),
        ("jezerka-ang", "horizontal"),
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
        ("dynadjust/urban-network.stn", "combined", "EPSG:28355", [149, 724, 38, 89], 742),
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
    assert "(CORRELATIONS) has rows but no destination" in result.warnings[0]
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
                one_value = 6 * (field.name() == "use" and "zenith" in layer.fields().names())
                assert len(setup.config()["map"]) == lists[field.name()] + one_value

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


@pytest.mark.parametrize("kind", ["one gpkg", "shp"])
def test_several_files_and_a_control_list_reach_adjusted(run, tmp_path, kind):
    first, second, third, control = (tmp_path / n for n in ("a.sdr", "b 2.raw", "c.dat", "c.csv"))
    for path, writer in ((first, books.sdr), (second, books.nikon), (third, books.gts7)):
        path.write_text(books.text_of(writer))
    control.write_text("id,east,north,height,desc\n1001,1000,2000,50,Roof\n1002,1083,2031,53,\n")
    layers = run(
        "import",
        INPUT=first,
        MORE_FILES=[str(second), str(third)],
        CONTROL=control,
        CHECKS=TEMPORARY,
        **destinations(tmp_path, kind),
    )
    assert as_layer(layers["OBSERVATIONS"]).featureCount() == 54
    assert ({row["verdict"] for row in rows(layers["CHECKS"])}, layers["CHECKS_FAILED"]) == (
        {"ok"},
        0,
    )
    inputs = {name: layers[name] for name in LAYERS[:2]}
    result = run("horizontal", **inputs, ADJUSTED=TEMPORARY, CHECKS=TEMPORARY, FACE_LIMIT=5)
    got = {row["id"]: row for row in rows(result["ADJUSTED"])}
    assert [got["1001"][f] for f in ("role", "code", "description")] == ["fixed", "PILLAR", "Roof"]
    assert (got["1004"]["east"], got["1004"]["north"]) == pytest.approx((950, 2070), abs=1e-4)
    assert {row["spread_limit"] for row in rows(result["CHECKS"]) if row["type"] == "faces"} == {5}


def test_no_output_overwrites_one_of_the_further_files(run, tmp_path):
    first, second = tmp_path / "a.sdr", tmp_path / "b.csv"
    first.write_text(books.text_of(books.sdr))
    second.write_text("id,east,north\nA,1,2\n")
    with pytest.raises(QgsProcessingException, match="MORE_FILES"):
        run("import", INPUT=first, MORE_FILES=[str(second)], STATIONS=second)
    assert second.read_text() == "id,east,north\nA,1,2\n"
