"""Deformation analysis, against a dense joint adjustment and simulated movement."""

import json

import numpy as np
import pyproj
import pytest
from netadjust.engine.errors import InputError, NetAdjustError
from netadjust.engine.log import Log
from netadjust.engine.procedures.deformation import deformation
from netadjust.engine.report.html import report_html
from netadjust.engine.report.summary import summary_json
from netadjust.engine.settings import LengthUnit, Settings, Variance
from netadjust.engine.settings.compare import Dimensions
from netadjust.engine.settings.deformation import DeformationOptions
from netadjust.engine.tables.table import table_of
from scipy import stats
from support.monitoring import (
    NAMES,
    PILLARS,
    TRUTH_M,
    analysed,
    codes,
    dam_epoch,
    dam_stations,
    dense_adjustment,
    level_epoch,
    moved,
)
from support.site import Site

MOVED_M = {"R3": (0.011, -0.010), "D4": (0, -0.002)}
BRACED = ["AB", "BC", "CD", "DE", "EF", "FA", "AC", "BD", "CE", "DF", "EA", "FB"]


def dam(seed, moved_m=MOVED_M, noise=1.0):
    random = np.random.default_rng(seed)
    return dam_epoch(random, noise=noise), dam_epoch(random, moved_m, noise)


def levels(seed, moved_m, pairs=BRACED):
    random = np.random.default_rng(seed)
    return level_epoch(random, pairs), level_epoch(random, pairs, moved_m)


def figures(result):
    return json.loads(summary_json(result))["deformation"]


def shifts_m(result, axes=("east", "north")):
    layer = result.layer("SHIFTS")
    return np.column_stack([layer[f"d_{axis}"] for axis in axes])


def said(result):
    return " ".join(finding.full_text for finding in result.log.findings)


@pytest.mark.parametrize("reference", [(), PILLARS])
def test_every_figure_equals_that_of_a_dense_joint_adjustment(reference):
    epochs = dam(1)
    result = analysed(*epochs, stable=reference)
    layer, stable = result.layer("SHIFTS"), result.values["STABLE_STATIONS"].split(", ")
    assert set(reference or NAMES) - set(stable) == set(MOVED_M) & set(reference or NAMES)
    apart = [dense_adjustment([epoch]) for epoch in epochs]
    square_sum = apart[0][0] + apart[1][0]
    variance = square_sum / 144
    assert figures(result)["global_test"]["square_sum"] == pytest.approx(
        dense_adjustment(epochs, NAMES)[0] - square_sum, rel=1e-3
    )
    for name, value in zip(NAMES, layer["test"]):
        tied, untied = ([*stable, name], [other for other in stable if other != name])
        rise = dense_adjustment(epochs, tied)[0] - dense_adjustment(epochs, untied)[0]
        assert value == pytest.approx(rise / 2 / variance, rel=2e-3, abs=2e-3)
    assert layer["test_limit"] == pytest.approx(stats.f.ppf(0.95, 2, 144))

    basis = np.array([[[1, 0, north], [0, 1, -east]] for east, north in TRUTH_M]).reshape(-1, 3)
    on_stable = basis * np.repeat(np.isin(NAMES, stable), 2)[:, None]
    to_datum = np.eye(len(basis)) - basis @ np.linalg.pinv(on_stable)
    covariance = variance * to_datum @ (apart[0][2] + apart[1][2]) @ to_datum.T
    assert shifts_m(result).ravel() == pytest.approx(
        to_datum @ (apart[1][1] - apart[0][1]), abs=2e-6
    )
    assert layer["sd_north"] == pytest.approx(np.sqrt(covariance.diagonal()[1::2]), rel=1e-3)
    assert layer["cov_en"] == pytest.approx(covariance.diagonal(1)[::2], rel=1e-2, abs=1e-9)


def test_a_still_dam_is_congruent_and_its_two_millimetres_are_found():
    still = [analysed(*dam(seed, None)).values["CONGRUENT"] for seed in range(60)]
    assert stats.binomtest(sum(still), len(still), 0.95).pvalue > 0.01
    found = [moved(analysed(*dam(seed))) for seed in range(100, 130)]
    assert np.mean([names >= set(MOVED_M) for names in found]) >= 0.95
    assert np.mean([len(names - set(MOVED_M)) for names in found]) < 0.2


@pytest.mark.parametrize("reference", [(), ("A", "B", "C")])
def test_the_smallest_detectable_movement_is_found_four_times_in_five(reference):
    settings = Settings(variance=Variance.A_PRIORI)
    layer = analysed(*levels(0, {"E": 0.01}), settings=settings, stable=reference).layer("SHIFTS")
    moved_m = {"E": layer["detectable"][4]}
    runs = (analysed(*levels(s, moved_m), settings=settings, stable=reference) for s in range(100))
    assert stats.binomtest(sum("E" in moved(run) for run in runs), 100, 0.8).pvalue > 0.01


