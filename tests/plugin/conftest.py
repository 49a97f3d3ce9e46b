"""Every test here runs in real QGIS, with an empty project. Helpers are in support.qgis_app."""

import pytest
from support import qgis_app


@pytest.fixture(autouse=True)
def project():
    qgis_app.start()
    yield qgis_app.QgsProject.instance()
    qgis_app.QgsProject.instance().clear()


@pytest.fixture
def run():
    return qgis_app.run
