"""The levelling procedure, against hand calculation, a dense solution and simulated truth."""

import json
from dataclasses import replace

import numpy as np
import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.log import Log
from netadjust.engine.procedures.combined import combined
from netadjust.engine.procedures.levelling import levelling
from netadjust.engine.procedures.levelling.orthometric import normal_correction_m
from netadjust.engine.report.html import report_html
from netadjust.engine.report.summary import summary_json
from netadjust.engine.settings import Datum, Instrument, LengthUnit, Settings, Variance
from netadjust.engine.settings.levelling import LevellingOptions, LevelWeights
from netadjust.engine.settings.limits import LevelLimits
from support.baselines import table

A_PRIORI = Settings(variance=Variance.A_PRIORI)
# Three routes from J to K, a line on to control B, a spur from p, and control A beside J.
ENDS = ["Jp", "qp", "qK", "JK", "Jr", "rK", "KB", "ps", "st", "AJ"]
KM = np.array([1, 2, 1, 3, 4, 5, 4, 1, 1, 1.0])
HEIGHTS = dict(zip("ABJKpqrst", [10, 31, 12, 25, 15, 21, 18, 16, 19.0]))


def benchmarks(**columns):
    return table("stations", id=["A", "B"], role=["fixed"] * 2, height=[10, 31.0], **columns)


def levels(errors_mm=0.0, spread_mm=None, **columns):
    dh = np.array([HEIGHTS[b] - HEIGHTS[a] for a, b in ENDS]) + np.divide(errors_mm, 1000)
    if spread_mm is None:
        columns["dh"] = dh
    else:
        columns.update(
            dh_fore=dh + np.divide(spread_mm, 2000), dh_back=np.divide(spread_mm, 2000) - dh
        )
    origin, target = zip(*ENDS)
    return table("levels", from_id=origin, to_id=target, **{"length_km": KM, **columns})


def run(sections, settings=A_PRIORI, stations=None, **options):
    return levelling(
        stations or benchmarks(), sections, settings, Log(), LevellingOptions(**options)
    )


def rows_of(layer, kind, *fields):
    return [tuple(layer[f][row] for f in fields) for row in np.flatnonzero(layer["type"] == kind)]


def errors_at(**mm):
    return [mm.get(ends, 0) for ends in ENDS]


def test_loops_are_the_shortest_and_lines_close_on_control():
    result = run(levels(errors_at(qp=6, Jr=3, KB=-9)))
    layer = result.layer("LOOPS")
    loops = np.array(rows_of(layer, "level loop", "length_km", "misclosure", "limit"))
    assert abs(loops) == pytest.approx(
        np.array([[7, 0.006, 0.002 * 7**0.5], [12, 0.003, 0.002 * 12**0.5]])
    )
    [(stations, km, misclosure)] = rows_of(layer, "line", "stations", "length_km", "misclosure")
    assert (stations, km, misclosure) == ("A → J → K → B", 8, pytest.approx(-0.009))
    assert list(layer["verdict"]) == ["failed", "ok", "failed"]
    assert (result.values["LOOPS_FAILED"], result.values["LINES_FAILED"]) == (1, 1)
    assert result.values["ETA_2"] == pytest.approx(((36 / 7 + 9 / 12) / 2) ** 0.5)
    assert np.isnan(result.values["ETA_1"])


def test_limits_are_editable_and_lines_stay_under_minimal_constraints():
    sections, minimal = levels(errors_at(qp=6, KB=-9)), replace(A_PRIORI, datum=Datum.MINIMAL)
    for limits, failed in (LevelLimits(2.5, 4), (0, 0)), (LevelLimits(2.5, 4, 3), (0, 1)):
        values = run(sections, minimal, limits=limits).values
        assert (values["LOOPS_FAILED"], values["LINES_FAILED"]) == failed


def test_fore_and_back_runs_of_sections_and_routes():
    spread_mm = np.array([2.0, 3, 2.5, -1, 6, -5, 1, 0, 1, -2])
    result = run(levels(spread_mm=spread_mm))
    checks = result.layer("CHECKS")
    sections = np.array(rows_of(checks, "section", "misclosure", "limit"))
    assert 1000 * sections == pytest.approx(np.column_stack([spread_mm, 2.5 * np.sqrt(KM)]))
    routes = rows_of(checks, "route", "from_id", "to_id", "length_km", "misclosure", "verdict")
    assert routes == [
        ("J", "K", 4, pytest.approx(0.0075), "failed"),  # although each of its sections passes
        ("J", "K", 9, pytest.approx(0.001), "ok"),
        ("p", "t", 2, pytest.approx(0.001), "ok"),
    ]
    assert result.values["CHECKS_FAILED"] == 2
    assert result.values["ETA_1"] == pytest.approx(np.sqrt((spread_mm**2 / KM).sum() / 40))
    assert json.loads(summary_json(result))["levelling"]["positive_share_of_sections"] == 6 / 9