def test_rough_positions_roles_and_a_landslide_do_not_disturb_the_rest():
    moved_m = {"R1": (8.0, 5.0), "D4": (0, -0.002)}
    rough_m = TRUTH_M + np.random.default_rng(2).normal(0, 2, TRUTH_M.shape)
    stations = dam_stations(rough_m, role=["fixed"] * 3 + ["weighted"] + ["new"] * 8)
    result = analysed(*dam(2, moved_m, noise=0.001), stations, Settings(variance=Variance.A_PRIORI))
    assert moved(result) == set(moved_m)
    expected_m = [np.hypot(*moved_m.get(name, (0, 0))) for name in NAMES]
    assert result.layer("SHIFTS")["d_plan"] == pytest.approx(expected_m, rel=1e-4, abs=2e-5)


def test_an_epoch_without_distances_frees_the_scale():
    first, second = dam(3, {"R3": (0.05, 0)})
    angles = {key: values for key, values in second.items() if not key.startswith("dist")}
    for epochs in ((first, angles), (angles, first)):
        result = analysed(*epochs, stable=PILLARS[:5])
        assert figures(result)["global_test"]["dof"] == 2 * len(NAMES) - 4
        assert result.values["STABLE_STATIONS"] == "R1, R2, R4, R5"


def test_stations_of_one_epoch_are_used_and_named():
    first, second = dam(4)
    for end in ("from_id", "to_id"):
        second[end] = [name.replace("R6", "R7") for name in second[end]]
    result = analysed(first, second, stable=PILLARS)
    assert result.values["DOF"] == 144
    assert [epoch["not_compared"] for epoch in figures(result)["epochs"]] == [["R6"], ["R7"]]
    assert "take no part in the datum: R6" in said(result)
    assert "reaches" not in said(result)
    assert result.layer("COMPARED")["status"][-2:].tolist() == ["epoch_1", "epoch_2"]
    assert "R3" in moved(result)


def test_two_groups_of_one_size_are_ambiguous():
    result = analysed(*levels(5, dict.fromkeys("ABC", 0.01)))
    groups = [figures(result)["stable"], *figures(result)["other_groups"]]
    assert sorted(groups) == [["A", "B", "C"], ["D", "E", "F"]]
    assert result.values["AMBIGUOUS"] and "ambiguous" in " ".join(result.log.warnings)
    assert not analysed(*levels(5, {"A": 0.01})).values["AMBIGUOUS"]


def test_two_large_blocks_are_ambiguous_too():
    names = "ABCDEFGHIJKLMNOP"
    pairs = [a + b for step in (1, 2, 5) for a, b in zip(names, names[step:] + names[:step])]
    assert analysed(*levels(6, dict.fromkeys(names[:8], 0.01), pairs)).values["AMBIGUOUS"]


def test_reference_stations_that_all_disagree_give_no_stable_group():
    result = analysed(*levels(6, {"A": 0.01, "B": -0.02}), stable=("A", "B", "C"))
    assert "no_stable_group" in codes(result) and result.values["STABLE_STATIONS"] == ""
    assert "unchecked" in codes(analysed(*levels(6, {}), stable=("A",)))


def test_separate_parts_have_a_datum_each():
    pairs = BRACED + [pair.lower() for pair in BRACED]
    result = analysed(*levels(7, {"A": 0.01, "c": -0.005}, pairs))
    assert moved(result) == {"A", "c"} and figures(result)["global_test"]["dof"] == 10
    with pytest.raises(InputError, match="too few to hold the datum"):
        analysed(*levels(7, {}, pairs), stable=("A", "B"))


def test_epochs_of_unlike_precision_and_one_epoch_given_twice_are_noticed():
    first, second = dam(8, None)[0], dam(9, None, noise=0.5)[0]
    assert "variance_ratio" in codes(analysed(first, second))
    assert "same_epoch" in codes(analysed(first, first))


def test_a_change_of_scale_swapped_names_and_an_arbitrary_north_are_noticed():
    first, second = dam(10, None)
    result = analysed(first, {**second, "distance": second["distance"] * (1 + 20e-6)})
    (scale,) = (finding for finding in result.log.findings if finding.code == "scale")
    assert scale.size == pytest.approx(20, abs=3)
    swap = {"R1": "R2", "R2": "R1"}
    ends = {end: [swap.get(name, name) for name in second[end]] for end in ("from_id", "to_id")}
    assert "misnamed" in codes(analysed(first, {**second, **ends}))
    unplaced = analysed(*dam(10), table_of("stations", {"id": NAMES}))
    assert codes(unplaced) & {"assumed", "scale", "misnamed"} == {"assumed"}


