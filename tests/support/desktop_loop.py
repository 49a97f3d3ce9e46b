"""Run inside the desktop: from a failed run to a good one by mouse and keyboard."""

import faulthandler
import gc
import os
import shutil
import sys
import time
import traceback
from pathlib import Path
from unittest import mock

import netadjust
import processing
import qgis.utils
from netadjust.engine.i18n import language, tr
from netadjust.plugin.algorithms.horizontal import Horizontal
from netadjust.plugin.panel.instruments import InstrumentButton
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QInputDialog, QProgressBar, QTextEdit

FOLDER = Path(os.environ["LOOP_FOLDER"])
EXAMPLE = Path(netadjust.__file__).parent / "examples/incheon"
TRUE_ANGLE, WRONG_ANGLE = "180-00-40", "190-00-40"
PUBLISHED_2326 = (148305.756, 540610.156)
LEFT = Qt.MouseButton.LeftButton
iface, project, errors = qgis.utils.iface, QgsProject.instance(), []


def pause(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_until(condition):
    give_up = time.monotonic() + 120
    while not (condition() or errors):
        assert time.monotonic() < give_up
        pause(20)
    assert not errors, errors


def picture(name, widget=None):
    pause(150)
    iface.mapCanvas().waitWhileRendering()
    pause(50)
    assert (widget or iface.mainWindow()).grab().save(str(FOLDER / f"{language()}-{name}.png"))


def panel():
    return qgis.utils.plugins["netadjust"].desktop.session.dock


def open_dialog(name, **given):
    """As the toolbox does."""
    dialog = processing.createAlgorithmDialog(f"netadjust:{name}", given)
    dialog.show()
    return dialog


def run(dialog):
    QTest.mouseClick(dialog.runButton(), LEFT)
    wait_until(dialog.runButton().isEnabled)
    pause(10)


def click_finding(**wanted):
    dock = panel()
    texts = [each.text for each in dock.job.review.findings]
    fits = [wanted.items() <= vars(each).items() for each in dock.job.review.findings]
    assert any(fits), texts
    item = dock.findings.item(fits.index(True))
    dock.findings.scrollToItem(item)
    QTest.mouseClick(
        dock.findings.viewport(), LEFT, pos=dock.findings.visualItemRect(item).center()
    )


def adjust_again():
    QTest.mouseClick(panel().again, LEFT)
    assert panel().progress.isVisible(), panel().status.text()
    wait_until(panel().progress.isHidden)
    assert not panel().job.error, panel().job.error


def verdicts():
    return [group.name().rpartition(": ")[2] for group in project.layerTreeRoot().findGroups()]


def result(name):
    return project.mapLayer(panel().job.layers[name])


def at_2326():
    (feature,) = result("ADJUSTED").getFeatures("id = '2326'")
    return round(feature["east"], 3), round(feature["north"], 3)


def load(uri, name):
    layer = project.addMapLayer(QgsVectorLayer(str(uri), name, "ogr"))
    assert layer.isValid()
    return layer


def from_a_csv():
    shutil.copytree(EXAMPLE, FOLDER / "job")
    file = FOLDER / "job/observations.csv"
    file.write_text(text := file.read_text("utf-8").replace(TRUE_ANGLE, WRONG_ANGLE), "utf-8")
    layers = {
        name: load(FOLDER / f"job/{name}.csv", name) for name in ("stations", "observations", "rtk")
    }
    dialog = open_dialog("horizontal")
    guessed = dialog.createProcessingParameters()
    assert [guessed["STATIONS"], guessed["OBSERVATIONS"]] == [
        layers["stations"].id(),
        layers["observations"].id(),
    ]
    dialog.setParameters({"CRS": QgsCoordinateReferenceSystem("EPSG:5186"), "SURFACE": 2})
    run(dialog)
    failed = tr("Verdict: {verdict}.", verdict=tr("FAILED"))
    assert dialog.findChild(QTextEdit, "txtLog").toPlainText().strip().endswith(failed)
    assert iface.messageBar().currentItem().text() == failed == panel().verdict.text()
    assert verdicts() == [tr("FAILED")] and panel().isVisible()
    assert dialog.findChild(QProgressBar, "progressBar").format() == failed
    picture("1-dialog", dialog)
    dialog.close()
    ids, rtk_id = set(project.mapLayers()), layers["rtk"].id()

    click_finding(cause=1)
    (selected,) = layers["observations"].selectedFeatures()
    assert selected["angle"] == WRONG_ANGLE == panel().editor.cell.text()
    band, view = panel().pointer.band.asGeometry(), iface.mapCanvas().extent()
    assert (
        view.contains(band.boundingBox()) and view.height() < result("ADJUSTED").extent().height()
    )
    picture("2-finding")
    QTest.mouseClick(panel().editor.switch, LEFT)
    adjust_again()
    assert panel().job.review.verdict != "fail" and verdicts() != [tr("FAILED")]
    assert max(abs(a - b) for a, b in zip(at_2326(), PUBLISHED_2326)) < 0.05
    assert set(project.mapLayers()) == ids and tr("Largest move") in panel().news.text()
    assert file.read_text("utf-8") == text and not layers["observations"].isEditable()
    listed = tr(
        "Switched off: {what} ({layer}, row {row}).",
        what="angle 3110 → 2324",
        layer="observations",
        row=13,
    )
    assert listed in Path(panel().job.report).read_text("utf-8")
    picture("3-again")
    cancel_a_run()
    table = iface.showAttributeTable(result("RESIDUALS"))
    table.resize(1380, 400)
    picture("4-table", table)
    table.close()

    assert project.write(str(FOLDER / "job/job.qgs"))
    project.clear()
    assert panel().job is None
    assert not any(tr("passed") in item.text() for item in iface.messageBar().items())
    assert project.read(str((FOLDER / "job").rename(FOLDER / "moved") / "job.qgs"))
    dialog = open_dialog("horizontal")
    kept = dialog.createProcessingParameters()
    assert (kept["CRS"].authid(), kept["SURFACE"]) == ("EPSG:5186", 2)
    assert kept["EXCLUDE"] == "OBSERVATIONS,13,angle,3110,2324"
    assert kept["OBSERVATIONS"] == guessed["OBSERVATIONS"]
    save_an_instrument(dialog)
    dialog.setParameters({"CONFIRMED": "xy_order"})
    dialog.mainWidget().wrappers["OBSERVATIONS"].setParameterValue(rtk_id, QgsProcessingContext())
    assert not any(dialog.createProcessingParameters()[name] for name in ("EXCLUDE", "CONFIRMED"))
    dialog.close()
    scripted = open_dialog("horizontal", OBSERVATIONS=kept["OBSERVATIONS"])
    assert not scripted.createProcessingParameters()["EXCLUDE"]
    scripted.close()

    click_finding(code="excluded")
    QTest.mouseClick(panel().editor.switch, LEFT)
    adjust_again()
    assert verdicts() == [tr("FAILED")] and set(project.mapLayers()) == ids
    (FOLDER / "moved/observations.csv").write_text(text.replace(WRONG_ANGLE, TRUE_ANGLE), "utf-8")
    adjust_again()
    assert verdicts() == [tr("passed")] and at_2326() == PUBLISHED_2326


def cancel_a_run():
    def compute_until_cancelled(algorithm, job):
        began.append(True)
        while True:
            job.log.check_cancelled()
            time.sleep(0.01)

    began, before = [], at_2326()
    with mock.patch.object(Horizontal, "compute", compute_until_cancelled):
        QTest.mouseClick(panel().again, LEFT)
        wait_until(lambda: began)
        assert panel().again.text() == tr("Cancel") and not panel().settings.isEnabled()
        QTest.mouseClick(panel().again, LEFT)
        wait_until(panel().progress.isHidden)
    assert panel().news.text().startswith(tr("Cancelled. There are no results."))
    assert at_2326() == before and panel().findings.count() and panel().settings.isEnabled()
    adjust_again()


def save_an_instrument(dialog):
    def name_it():
        question = QApplication.activeModalWidget()
        assert isinstance(question, QInputDialog)
        question.setTextValue("TS 1")
        question.accept()

    menu = dialog.findChild(InstrumentButton).menu()
    dialog.setParameters({"DIRECTION_SD": 1.5})
    menu.aboutToShow.emit()
    QTimer.singleShot(0, name_it)
    menu.actions()[-1].trigger()
    dialog.setParameters({"DIRECTION_SD": 9, "INSTRUMENT": None})
    menu.aboutToShow.emit()
    menu.actions()[0].trigger()
    values = dialog.createProcessingParameters()
    assert values["DIRECTION_SD"] == 1.5 and Path(values["INSTRUMENT"]).name == "TS 1.json"


def from_a_geopackage():
    project.clear()
    package, layers = str(FOLDER / "job.gpkg"), {}
    for name in ("stations", "observations"):
        file = FOLDER / f"{name}.csv"
        file.write_text(
            (EXAMPLE / file.name).read_text("utf-8").replace(TRUE_ANGLE, WRONG_ANGLE), "utf-8"
        )
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.layerName = name
        if layers:
            options.actionOnExistingFile = QgsVectorFileWriter.CreateOrOverwriteLayer
        source = QgsVectorLayer(str(file))
        QgsVectorFileWriter.writeAsVectorFormatV3(
            source, package, project.transformContext(), options
        )
        layers[name] = load(f"{package}|layername={name}", name)
    stations, observations = layers.values()
    dialog = open_dialog("horizontal")
    outputs = dict.fromkeys(("ADJUSTED", "RESIDUALS"), str(FOLDER / "results.gpkg"))
    dialog.setParameters({"CRS": "EPSG:5186", "SURFACE": 2, **outputs})
    run(dialog)
    dialog.close()
    ids = set(project.mapLayers())

    click_finding(cause=1)
    QTest.mouseClick(panel().editor.switch, LEFT)
    assert [f["use"] for f in observations.selectedFeatures()] == ["no angle"]
    adjust_again()
    assert verdicts() != [tr("FAILED")] and not panel().job.parameters["EXCLUDE"]
    assert [f["status"] for f in result("RESIDUALS").getFeatures()].count("unused") == 1
    iface.mainWindow().findChild(type(iface.actionSaveProject()), "mActionUndo").trigger()
    assert "use" not in observations.fields().names()
    adjust_again()
    assert verdicts() == [tr("FAILED")]

    click_finding(cause=1)
    panel().editor.cell.selectAll()
    QTest.keyClicks(panel().editor.cell, TRUE_ANGLE)
    adjust_again()
    assert verdicts() == [tr("passed")] and at_2326() == PUBLISHED_2326
    assert set(project.mapLayers()) == ids and observations.commitChanges()

    (control,) = stations.getFeatures("id = '보2292'")
    stations.startEditing()
    stations.changeAttributeValue(control.id(), stations.fields().indexOf("east"), "146772.77")
    adjust_again()
    click_finding(cause=1, station="보2292")
    QTest.mouseClick(panel().editor.switch, LEFT)
    picture("5-control")
    assert stations.getFeature(control.id())["role"] == "new"
    adjust_again()
    assert verdicts() != [tr("FAILED")]
    stations.rollBack()

    QTest.mouseClick(panel().settings, LEFT)
    gc.collect()
    (dialog,) = (w for w in iface.mainWindow().findChildren(type(dialog)) if w.isVisible())
    dialog.setParameters({"EXCLUDE": "OBSERVATIONS,99"})
    run(dialog)
    assert "99" in panel().news.text() and panel().verdict.text() == tr("There is no new result.")
    picture("6-error")
    dialog.setParameters({"EXCLUDE": None})
    run(dialog)
    dialog.close()
    assert verdicts() == [tr("passed")] and set(project.mapLayers()) == ids


def from_a_model():
    project.clear()
    for name in ("stations", "baselines", "observations"):
        load(EXAMPLE.parent / f"densification/{name}.csv", name)
    dialog = open_dialog("densify")
    dialog.setParameters({"CRS": "EPSG:5186"})
    run(dialog)
    dialog.close()
    ids = set(project.mapLayers())
    adjust_again()
    assert set(project.mapLayers()) == ids and result("horizontal:ADJUSTED").featureCount() == 12
    assert panel().news.text() == tr("The verdict and the figures are as before.")


def main():
    outcome = ""
    try:
        sys.excepthook = lambda *error: errors.append("".join(traceback.format_exception(*error)))
        iface.mainWindow().setGeometry(0, 0, 1400, 900)
        from_a_csv()
        from_a_geopackage()
        from_a_model()
        assert qgis.utils.unloadPlugin("netadjust") and not errors, errors
        assert QgsApplication.processingRegistry().providerById("netadjust") is None
    except BaseException:
        outcome = "\n".join([traceback.format_exc(), *errors])
        picture("failure")
    finally:
        (FOLDER / "outcome.txt").write_text(outcome, "utf-8")
        os._exit(0)


faulthandler.enable()
QTimer.singleShot(0, main)
