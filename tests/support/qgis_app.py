"""Real QGIS for the plugin's tests. The fixtures built on this are in tests/plugin/conftest.py."""

import atexit
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from qgis.core import (
    NULL,
    QgsApplication,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer

ROOT = Path(__file__).resolve().parents[2]
TEMPORARY = "TEMPORARY_OUTPUT"
INCHEON = {
    "STATIONS": str(ROOT / "examples/incheon/stations.csv"),
    "OBSERVATIONS": str(ROOT / "examples/incheon/observations.csv"),
}


@cache
def start():
    """QGIS on an empty profile, in English, with the plugin loaded. Once in each process."""
    import netadjust
    from netadjust.engine.i18n import set_language
    from qgis.PyQt import sip

    home = tempfile.mkdtemp(prefix="netadjust-profile-")
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = home
    QgsApplication.setPrefixPath(os.environ.get("QGIS_PREFIX_PATH", "/usr"), True)
    app = QgsApplication([], True)
    sip.transferto(app, app)  # QGIS can crash if Python destroys it while shutting down
    app.initQgis()
    # Else QGIS 3.44 frees its transforms after PROJ has shut down, and crashes at exit.
    atexit.register(QgsCoordinateTransform.invalidateCache)
    sys.path.append(str(Path(app.pkgDataPath()) / "python" / "plugins"))
    plugin = netadjust.classFactory(None)
    plugin.initProcessing()
    set_language("en")
    return app, plugin


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.notes, self.warnings = [], []

    def pushInfo(self, text):
        self.notes.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.warnings.append(text)


class Results(dict):
    """What `processing.run` returns, with the log as `notes` and `warnings`."""


def new_context():
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


def run(algorithm, feedback=None, load=False, **parameters):
    """`run("horizontal", **INCHEON, ADJUSTED=TEMPORARY)`; `load` adds results to the project."""
    import processing

    feedback = feedback or Feedback()
    if isinstance(algorithm, str):
        algorithm = f"netadjust:{algorithm}"
    parameters = {k: str(v) if isinstance(v, Path) else v for k, v in parameters.items()}
    runner = processing.runAndLoadResults if load else processing.run
    results = Results(runner(algorithm, parameters, feedback=feedback, context=new_context()))
    results.notes, results.warnings = feedback.notes, feedback.warnings
    return results


def in_task(algorithm, parameters, context, feedback):
    """As the dialog runs it. Returns whether it succeeded, and its outputs."""
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    loop, outcome = QEventLoop(), []
    task.executed.connect(lambda *result: (outcome.extend(result), loop.quit()))
    QTimer.singleShot(60_000, loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    return outcome


def as_layer(output):
    layer = output if isinstance(output, QgsVectorLayer) else QgsVectorLayer(str(output), "result")
    assert layer.isValid(), output
    return layer


def rows(output):
    """The attributes of a layer or file as dictionaries, with None for NULL."""
    layer = as_layer(output)
    names = layer.fields().names()
    return [
        {name: None if value == NULL else value for name, value in zip(names, f.attributes())}
        for f in layer.getFeatures()
    ]


def memory_layer(definition, records, name="layer"):
    """`memory_layer("Point?field=id:string", [("POINT(0 0)", "A")])`; the WKT may be None."""
    layer = QgsVectorLayer(definition, name, "memory")
    for wkt, *attributes in records:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(attributes)
        if wkt:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        assert layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return layer
