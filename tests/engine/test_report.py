"""The report and the summary, read back as a browser and a script would."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass, replace
from html.parser import HTMLParser

import numpy as np
import pytest
from netadjust.engine import api, i18n
from netadjust.engine.adjustment.frames import Space
from netadjust.engine.arrays import texts
from netadjust.engine.findings import Finding, Severity
from netadjust.engine.log import Log
from netadjust.engine.report import stations
from netadjust.engine.report.html import report_html
from netadjust.engine.report.map_plot import MapPlot
from netadjust.engine.report.summary import summary_json
from netadjust.engine.report.svg import Pen
from netadjust.engine.results.blocks import Column, Grid, Section
from netadjust.engine.results.result import Result
from netadjust.engine.settings import AngleUnit, Settings
from netadjust.engine.settings.units import Units
from support.figures import Figure, mesh
from support.results import baseline_figure, level_figure, plane_figure, result_of, with_error
from support.traverses import connecting

ROLES = (["New"], ["Fixed"])
AWKWARD_NAMES = ["<b>1</b>", "</table>&amp;", "\"a\" 'b'", "{name} %s", "도근점 7", "=1+1", "001"]


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.texts, self.rows, self.links = set(), [], [], []
        self._in_cell = False
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]
        if tag == "tr":
            self.rows.append([])
        if tag == "td":
            self.rows[-1].append("")
        self._in_cell = tag == "td"

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, data):
        self.texts.append(data)
        if self._in_cell:
            self.rows[-1][-1] += data

    def row(self, *start):
        return next(row for row in self.rows if tuple(row[: len(start)]) == start)


def summary_of(result):
    return json.loads(summary_json(result), parse_constant=pytest.fail)


@pytest.fixture(scope="module")
def awkward():
    network = with_error(plane_figure().network(), 0, 3e-4)
    names = texts(AWKWARD_NAMES + list(network.stations.name[len(AWKWARD_NAMES) :]))
    network = network.with_stations(network.stations.replace(name=names))
    return result_of(replace(network, sources=("<i>layer</i>",)))


def test_report_states_what_the_layers_hold():
    result = result_of(plane_figure().network())
    page, adjusted = Page(report_html(result)), result.layer("ADJUSTED")
    cells = [float(cell) for cell in page.row("P5", "New")[2:-1]]
    assert cells[:2] == pytest.approx([adjusted["east"][5], adjusted["north"][5]], abs=5e-5)
    millimetres = [1000 * adjusted[name][5] for name in ("sd_east", "sd_north", "ell_major")]
    assert cells[2:5] == pytest.approx(millimetres, abs=0.05)
    mean_mm = 1000 * adjusted["sd_east"][1:-1].mean()
    assert float(page.row("A posteriori")[1]) == pytest.approx(mean_mm, abs=0.005)
    assert "Some points need attention" in page.texts  # two control stations check no turn


def test_names_stay_text_and_nothing_is_fetched(awkward):
    markup = report_html(awkward)
    page = Page(markup)
    assert all(page.row(name) for name in AWKWARD_NAMES)
    assert not page.tags & {"i", "script", "link", "img"} and "<b>1</b>" not in markup
    assert all(link.startswith("#") for link in page.links) and "url(" not in markup
    assert summary_of(awkward)["suspects"][0]["from_id"] == AWKWARD_NAMES[0]


@pytest.mark.parametrize(
    ("unit", "text"),
    [(AngleUnit.DEGREES, "45°30′00.0″"), (AngleUnit.PACKED_DMS, "45.30000"), (2, "50.5556")],
)
def test_angles_are_in_the_users_notation(unit, text):
    network = Figure([[0, 0], [70, 70]], fixed=[0]).azimuths([(0, 1)]).distances([(0, 1)]).network()
    network = with_error(network, 0, np.radians(45.5) - network.observations.value[0])
    assert (
        Page(report_html(result_of(network, angle_unit=unit))).row("Azimuth", "P0 → P1")[2] == text
    )


def planned():
    figure = plane_figure()
    figure.given_m = figure.truth_m
    return result_of(with_error(figure.network(), slice(None), np.nan), is_plan=True)


def all_fixed():
    return result_of(Figure([[0, 0], [0, 50]], fixed=[0, 1]).distances([(0, 1)]).network())


@pytest.mark.parametrize(
    "make",
    [
        planned,
        all_fixed,
        lambda: result_of(level_figure().network(), Space.HEIGHT),
        lambda: result_of(baseline_figure("EPSG:5513", (743e3, 1043e3)).network(), Space.SPATIAL),
    ],
)
def test_every_kind_of_job_gives_a_report_without_nan(make):
    result = make()
    assert not re.search(r"\b(nan|inf)\b", report_html(result))
    assert summary_of(result)["network"]["dof"] == result.values["DOF"]


def test_result_without_a_solution():
    @dataclass
    class Options:
        tolerance: float = 0.025

    result = Result("compare", "Comparison", Settings(), Log(), options=Options())
    result.add_finding(Finding(Severity.FAILED, "Two moved.", "Visit them."))
    result.log.note("By operation 7.")
    grid = Grid([Column("n", np.arange(900), 0)], layer="SHIFTS", max_rows=3)
    result.sections.append(lambda: Section("Shifts", [grid]))
    result.figures["shifts"] = lambda: {"mean": np.float64("nan"), "n": np.arange(2)}
    page = Page(report_html(result))
    assert {"Two moved.", "Visit them.", "By operation 7.", "0.025"} <= set(page.texts)
    assert "The first 3 of 900 rows. All are in the SHIFTS layer." in page.texts
    summary = summary_of(result)
    assert summary["shifts"] == {"mean": None, "n": [0, 1]}
    assert summary["options"] == {"tolerance": 0.025}


def test_large_job_lists_its_least_precise_stations(monkeypatch):
    monkeypatch.setattr(stations, "MAX_STATIONS", 120)
    result = result_of(plane_figure(12).network())
    page, adjusted = Page(report_html(result)), result.layer("ADJUSTED")
    listed = [row[0] for row in page.rows if row[1:2] == ["New"]]
    assert listed == list(adjusted["id"][np.argsort(-adjusted["radius"])[:100]])
    assert any("All 144 are in the ADJUSTED layer" in text for text in page.texts)


def test_plot_of_100_000_stations_is_bounded():
    truth_m, sides = mesh(317)
    plot, size_m = MapPlot(truth_m[:, :2], Units.of(Settings())), np.full(len(truth_m), 0.01)
    plot.lines(*sides.T, Pen())
    plot.marks(np.arange(len(truth_m)), Pen(mark="circle"))
    plot.ellipses(size_m, size_m, size_m, plot.exaggeration(size_m), Pen(), "Ellipses")
    plot.labels([str(index) for index in range(len(truth_m))])
    figure = plot.figure("")
    assert 50_000 < len(figure.svg) < 1_000_000 and "crowded" in figure.caption


def test_language_follows_the_catalogue(awkward, tmp_path, monkeypatch):
    (tmp_path / "ko").mkdir()
    (tmp_path / "ko" / "report.json").write_text('{"Coordinates": "좌표"}', encoding="utf-8")
    monkeypatch.setattr(i18n, "LOCALE_FOLDER", tmp_path)
    i18n.set_language("ko_KR")
    try:
        markup = report_html(awkward)
    finally:
        i18n.set_language("en")
    assert '<html lang="ko">' in markup and "좌표" in Page(markup).texts


def test_report_opens_and_prints_in_a_browser(awkward, tmp_path):
    browser = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if browser is None:
        pytest.skip("no Chromium")
    report, printed = tmp_path / "report.html", tmp_path / "report.pdf"
    report.write_text(report_html(awkward), encoding="utf-8")
    command = [browser, "--headless", "--disable-gpu", "--disable-background-networking"]
    command += ["--no-sandbox"] * (os.geteuid() == 0)
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--enable-logging=stderr"]
    command += ["--dump-dom", f"--print-to-pdf={printed}", report.as_uri()]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    page = Page(run.stdout)
    assert all(page.row(name) for name in AWKWARD_NAMES) and "svg" in page.tags
    assert "CONSOLE" not in run.stderr  # where faulty SVG and refused requests are reported
    size = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", printed.read_bytes())
    assert [float(points) for points in size.groups()] == pytest.approx([595, 842], abs=1.5)


def test_scale_of_the_baselines_is_reported():
    figure = baseline_figure("EPSG:5186", (2e5, 5e5))
    figure.role[8], figure.given_m[8] = figure.role[0], figure.truth_m[8]
    network = figure.network()
    network = with_error(network, slice(None), 200e-6 * network.observations.value)
    result = result_of(network, Space.SPATIAL, baseline_scale=True)
    scale = summary_of(result)["baseline_parameters"]["scale"]
    assert scale["value"] == pytest.approx(200, abs=3 * scale["sd"]) and scale["sd"] < 10
    assert Page(report_html(result)).row("Scale (ppm)")[1] == f"{scale['value']:.3f}"


def test_plot_is_to_the_scale_of_its_bars():
    plot = MapPlot(np.array([[0.0, 0.0], [500.0, 0.0]]), Units.of(Settings()))
    plot.lines(np.array([0]), np.array([1]), Pen("green"))
    plot.arrows(np.array([[0.0, 0.02], [np.nan, np.nan]]), 1000, Pen("red"), "Shift")
    svg = plot.figure("").svg

    def outlines(colour):
        found = re.findall(f'stroke="{colour}"[^>]* d="M([^"z]*)"', svg)
        return [np.array(numbers.split(), float).reshape(-1, 2) for numbers in found]

    (line,), (arrow, bar) = outlines("green"), outlines("red")
    assert "50 mm" in Page(svg).texts
    assert np.ptp(bar[:, 0]) == pytest.approx(np.ptp(line[:, 0]) * 50 / 500, abs=0.2)
    assert arrow[1] - arrow[0] == pytest.approx([0, -np.ptp(bar[:, 0]) * 20 / 50], abs=0.2)


@pytest.mark.parametrize("procedure", [api.horizontal, api.traverse])
def test_suspect_control_and_unchecked_stations_are_marked(procedure):
    book = connecting(3)[0]
    book.truth["SPUR"] = np.add(book.truth["P3"], (40, 30))
    book.run(["P3", "SPUR"], "P2")

    def read(result):
        markup = report_html(result)
        plan = Page(re.search("<svg.*?</svg>", markup)[0]).texts
        return plan, {row[0]: row[-1] for row in Page(markup).rows if row[1:2] in ROLES}

    plan, remarks = read(procedure(*book.tables()))
    assert "Unchecked station" in plan and "Suspect control" not in plan
    assert [remarks[name] for name in ("SPUR", "A", "P3")] == ["Unchecked station", "", ""]
    book.truth["B"] = np.add(book.truth["B"], (0.6, -0.6))
    plan, remarks = read(procedure(*book.tables()))
    assert "Suspect control" in plan and remarks["B"] == "Suspect control"


@pytest.mark.parametrize(
    ("field", "heading"), [("height", "Height"), ("ell_height", "Ellipsoidal height")]
)
def test_heights_from_a_total_station_are_of_the_controls_kind(field, heading):
    control = {"id": ["A"], "role": ["fixed"], "east": [2e5], "north": [5e5], field: [30]}
    sight = {"from_id": ["A"], "to_id": ["P"], "azimuth": [9], "zenith": [88], "slope_dist": [50]}
    tables = api.table_of("control", control), api.table_of("sights", sight)
    page = Page(report_html(api.combined(*tables, settings=Settings(crs="EPSG:5186"))))
    assert page.texts[page.texts.index("North (m)") + 1] == f"{heading} (m)"


@pytest.mark.parametrize("procedure", [api.horizontal, api.traverse])
def test_a_fit_that_is_too_close_is_not_printed_as_failed(procedure):
    result = procedure(*connecting(3, noise=0.05)[0].tables())
    texts = Page(report_html(result)).texts
    assert not result.values["TEST_PASSED"]
    assert "Closer than expected" in texts and "Failed" not in texts