def test_discrepancies_of_one_sign_are_reported():
    for spread_mm, warned in (np.full(10, 0.5), True), (np.resize([0.5, -0.5], 10), False):
        warnings = run(levels(spread_mm=spread_mm)).log.warnings
        assert any("systematic" in text for text in warnings) == warned


def test_the_fore_and_back_runs_pick_the_suspect_within_a_route():
    result = run(levels(errors_at(qp=20), spread_mm=errors_at(qp=40)))
    assert result.layer("LOOPS")["suspect"][0] == "q → p (row 2)"


def test_without_lengths_the_limit_follows_from_the_standard_deviations():
    result = run(levels(errors_at(qp=9), length_km=[np.nan] * 10, dh_sd=[0.001] * 10))
    limits = sorted(limit for (limit,) in rows_of(result.layer("LOOPS"), "level loop", "limit"))
    assert limits == pytest.approx(0.0032905 * np.sqrt([3, 4]), rel=1e-4)
    assert result.values["LOOPS_FAILED"] == 1
    assert np.isnan([result.values["ETA_2"], result.values["SIGMA_0"]]).all()
    assert "has no length" in report_html(result)


def test_benchmarks_are_marked_by_their_place():
    adjusted = run(levels()).layer("ADJUSTED")
    places = {"control": "AB", "junction": "JK", "intermediate": "pqr", "spur": "st"}
    assert dict(zip(adjusted["id"], adjusted["place"])) == {n: p for p in places for n in places[p]}


@pytest.mark.parametrize("route", [[""] * 10, ["", "", "", "1", "", "", "1", "", "", "1"]])
def test_routes_agree_with_a_dense_solution(route):
    errors_mm = np.random.default_rng(0).normal(0, 2, 10)
    routes = run(levels(errors_mm, route=route)).layer("ROUTES")

    def row(origin, target):
        return np.array([(name == target) - (name == origin) for name in "JKpqrst"], float)

    design = np.array([row(*ends) for ends in ENDS])
    cofactor = np.linalg.inv(design.T @ (design / KM[:, None]))
    shift_mm = cofactor @ design.T @ (errors_mm / KM)
    assert len(routes) == (4 if any(route) else 6)
    for origin, target, adjusted, sd in zip(
        *(routes[f] for f in ("from_id", "to_id", "adjusted", "sd"))
    ):
        along = row(origin, target)
        assert 1000 * sd == pytest.approx(np.sqrt(along @ cofactor @ along), abs=1e-6)
        assert adjusted == pytest.approx(
            HEIGHTS[target] - HEIGHTS[origin] + along @ shift_mm / 1000
        )


@pytest.mark.parametrize(
    ("choice", "sd_mm"),
    [
        (LevelWeights.AS_AVAILABLE, 7),
        (LevelWeights.GIVEN, 7),
        (LevelWeights.LENGTH, np.sqrt(KM)),
        (LevelWeights.SETUPS, 0.3 * 4),
    ],
)
def test_weights_by_choice(choice, sd_mm):
    result = run(levels(dh_sd=[0.007] * 10, setups=[16] * 10), level_weights=choice)
    assert 1000 * result.layer("RESIDUALS")["sd"] == pytest.approx(sd_mm)


def test_weights_from_an_empty_field_are_refused():
    with pytest.raises(InputError, match=r"setups.*q → p \(levels, row 2\)"):
        run(levels(setups=[4, np.nan] + [4] * 8), level_weights=LevelWeights.SETUPS)


def test_the_three_precisions_recover_the_simulated_one():
    rng, node = np.random.default_rng(3), np.arange(1600).reshape(40, 40)
    origin, target = np.append(node[:, :-1], node[:-1]), np.append(node[:, 1:], node[1:])
    km, dh = rng.uniform(1, 2, len(origin)), 0.01 * (target - origin)
    fore, back = rng.normal([dh, -dh], 0.0015 * np.sqrt(2 * km))
    sections = table(
        "levels", from_id=origin, to_id=target, dh_fore=fore, dh_back=back, length_km=km
    )
    settings = Settings(instrument=Instrument(level_mm_per_root_km=4))
    values = levelling(None, sections, settings, Log()).values
    assert [values[name] for name in ("ETA_1", "ETA_2", "SIGMA_0")] == pytest.approx(
        [1.5] * 3, rel=0.06
    )
    assert values["SIGMA_0"] == pytest.approx(4 * values["VARIANCE_FACTOR"] ** 0.5)


