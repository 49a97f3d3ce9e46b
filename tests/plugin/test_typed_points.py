"""In the layers of createlayers, a point goes where its typed coordinates say."""

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from support.qgis_app import TEMPORARY


def add(layer, wkt=None, **values):
    feature = QgsFeature(layer.fields())
    if wkt:
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
    for name, value in values.items():
        feature[name] = value
    layer.beginEditCommand("add")
    layer.addFeature(feature)
    layer.endEditCommand()


def places(layer):
    return {f["id"]: tuple(f.geometry().asPoint()) for f in layer.getFeatures()}


@pytest.fixture(params=["memory", "file"])
def stations(request, run, project, tmp_path):
    is_file = request.param == "file"
    made = run(
        "createlayers", CRS="EPSG:5186", STATIONS=str(tmp_path / "s.gpkg") if is_file else TEMPORARY
    )
    layer = QgsVectorLayer(made["STATIONS"]) if is_file else made["STATIONS"]
    project.addMapLayer(layer)
    layer.startEditing()
    yield layer
    layer.rollBack()


def test_a_point_follows_what_is_typed(stations):
    add(stations, "POINT(101.5 202)", id="clicked", east=100.0, north=200.0)
    add(stations, id="typed", east=300.0, north=400.0)
    add(stations, "POINT(7 8)", id="drawn")
    assert places(stations) == {"clicked": (100, 200), "typed": (300, 400), "drawn": (7, 8)}
    assert stations.commitChanges() and stations.startEditing()
    typed = next(f for f in stations.getFeatures() if f["id"] == "typed")
    stations.changeAttributeValue(typed.id(), stations.fields().indexOf("east"), 310.0)
    assert stations.commitChanges()
    assert places(stations)["typed"] == (310, 400)


def test_the_move_can_be_undone(stations):
    add(stations, "POINT(101.5 202)", id="K", east=100.0, north=200.0)
    stations.undoStack().undo()
    assert places(stations) == {"K": (101.5, 202)}
    stations.undoStack().undo()
    assert not places(stations)


def test_other_layers_are_left_alone(project):
    fields = "field=id:string&field=role:string&field=h_role:string"
    layer = QgsVectorLayer(f"Point?{fields}&field=east:double&field=north:double", "own", "memory")
    project.addMapLayer(layer)
    layer.startEditing()
    add(layer, "POINT(1 2)", id="K", east=100.0, north=200.0)
    assert places(layer) == {"K": (1, 2)}
    layer.rollBack()
