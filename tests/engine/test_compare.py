"""Comparisons, against the papers' figures, hand calculation and PROJ."""

import json

import numpy as np
import pyproj
import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.log import Log
from netadjust.engine.procedures.horizontal import horizontal
from netadjust.engine.report.html import report_html
from netadjust.engine.report.summary import summary_json
from netadjust.engine.settings import LengthUnit, Settings, Surface
from netadjust.engine.settings.compare import Dimensions, Fit
from netadjust.engine.tables.files import read_table
from netadjust.engine.tables.table import table_of
from scipy import stats
from support.epochs import compared, layer, shifts_of, site, verdict

PLAN = ("east", "north")
KOREA = "EPSG:5186"


def figures(result):
    return json.loads(summary_json(result))["comparison"]


def projected(values, crs, source=KOREA):
    transformer = pyproj.Transformer.from_crs(source, crs, always_xy=True)
    return np.column_stack([*transformer.transform(*values[:, :2].T), values[:, 2]])


def test_incheon_lies_the_published_22_mm_from_rtk(shared):
    def table(name):
        return read_table(shared / f"cases/horizontal/incheon-fixed/{name}.csv")

    settings = Settings(crs=KOREA, surface=Surface.GRID)
    adjusted = horizontal(table("stations"), table("observations"), settings, Log())
    columns = {field.name: field.values for field in adjusted.layer("ADJUSTED").fields}
    result = compared(table_of("adjusted", columns, crs=KOREA), table("rtk"))
    assert result.values["MEAN_PLAN"] == pytest.approx(0.022, abs=0.0005)
    assert (result.values["COUNT"], result.values["UNMATCHED"]) == (19, 4)
    assert set(figures(result)["input_only"]) == {"보2292", "보1225", "인천5", "보36"}
    assert any("has no CRS, so it is taken" in note for note in result.log.notes)
    assert "Set REFERENCE_SD" in verdict(result)


def test_the_statistics_of_three_stations_by_hand():
    truth = site(3)
    result = compared(
        layer(truth + np.array([[3, 4, 1], [0, 0, -5], [-6, 8, 1]])), layer(truth), tolerance=5
    )
    expected = {
        "MEAN_PLAN": 5,
        "MAX_PLAN": 10,
        "RMSE_PLAN": (125 / 3) ** 0.5,
        "ACCURACY_PLAN": 2.45 * (15**0.5 + (80 / 3) ** 0.5) / 2,
        "MEAN_HEIGHT": -1,
        "MAX_HEIGHT": 5,
        "RMSE_HEIGHT": 3,
        "ACCURACY_HEIGHT": 5.88,
    }
    assert {name: result.values[name] for name in expected} == pytest.approx(expected)
    north = figures(result)["plan"]["statistics"]["north"]
    assert [north[key] for key in ("minimum", "maximum", "sd")] == pytest.approx([0, 8, 4])
    shifts = result.layer("SHIFTS")
    assert shifts["exceeds"].tolist() == [False, False, True]
    assert shifts["bearing"] == pytest.approx([36.8699, np.nan, 323.1301], nan_ok=True)
    assert result.values["WITHIN_TOLERANCE"] is False
    assert result.values["SIGNIFICANT"] is None
    start, end = shifts.vertices[0]
    assert start == pytest.approx(truth[0, :2])
    assert end - start == pytest.approx(shifts.legend["exaggeration"] * np.array([3, 4]))


@pytest.mark.parametrize(("sd", "consistent"), [(0.0063, True), (0.0045, False)])
def test_consistency_gives_the_gnss_papers_chi_squared(sd, consistent):
    """Its 66 heights give χ² = 46.0 at 6.3 mm, the first σ that brings it under 47.4."""
    noise = stats.zscore(np.random.default_rng(1).normal(size=(66, 1)), ddof=1)
    heights = [layer(10 + k * noise, axes=["height"]) for k in (0.0053, 0)]
    result = compared(*heights, consistency_sd=sd)
    test = figures(result)["height"]["consistency"]["height"]
    assert test["chi_squared"] == pytest.approx(46.0 * (0.0063 / sd) ** 2, rel=1e-3)
    assert 0.0062 < test["sd_bound"] <= 0.0063
    assert test["limit"] == pytest.approx(stats.chi2.ppf(0.95, 65))
    assert result.values["CONSISTENT"] is consistent


