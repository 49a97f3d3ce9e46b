"""How results load and look."""

from dataclasses import replace

import numpy as np
import pytest
from netadjust.engine.results.layer import Shape
from netadjust.plugin.styles.catalogue import STYLES
from qgis.core import QgsProcessingOutputLayerDefinition
from support.carrier import carrier, layer_of, points
from support.maps import legend_of, render
from support.qgis_app import INCHEON, TEMPORARY, as_layer

LINE = [[0.0, 0.0], [100.0, 0.0]]


def lines(count, **columns):
    return layer_of(Shape.LINE, np.array([LINE] * count), **columns)


@pytest.mark.parametrize("suffix", [None, "gpkg"])
def test_results_load_named_grouped_and_styled(run, project, tmp_path, suffix):
    for attempt in ("first", "second"):
        place = tmp_path / f"{attempt}.{suffix}" if suffix else TEMPORARY
        outputs = dict.fromkeys(("RESIDUALS", "ELLIPSES", "ADJUSTED"), place)
        run("horizontal", load=True, **INCHEON, CRS="EPSG:5186", ELLIPSE_SCALE=2000, **outputs)
    groups = project.layerTreeRoot().children()
    assert sorted(g.name() for g in groups) == [
        "Horizontal adjustment (2): needs attention",
        "Horizontal adjustment: needs attention",
    ]
    stations, ellipses, residuals = (node.layer() for node in groups[0].children())
    assert [stations.name(), residuals.name()] == ["Adjusted stations", "Residuals"]
    assert list(legend_of(stations)) == ["Unchecked control", "Fixed", "New"]
    assert list(legend_of(ellipses)) == ["95 %, drawn × 2,000"]
    assert stations.labelsEnabled()
    assert stations.attributeAlias(stations.fields().indexOf("east")) == "East (m)"


def test_a_name_that_the_caller_gave_is_kept(run, project):
    sink = QgsProcessingOutputLayerDefinition(TEMPORARY, project)
    sink.destinationName = "Mine"
    run(carrier(A=points(["a"])), load=True, A=sink)
    assert [layer.name() for layer in project.mapLayers().values()] == ["Mine"]


def test_each_station_gets_one_symbol(run):
    layer = points(
        list("abcde"),
        role=["fixed", "weighted", "new", "new", "datum"],
        h_role=["fixed", "fixed", "fixed", "new", "new"],
    )
    styled = run(carrier(ADJUSTED=layer), ADJUSTED=TEMPORARY)["ADJUSTED"]
    expected = {"Fixed": [1], "Weighted": [2], "Datum": [5], "Fixed in height": [3], "New": [4]}
    assert legend_of(styled) == expected
    layer = points(list("ab"), ctrl_test=["unchecked", ""], checked=[False, False])
    styled = run(carrier(ADJUSTED=layer), ADJUSTED=TEMPORARY)["ADJUSTED"]
    assert legend_of(styled) == {"Unchecked control": [1], "Unchecked": [2]}


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
@pytest.mark.parametrize(
    ("name", "field", "values"),
    [
        ("RESIDUALS", "status", ["suspect", "ok"]),
        ("LOOPS", "verdict", ["failed", "ok"]),
        ("CHECKS", "verdict", ["failed", "ok"]),
        ("SHIFTS", "significant", [True, False]),
    ],
)
def test_failures_are_drawn_in_warm_colours_over_the_rest(
    run, tmp_path, suffix, name, field, values
):
    def warmth(chosen, file):
        algorithm = carrier(**{name: lines(len(chosen), **{field: chosen})})
        layer = as_layer(run(algorithm, **{name: tmp_path / f"{file}.{suffix}"})[name])
        colour = render([layer], 101, 101).pixelColor(50, 50)
        return colour.red() - colour.blue()

    assert warmth(values, "both") > 30
    assert warmth(values[1:], "good") <= 0


@pytest.mark.parametrize("name", STYLES)
def test_no_style_hides_a_feature(run, name):
    classes = STYLES[name].classes
    field = classes[0].field if classes else "n"
    values = [entry.value for entry in classes if entry.field == field]
    values.append(type(values[0])() if values else 0)
    styled = run(carrier(**{name: lines(len(values), **{field: values})}), **{name: TEMPORARY})
    drawn = [feature for members in legend_of(styled[name]).values() for feature in members]
    assert sorted(drawn) == list(range(1, len(values) + 1))


def test_an_angle_is_drawn_with_both_arms(run):
    results = run("horizontal", **INCHEON, ADJUSTED=TEMPORARY, RESIDUALS=TEMPORARY)
    places = {f["id"]: f.geometry().asPoint() for f in results["ADJUSTED"].getFeatures()}
    for feature in results["RESIDUALS"].getFeatures():
        first, middle, last = feature.geometry().asPolyline()
        assert last == places[feature["to_id"]]
        if feature["type"] == "angle":
            assert [first, middle] == [places[feature["back_id"]], places[feature["from_id"]]]
        else:
            assert first == places[feature["from_id"]]


def test_a_crowd_of_stations_leaves_room_for_the_lines(run):
    grid = np.indices((40, 40)).reshape(2, -1).T * 100.0
    crowd = layer_of(Shape.POINT, grid[:, None], id=[str(n) for n in range(len(grid))])

    def ink(layer):
        styled = run(carrier(ADJUSTED=layer), ADJUSTED=TEMPORARY)["ADJUSTED"]
        image = render([styled], 300, 300)
        return sum(255 - image.pixelColor(x, y).value() for x in range(300) for y in range(300))

    assert 0 < ink(replace(crowd, spacing_m=100)) < ink(crowd) / 3
