"""What makes a report fit to sign: its order, its lines and reductions, and the Korean forms."""

import re
from pathlib import Path

import numpy as np
import pyproj
import pytest
from netadjust.engine import api, i18n
from netadjust.engine.report import lines as report_lines
from netadjust.engine.report import observations, stations
from netadjust.engine.report.workbook import workbook
from netadjust.engine.results.blocks import Paragraph, Section

EXAMPLES = Path(__file__).parents[2] / "examples"
ARCSEC = np.pi / 648_000
CRS, EAST, NORTH, HEIGHT = "EPSG:5186", 290_000.0, 450_000.0, 800.0


def example(procedure, folder, table, options=None, **settings):
    paths = EXAMPLES / folder / "stations.csv", EXAMPLES / folder / f"{table}.csv"
    return procedure(*paths, api.Settings(crs=CRS, **settings), None, options)


def shot(tmp_path, height=HEIGHT, **settings):
    """P from A, 90 km off the central meridian: 3000 m ± 4 mm at a true azimuth of 30° ± 2″."""
    (tmp_path / "s.csv").write_text(
        f"id,role,east,north,height\nA,fixed,{EAST},{NORTH},{height}\nP,new,,,{height}\n"
    )
    (tmp_path / "o.csv").write_text(
        "from_id,to_id,azimuth,azimuth_sd,distance,dist_sd\nA,P,30,2,3000,0.004\n"
    )
    chosen = api.Settings(**{"crs": CRS, "azimuths": 1, **settings})
    return api.horizontal(tmp_path / "s.csv", tmp_path / "o.csv", chosen)


def titles(result):
    return re.findall(r"<h2><span>\d+</span>(.*?)</h2>", api.report_html(result))


def table(result, name):
    return dict(next(sheet for sheet in workbook(result) if name in sheet.name).columns)


@pytest.fixture
def korean():
    i18n.set_language("ko")
    yield
    i18n.set_language("en")


def test_a_line_gives_back_what_was_observed(tmp_path):
    lines = shot(tmp_path).lines()
    assert lines.ground_m == pytest.approx([3000], abs=1e-5)
    assert lines.azimuth_rad == pytest.approx([np.radians(30)], abs=0.001 * ARCSEC)
    assert np.ravel(lines.sd) == pytest.approx([2 * ARCSEC, 0.004], rel=1e-3)


def test_reductions_are_those_of_the_textbook(tmp_path):
    lines, projection, radius = shot(tmp_path).lines(), pyproj.Proj(CRS), 6_372_000
    start, end = lines.plane_m
    first, middle = (
        projection.get_factors(*projection(*place, inverse=True))
        for place in (start, (start + end) / 2)
    )
    assert lines.scale_factor == pytest.approx([middle.meridional_scale], abs=1e-8)
    assert lines.height_factor == pytest.approx([radius / (radius + HEIGHT)], abs=2e-7)
    assert np.degrees(lines.convergence_rad) == pytest.approx(
        [first.meridian_convergence], abs=1e-5
    )
    offset = 2 * start[0] + end[0] - 3 * 200_000
    t_minus_t = -(end[1] - start[1]) * offset / (6 * radius**2)
    assert lines.arc_to_chord_rad == pytest.approx([t_minus_t], abs=0.002 * ARCSEC)
    assert lines.bearing_rad == pytest.approx(
        np.radians(30) - lines.convergence_rad + t_minus_t, abs=0.002 * ARCSEC
    )


@pytest.mark.parametrize("output_crs", ["EPSG:5179", "EPSG:4737"])
def test_grid_figures_are_those_of_the_printed_coordinates(tmp_path, output_crs):
    result = shot(tmp_path, output_crs=output_crs)
    adjusted, printed = result.layer("ADJUSTED"), table(result, "Bearings")
    assert printed["Ground distance (m)"] == [3000]
    assert printed["True azimuth"] == ["30°00′00.0″"]
    apart = np.hypot(np.diff(adjusted["east"]), np.diff(adjusted["north"]))
    expected = None if output_crs == "EPSG:4737" else pytest.approx(apart, abs=1e-4)
    assert printed.get("Grid distance (m)") == expected


def test_no_ground_distance_is_made_up_and_no_reduction_that_was_not_applied(tmp_path):
    result = shot(tmp_path, height="", surface=api.Surface.GRID)
    assert "Ground distance (m)" not in table(result, "Bearings")
    assert "Reductions" not in titles(result)
    assert "Height factor" not in table(shot(tmp_path, surface=1), "Reductions")


def test_lines_of_a_gnss_network_have_the_precision_of_their_ellipses():
    result = example(api.gnss, "gnss", "baselines")
    lines, relative = result.lines(), result.layer("RELATIVE")
    across_m = lines.sd[0] * lines.ground_m
    total_m = np.hypot(relative["sd_east"], relative["sd_north"])
    assert np.hypot(across_m, lines.sd[1]) == pytest.approx(total_m)