def test_feet_change_the_figures_but_not_the_verdicts():
    sections = levels(errors_at(qp=6 / 0.3048))
    result = run(sections, replace(A_PRIORI, length_unit=LengthUnit.FOOT))
    assert abs(result.layer("LOOPS")["misclosure"][0]) == pytest.approx(0.006 / 0.3048)
    assert result.layer("LOOPS")["limit"][0] == pytest.approx(0.002 * 7**0.5 / 0.3048)
    assert result.values["ETA_2"] == pytest.approx((36 / 7 / 2) ** 0.5)


def test_metres_typed_as_kilometres_are_pointed_out():
    def is_warned(km, error_mm, stations=None):
        result = run(levels(errors_at(qp=error_mm), length_km=km), stations=stations)
        return any("seem to be metres" in text for text in result.log.warnings)

    assert is_warned(1000 * KM, 30) and is_warned(40 * KM, 0.5)
    assert not is_warned(KM, 0) and not is_warned(40 * KM, 30)
    placed = table("stations", id=["A", "J"], east=[0, 30], north=[0, 0])
    assert is_warned(40 * KM, 30, placed) and not is_warned(0.04 * KM, 0, placed)


def test_the_normal_correction_for_one_minute_north():
    half = np.radians(0.5 / 60)
    correction_m = normal_correction_m(np.radians(36) - half, np.radians(36) + half, 500)
    assert correction_m == pytest.approx(-0.00073, abs=5e-6)


def test_the_orthometric_correction_closes_a_loop_levelled_in_normal_gravity():
    """North along a ridge and south along the coast. Levelling measures ΔW / γ."""
    lat = np.radians([36, 36, 36.5, 36.5])
    height = np.array([0, 1000, 1000, 0.0])
    gravity = 1 + 0.0053024 * np.sin(lat) ** 2
    ahead = [1, 2, 3, 0]
    dh = ((gravity * height)[ahead] - gravity * height) / ((gravity + gravity[ahead]) / 2)
    names = np.array(list("abcd"))
    stations = table(
        "stations",
        id=names,
        role=["fixed", "", "", ""],
        height=[0, np.nan, np.nan, np.nan],
        lon=[127, 127.1, 127.1, 127],
        lat=np.degrees(lat),
    )
    sections = table("levels", from_id=names, to_id=names[ahead], dh=dh, length_km=[9, 55, 9, 55])
    settings = replace(A_PRIORI, crs="EPSG:4737")
    assert run(sections, settings, stations).values["LOOPS_FAILED"] == 1
    result = run(sections, settings, stations, orthometric=True)
    loops = result.layer("LOOPS")
    assert abs(loops["mis_before"][0]) == pytest.approx(abs(dh.sum()))
    assert abs(loops["misclosure"][0]) < 0.01 * abs(dh.sum())
    assert result.layer("ADJUSTED")["height"] == pytest.approx(height, abs=3e-4)
    assert "Before correction" in report_html(result)


def test_the_orthometric_correction_names_what_it_lacks():
    with pytest.raises(InputError, match="set the CRS"):
        run(levels(), orthometric=True)
    placed = benchmarks(east=[2e5, 2e5], north=[4e5, 4.1e5])
    with pytest.raises(InputError, match="have none: J, "):
        run(levels(), replace(A_PRIORI, crs="EPSG:5186"), placed, orthometric=True)


def test_the_combined_adjustment_checks_its_levels():
    result = combined(benchmarks(), None, None, levels(errors_at(qp=6)), A_PRIORI, Log())
    assert result.values["LOOPS_FAILED"] == 1
    assert list(result.layer("LOOPS")["type"]) == ["level loop", "level loop", "line"]


def test_weights_by_length_leave_observed_heights_their_own():
    fixes = table("fixes", id=["t"], height=[19.0], sd_height=[0.02])
    options = LevellingOptions(LevelWeights.LENGTH)
    result = levelling(benchmarks(), levels(), A_PRIORI, Log(), options, fixes)
    assert result.layer("RESIDUALS")["sd"] == pytest.approx([*(KM**0.5 / 1000), 0.02])
    assert not any("dh_sd" in note for note in result.log.notes)
