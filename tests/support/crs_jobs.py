"""Small jobs whose control can be checked against QGIS's own transformation."""

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
)

from .qgis_app import TEMPORARY, as_layer, memory_layer, run

BESSEL = (
    "PROJ:+proj=tmerc +lat_0=37.5 +lon_0=126.75 +k=1 +x_0=50000 +y_0=50000 +ellps=bessel +units=m "
    "+towgs84=-115.80,474.99,674.11,1.16,-2.31,-1.63,6.43 +no_defs"
)


def crs(definition, epoch=None):
    made = QgsCoordinateReferenceSystem(definition)
    assert made.isValid(), definition
    if epoch:
        made.setCoordinateEpoch(epoch)
    return made


def by_qgis(source, target, xy):
    transform = QgsCoordinateTransform(crs(source), crs(target), QgsProject.instance())
    if not transform.isValid():  # it would hand the point back unchanged
        raise QgsCsException("QGIS has no transformation")
    point = transform.transform(QgsPointXY(*xy))
    return point.x(), point.y()


def choose(source, target, pipeline, allow_fallback=True):
    context = QgsProject.instance().transformContext()
    context.addCoordinateOperation(crs(source), crs(target), pipeline, allow_fallback)
    QgsProject.instance().setTransformContext(context)


def control(system, *places, name="control"):
    """Fixed stations A, B, … at these places."""
    kind = "PointZ" if len(places[0]) == 3 else "Point"
    records = [
        (f"{kind}({' '.join(f'{each:.17g}' for each in place)})", letter, "fixed")
        for letter, place in zip("ABCDEFG", places)
    ]
    layer = memory_layer(f"{kind}?field=id:string&field=role:string", records, name)
    layer.setCrs(crs(system))
    return layer


def sighting(target="P"):
    definition = (
        "None?field=from_id:string&field=to_id:string&field=azimuth:double&field=distance:double"
    )
    return memory_layer(definition, [(None, "A", target, 30.0, 20.0)])


def adjust(stations, **parameters):
    """One new station, 20 m from A."""
    usual = {"OBSERVATIONS": sighting(), "MEAN_HEIGHT": 0, "ADJUSTED": TEMPORARY}
    return run("horizontal", STATIONS=stations, **{**usual, **parameters})


def place_of(output, name="A"):
    feature = next(f for f in as_layer(output).getFeatures() if f["id"] == name)
    point = QgsGeometry(feature.geometry()).asPoint()
    return point.x(), point.y()


def apart_m(system, first, second):
    """Near enough, for points that should coincide."""
    return float(np.hypot(*np.subtract(first, second))) * (1.1e5 if system.isGeographic() else 1)