def test_results_come_before_statistics(tmp_path):
    result = shot(tmp_path, handover=api.Handover('Lot </style> "4"', "Roads & Co"))
    result.standard_section = lambda: Section("Standard", [Paragraph("Met.")])
    order = ["Standard", "Network", "Coordinates", "Bearings and distances", "Reductions"]
    assert titles(result)[:6] == [*order, "Fit of the observations"]
    page = api.report_html(result)
    assert page.index("Roads &amp; Co") < page.index("Checked by") < page.index('id="verdict"')
    assert page.count("</style>") == 1


def test_a_traverse_lists_its_classical_coordinates_and_lines():
    result = example(api.traverse, "incheon", "observations")
    assert titles(result)[:3] == ["Traverse", "Coordinates", "Bearings and distances"]
    adjusted, printed = result.layer("ADJUSTED"), table(result, "Bearings and")
    at = dict(zip(adjusted["id"], adjusted["east"] + 1j * adjusted["north"]))
    apart = [abs(at[a] - at[b]) for a, b in zip(printed["From"], printed["To"])]
    assert printed["Grid distance (m)"] == pytest.approx(apart, abs=1e-4)


def test_full_listing_lifts_every_limit(monkeypatch):
    monkeypatch.setattr(observations, "MAX_LISTED", 5)
    monkeypatch.setattr(report_lines, "MAX_LINES", 5)
    monkeypatch.setattr(stations, "MAX_STATIONS", 5)
    short, full = (
        api.report_html(
            example(api.gnss, "gnss", "baselines", handover=api.Handover(full_listing=f))
        )
        for f in (False, True)
    )
    assert "The first 5 of 34 rows" in short
    assert "The first" not in full
    assert full.split("All observations")[-1].count("<td class=t>Baseline Δ") == 117


def test_eta_of_each_route_and_their_mean_sd(tmp_path):
    (tmp_path / "s.csv").write_text("id,role,height\nA,fixed,0\n")
    (tmp_path / "l.csv").write_text(
        "from_id,to_id,dh_fore,dh_back,length_km,route\n"
        "A,M,1.002,-1,1,x\nM,B,1,-1.008,4,x\nB,A,-2,2.003,9,y\nA,B,2,-2.001,1,z\n"
    )
    result = api.levelling(tmp_path / "s.csv", tmp_path / "l.csv")
    routes = result.layer("ROUTES")
    eta = dict(zip(routes["route"], routes["eta_1"]))
    assert eta == pytest.approx({"x": ((4 + 64 / 4) / 8) ** 0.5, "y": 0.5, "z": 0.5})
    assert result.figures["levelling"]()["mean_sd_of_routes"] == pytest.approx(routes["sd"].mean())
    assert sorted(table(result, "and back runs of sec")["mm/√km"]) == [-4, -1, 1, 2]


def test_semi_axes_of_a_case_are_those_of_its_own_run():
    options = api.GnssOptions(stochastic_model=api.StochasticModel.EMPIRICAL, compare_cases=True)
    result = example(api.gnss, "gnss", "baselines", options)
    adjusted, case = result.layer("ADJUSTED"), result.figures["cases"]()["C"]
    for name in ("ell_major", "ell_minor", "bar"):
        m = adjusted[name][adjusted["role"] == "new"]
        assert list(case[name].values()) == pytest.approx(
            [m.mean(), m.min(), m.max(), m.std(ddof=1)]
        )


def test_korean_has_north_first_and_the_two_forms(korean, tmp_path):
    result = shot(tmp_path)
    assert titles(result)[-2:] == ["성과표", "정확도 관리표"]
    assert api.report_html(result).count("공인된 서식은 아닙니다") == 2
    for name in ("좌표", "성과표"):
        assert [
            cells[0] for cells in table(result, name).values() if cells[0] in (EAST, NORTH)
        ] == [
            NORTH,
            EAST,
        ]
    form, projection = table(result, "성과표"), pyproj.Proj(CRS)
    lon, lat = projection(EAST, NORTH, inverse=True)
    for heading, degrees in (("위도(B)", lat), ("경도(L)", lon)):
        parts = map(float, re.split("[°′″]", form[heading][0])[:3])
        assert np.dot(list(parts), [1, 1 / 60, 1 / 3600]) == pytest.approx(degrees, abs=3e-8)
    assert form["축척계수"][0] == round(projection.get_factors(lon, lat).meridional_scale, 6)


def test_korean_forms_name_the_kind_of_height_and_gather_the_checks(korean):
    assert "타원체고 (m)" in table(example(api.gnss, "gnss", "baselines"), "성과표")
    levelled = example(api.levelling, "levelling", "levels")
    assert list(table(levelled, "성과표")) == ["측점", "역할", "표고 (m)", "비고"]
    assert "수준환" in api.report_html(levelled).split("정확도 관리표")[-1]
