"""The manual's pictures: the examples, drawn by QGIS in the styles that they load with."""

import tempfile
from pathlib import Path

from qgis.PyQt.QtCore import QRect, Qt
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter

from .maps import render
from .qgis_app import INCHEON, ROOT, TEMPORARY, run

ON_THE_GRID = {**INCHEON, "CRS": "EPSG:5186", "SURFACE": 2}
TRUE_ANGLE, WRONG_ANGLE = "180-00-40", "190-00-40"  # at the station 3110
HEIGHT, CAPTION = 500, 30  # pixels


def with_blunder(folder):
    """The Incheon traverse with the tutorial's slip of the pen."""
    path = Path(folder, "observations.csv")
    text = Path(INCHEON["OBSERVATIONS"]).read_text("utf-8")
    path.write_text(text.replace(TRUE_ANGLE, WRONG_ANGLE), "utf-8")
    return {**ON_THE_GRID, "OBSERVATIONS": path}


def write_overview(path):
    gnss = {name: ROOT / f"examples/gnss/{name.lower()}.csv" for name in ("STATIONS", "BASELINES")}
    with tempfile.TemporaryDirectory() as folder:
        panels = {
            "Error ellipses, 95 %": _map(370, "horizontal", ON_THE_GRID, "ELLIPSES", "RESIDUALS"),
            "A wrong angle, found": _map(420, "traverse", with_blunder(folder), "RUNS"),
            "GNSS loops that do not close": _map(
                400, "gnss", {**gnss, "CRS": "EPSG:5186"}, "CIRCLES", "RESIDUALS", "LOOPS"
            ),
        }
    width = sum(panel.width() for panel in panels.values())
    sheet = QImage(width, HEIGHT + CAPTION, QImage.Format.Format_RGB32)
    sheet.fill(QColor("white"))
    painter, left = QPainter(sheet), 0
    painter.setFont(QFont("DejaVu Sans", 10))
    for caption, panel in panels.items():
        painter.drawImage(left, 0, panel)
        place = QRect(left, HEIGHT, panel.width(), CAPTION)
        painter.drawText(place, Qt.AlignmentFlag.AlignCenter, caption)
        left += panel.width()
    painter.end()
    assert sheet.save(str(path)), path


def _map(width, algorithm, parameters, *beneath_stations):
    names = ("ADJUSTED", *beneath_stations)
    results = run(algorithm, **parameters, **dict.fromkeys(names, TEMPORARY))
    return render([results[name] for name in names], width, HEIGHT)