def test_held_control_does_not_flatter_but_revised_control_counts():
    truth, roles = site(5), ["fixed", "fixed", "fixed", "new", "new"]
    moved = truth + np.outer([0, 0, 0.03, 0.03, 0.03], (1, 0, 1))
    result = compared(layer(moved, role=roles), layer(truth))
    assert result.values["COUNT"] == 3
    assert [result.values["MEAN_PLAN"], result.values["RMSE_HEIGHT"]] == pytest.approx([0.03] * 2)
    assert result.layer("SHIFTS")["held"].tolist() == [True, True, False, False, False]


@pytest.mark.parametrize("crs", ["EPSG:4737", "EPSG:5179", "EPSG:5187", "EPSG:3857"])
def test_either_layer_may_be_in_any_crs(crs):
    truth = site(6)
    moved = truth + np.array([0.03, 0.04, 0.01])
    ours = compared(layer(moved, crs=KOREA), layer(projected(truth, crs), crs=crs))
    assert shifts_of(ours) == pytest.approx(moved - truth, abs=1e-5)
    theirs = compared(layer(projected(moved, crs), crs=crs), layer(truth, crs=KOREA))
    assert theirs.layer("SHIFTS")["d_plan"] == pytest.approx(0.05, abs=3e-5)
    if crs in ("EPSG:4737", "EPSG:3857"):
        ends = [projected(values, "EPSG:4737")[:, :2].T for values in (truth, moved)]
        azimuth = pyproj.Geod(ellps="GRS80").inv(*ends[0], *ends[1])[0]
        assert theirs.layer("SHIFTS")["bearing"] == pytest.approx(azimuth, abs=0.01)


def test_geometry_keeps_its_crs_and_tables_take_the_parameters():
    truth = site(4)
    other = projected(truth, "EPSG:5179")
    for result in (
        compared(layer(truth, crs=KOREA), layer(other), Settings(crs="EPSG:5179")),
        compared(layer(truth), layer(other), Settings(crs=KOREA), reference_crs="EPSG:5179"),
        compared(layer(other), layer(other, crs="EPSG:5179")),
    ):
        assert result.values["MAX_PLAN"] < 1e-5


def test_a_covariance_turns_with_its_grid():
    """At 80° north, grids 60° of longitude apart: a long ellipse must still hold the shift."""
    polar, turned = (f"+proj=stere +lat_0=90 +lon_0={lon} +ellps=GRS80 +k=0.993" for lon in (0, 60))
    truth = site(3) + np.array([0, -1.6e6, 0])
    for along, significant in (((0.1, 0, 0), 0), ((0, 0.1, 0), 3)):
        ours = layer(projected(truth + along, turned, polar), crs=turned)
        theirs = layer(truth, (0.1, 0.002, 0.1), crs=polar)
        assert compared(ours, theirs).values["SIGNIFICANT"] == significant


def test_a_mirrored_grid_keeps_each_shift_with_its_own_sd():
    truth = site(3) - (3e5, 5e5, 0) + np.array([1.05e6, 7e5, 0])
    ours = layer(truth + np.array([0.05, 0, 0]), (0.05, 0.002, 0.01), crs="EPSG:2065")
    result = compared(ours, layer(truth, crs="EPSG:2065"))
    assert shifts_of(result, PLAN) == pytest.approx(np.tile((0.05, 0), (3, 1)), abs=1e-8)
    assert result.layer("SHIFTS")["sd_east"] == pytest.approx(0.05)
    assert result.values["SIGNIFICANT"] == 0


def test_feet():
    truth, settings = site(3), Settings(length_unit=LengthUnit.FOOT)
    result = compared(
        layer(truth + np.array([1, 0, 2])), layer(truth), settings, tolerance=1.5, input_sd=0.5
    )
    assert [result.values["MEAN_PLAN"], result.values["MEAN_HEIGHT"]] == pytest.approx([1, 2])
    assert figures(result)["plan"]["over_tolerance"] == []
    assert len(figures(result)["height"]["over_tolerance"]) == 3
    assert result.layer("SHIFTS")["sd_height"] == pytest.approx(0.5)


def test_what_both_have_is_compared():
    truth = site(3)
    both, heights = layer(truth + 0.01), layer(truth[:, 2:], axes=["height"])

    def parts(*layers, **options):
        return {"plan", "height"} & set(figures(compared(*layers, **options)))

    assert parts(both, layer(truth)) == {"plan", "height"}
    assert parts(both, heights) == {"height"}
    assert parts(both, layer(truth * (1, 1, 0))) == {"plan"}
    assert parts(layer(truth + np.array([0, 0, 0.01])), layer(truth)) == {"height"}
    assert parts(both, layer(truth), dimensions=Dimensions.PLAN) == {"plan"}
    with pytest.raises(InputError, match="No station has a position in both"):
        compared(both, heights, dimensions=Dimensions.BOTH)