def test_a_grid_that_is_far_from_true_scale_changes_nothing():
    to_web = pyproj.Transformer.from_crs(5186, 3857, always_xy=True)
    stations = dam_stations(np.column_stack(to_web.transform(*(TRUTH_M + np.array([2e5, 5e5])).T)))
    web = analysed(*dam(11), stations, Settings(crs="EPSG:3857", mean_height=0)).layer("SHIFTS")
    local = analysed(*dam(11)).layer("SHIFTS")
    for field in ("test", "d_plan", "ell_major", "detectable"):
        assert web[field] == pytest.approx(local[field], rel=0.02)


def with_error(epoch, field, row, error):
    return {**epoch, field: epoch[field] + error * (np.arange(len(epoch[field])) == row)}


@pytest.mark.parametrize(
    ("field", "row", "error"),
    [("distance", 35, 0.008), ("distance", 3, 9.0), ("direction", 48, 0.01), ("direction", 7, 10)],
)
def test_a_blunder_is_named_with_its_epoch_and_is_not_movement(field, row, error):
    first, second = dam(11)
    first = with_error(first, "distance", 20, 0.1)
    result = analysed(first, with_error(second, field, row, error))
    assert moved(result) == set(MOVED_M) and result.values["VERDICT"] == "caution"
    heads = [f for f in result.log.findings if f.cause and f.is_cause]
    assert [(f.cause, f.text[:7], f.layer) for f in heads] == [
        (1, "Epoch 1", "first"),
        (2, "Epoch 2", "second"),
    ]
    assert np.isfinite(result.layer("FINDINGS").vertices[:2]).all()


@pytest.mark.parametrize("reference", [(), ("A", "B", "C")])
@pytest.mark.parametrize("error_m", [0.01, 1.0])
def test_a_blunder_that_cannot_be_located_is_not_movement_either(error_m, reference):
    pairs = [*BRACED, "AX", "XY", "YZ", "ZD"]
    first, second = levels(12, {"E": 0.005}, pairs)
    for row in range(len(BRACED), len(pairs)):
        result = analysed(first, with_error(second, "dh", row, error_m), stable=reference)
        assert moved(result) == {"E"} and "inseparable" in codes(result)
        layer = result.layer("SHIFTS")
        assert (layer["detectable"][np.isin(layer["id"], list("XYZ"))] > error_m).all()


def test_a_fault_that_cannot_be_taken_out_leaves_the_question_open():
    first, second = dam(13, None)
    result = analysed(first, {**second, "distance": second["distance"] + 0.03})
    assert (moved(result), result.values["VERDICT"]) == (set(), "fail")
    assert "undecided" in codes(result)


def columns_of(rows):
    return table_of("layer", {key: [row[key] for row in rows] for key in rows[0]})


def site_epochs(kinds, later_kinds=None, crs="EPSG:5186", **options):
    """Nearly errorless, on the ellipsoid. B moves 30 mm east and 20 mm down."""
    sites, tables = [Site(noise=0.001), Site(noise=0.001)], {}
    later = sites[1]
    later.grid["B"] = np.add(later.grid["B"], (0.03, 0, -0.02)).tolist()
    later.degrees["B"] = later.to_degrees.transform(*later.grid["B"][:2])
    for site, suffix, chosen in zip(sites, ("", "_2"), (kinds, later_kinds or kinds)):
        makers = {
            "observations": site.sightings,
            "baselines": site.baselines,
            "levels": site.levels,
        }
        tables.update({kind + suffix: columns_of(makers[kind]()) for kind in chosen})
    stations = columns_of(sites[0].stations(control="ACE"))
    settings = Settings(crs=crs, variance=Variance.A_PRIORI)
    own = DeformationOptions(**options)
    return deformation(stations, **tables, settings=settings, log=Log(), options=own)


@pytest.mark.parametrize(
    ("kinds", "later_kinds", "dimensions", "expected_m", "dof"),
    [
        (["observations"], None, Dimensions.SHARED, (0.03, 0, -0.02), 17),
        (["baselines"], None, Dimensions.SHARED, (0.03, 0, -0.02), 18),
        (["observations", "baselines", "levels"], None, Dimensions.SHARED, (0.03, 0, -0.02), 18),
        (["observations"], ["baselines"], Dimensions.SHARED, (0.03, 0, -0.02), 17),
        (["observations"], ["baselines"], Dimensions.PLAN, (0.03, 0, np.nan), 11),
        (["baselines"], None, Dimensions.PLAN, (0.03, 0, np.nan), 12),
        (["baselines"], ["levels"], Dimensions.SHARED, (np.nan, np.nan, -0.02), 6),
    ],
)
def test_any_kind_of_observation_serves(kinds, later_kinds, dimensions, expected_m, dof):
    results = [
        site_epochs(kinds, later_kinds, dimensions=dimensions, stable=stable)
        for stable in ((), ("A", "C", "D", "F"))
    ]
    for result in results:
        assert moved(result) == {"B"}
        truth_m = np.outer(result.layer("SHIFTS")["id"] == "B", expected_m)
        found_m = shifts_m(result, ("east", "north", "height"))
        assert found_m == pytest.approx(truth_m, abs=5e-5, nan_ok=True)
        assert "B has moved" in report_html(result)
        assert all(len(result.layer(name)) for name in result.layers)
    dense, sparse = (figures(result)["global_test"] for result in results)
    assert dense["dof"] == dof and sparse == pytest.approx(dense, rel=1e-4)


def test_a_mark_that_is_only_levelled_is_tested_in_height_beside_the_others():
    def tables(suffix, sunk_m):
        site = Site(noise=0.001)
        rows = [{"from_id": "A", "to_id": "M", "length_km": 1, "dh": 1 - sunk_m}] * 2
        layers = {"baselines": site.baselines(), "levels": site.levels() + rows}
        return {kind + suffix: columns_of(each) for kind, each in layers.items()}

    result = deformation(
        columns_of(Site().stations()),
        **tables("", 0),
        **tables("_2", 0.01),
        settings=Settings(crs=Site.crs, variance=Variance.A_PRIORI),
        log=Log(),
    )
    (mark,) = (row for row in result.layer("SHIFTS").records() if row["moved"])
    assert (mark["id"], np.isnan(mark["d_east"]), np.isnan(mark["detectable"])) == ("M", True, True)
    assert (mark["d_height"], mark["test_limit"]) == pytest.approx((-0.01, 3.8415), abs=5e-5)
    assert figures(result)["global_test"]["dof"] == 19


def test_the_report_opens_with_what_moved_and_lengths_follow_the_unit():
    report = report_html(analysed(*dam(1)))
    assert 0 < report.index("R3 has moved") < report.index("D4 has moved") < report.index("<nav>")
    assert "<h2>Stations that have moved: R3, D4" in report and "mm to the south-east" in report
    feet = analysed(*levels(1, {"A": -0.05}), settings=Settings(length_unit=LengthUnit.FOOT))
    assert feet.layer("SHIFTS")["d_height"][0] == pytest.approx(-0.05, abs=0.001)
    assert "ft down" in said(feet)


def test_what_cannot_be_compared_is_refused():
    first, second = levels(1, {})
    with pytest.raises(InputError, match=r"Epoch 2 is missing.*LEVELS_2"):
        deformation(levels=table_of("first", first), log=Log())
    with pytest.raises(InputError, match="neither epoch observes: Z"):
        analysed(first, second, stable=("A", "Z"))
    with pytest.raises(InputError, match="no station in common"):
        analysed(first, levels(1, {}, ["XY", "YZ"])[0])
    with pytest.raises(InputError, match="DIMENSIONS"):
        analysed(first, second, dimensions=Dimensions.PLAN)
    with pytest.raises(NetAdjustError, match=r"(?s)^Epoch 2: .*high"):
        analysed(first, {**second, "dh": ["high"] * len(BRACED)})
    with pytest.raises(InputError, match="too few to hold the datum: R1"):
        analysed(*dam(1), stable=("R1",))


def test_the_causes_in_both_residuals_are_those_of_the_findings():
    first, second = dam(1, {})
    first["distance"][3] += 0.2
    second["distance"][20] += 0.2
    result = analysed(first, second)
    named = {f.layer: f.cause for f in result.findings if f.is_cause and f.cause}
    assert named == {"first": 1, "second": 2}
    for name, cause in ("RESIDUALS", 1), ("RESIDUALS_2", 2):
        assert set(result.layer(name)["cause"]) == {0, cause}


def test_each_epoch_takes_its_correlations():
    epoch = {"from_id": ["A"] * 2, "to_id": ["B"] * 2, "dh": [1, 1.001], "dh_sd": [0.001] * 2}
    pair = {"id_a": ["1"], "type_a": ["dh"], "id_b": ["2"], "type_b": ["dh"]}
    result = deformation(
        levels=table_of("first", {**epoch, "corr_id": ["1", "2"]}),
        levels_2=table_of("second", {**epoch, "corr_id": ["1", "2"]}),
        correlations=table_of("r", {**pair, "r11": [0.8]}),
        correlations_2=table_of("r2", {**pair, "r11": [0.4]}),
        settings=Settings(variance=Variance.A_PRIORI),
        options=DeformationOptions(stable=("A",)),
    )
    # The mean of two has the variance σ² (1 + r) / 2.
    assert result.layer("SHIFTS")["sd_height"][1] == pytest.approx(0.001 * (0.9 + 0.7) ** 0.5)