def test_an_ellipsoidal_height_is_not_set_against_an_orthometric_one():
    truth = site(3)
    ellipsoidal = layer(truth + np.array([0.01, 0, 24.02]), axes=(*PLAN, "ell_height"))
    result = compared(ellipsoidal, layer(truth, geoid_n=[24.0] * 3))
    assert result.values["MEAN_HEIGHT"] == pytest.approx(0.02)
    assert "set GEOID" in compared(ellipsoidal, layer(truth)).log.warnings[0]


def test_each_layer_may_have_its_own_field_names():
    ours = table_of("new", {"mark": ["A"], "now": [5.0], "then": [4.5]})
    theirs = table_of("old", {"id": ["A"], "now": [0.0], "then": [4.0]})
    settings = Settings(field_map={"id": "mark", "height": "now"})
    result = compared(ours, theirs, settings, reference_field_map={"height": "then"})
    assert result.values["MEAN_HEIGHT"] == 1


def test_mistakes_are_named():
    truth = site(4)
    assert "seem swapped" in verdict(compared(layer(truth[:, [1, 0, 2]]), layer(truth)))
    renamed = compared(layer(truth + 0.01, id=["P1", "P0", "P2", "p03"]), layer(truth))
    assert "p03 ≠ P3" in verdict(renamed)
    assert renamed.layer("COMPARED")["status"][-2:].tolist() == ["input_only", "reference_only"]
    one_far = truth + 0.01 + np.outer([0, 0, 0, 500], (1, 0, 0))
    assert "swamp the statistics: P3." in verdict(compared(layer(one_far), layer(truth)))


@pytest.mark.parametrize(
    ("reference", "options", "message"),
    [
        (layer(site(2), id=["p00", "Q"]), {}, "no station name in common.*p00, Q.*P0 ≠ p00"),
        (table_of("empty", {"id": []}), {}, "empty has no stations"),
        (table_of("names", {"id": ["P0"]}), {}, "No station has a position"),
        (layer(site(2), id=["P0", "P0"]), {}, "also in row 1"),
        (layer([[127, 37]], axes=("lon", "lat")), {}, "Set CRS to that of the grid"),
        (layer(site(3)), {"stable": ("P0",)}, "FIT is none"),
        (layer(site(3)), {"fit": Fit.HELMERT, "stable": ("P0",)}, "at least 2"),
        (layer(site(3)), {"fit": Fit.HELMERT, "stable": ("P0", "Z")}, "not in both layers: Z"),
        (layer(site(3)[[0, 0, 0]]), {"fit": Fit.RIGID}, "no rotation"),
    ],
)
def test_refusals(reference, options, message):
    with pytest.raises(InputError, match=message):
        compared(layer(site(3)), reference, **options)


@pytest.mark.parametrize("fit", Fit)
@pytest.mark.parametrize("sd", [None, 0.01])
@pytest.mark.parametrize(("count", "noise"), [(2, 0.01), (3, 0.01), (6, 0), (6, 0.01)])
def test_every_output_is_made_however_little_there_is(fit, sd, count, noise):
    truth, names = site(count), [f"<b>{i}" for i in range(count)]
    moved = truth + np.random.default_rng(2).normal(0, noise, truth.shape)
    options = {"fit": fit, "tolerance": 0.01, "consistency_sd": 0.01}
    result = compared(layer(moved, sd, id=names), layer(truth, id=names), **options)
    assert [len(result.layer(name)) for name in result.layers] == [count] * 3
    assert figures(result)["plan"]["statistics"]["plan"]["count"] == count
    page = report_html(result)
    assert "&lt;b&gt;0" in page
    assert "<b>0" not in page
    assert ">nan" not in page
    assert noise or not result.values["SIGNIFICANT"]


@pytest.mark.parametrize("crs", [None, KOREA, "EPSG:4737"])
def test_benchmarks_need_no_position(crs):
    years = [layer(np.c_[heights], 0.001, ["height"]) for heights in ([5, 6.02, np.nan], [5, 6, 7])]
    result = compared(*years, Settings(crs=crs))
    shifts = result.layer("SHIFTS")
    assert shifts["significant"].tolist() == [False, True]
    assert shifts.geometries() == [None, None]
    assert result.layer("COMPARED")["status"][2] == "incomplete"
    assert "for lack of a value in one layer: P2." in report_html(result)
