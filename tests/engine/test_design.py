"""Network design, against dense solutions, simulated surveys and exhaustive search."""

import json
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pytest
from netadjust.engine.errors import InputError, UndeterminedError
from netadjust.engine.log import Log
from netadjust.engine.network import Kind
from netadjust.engine.procedures.design import design
from netadjust.engine.report.html import report_html
from netadjust.engine.report.summary import summary_json
from netadjust.engine.settings import Datum, Settings
from netadjust.engine.settings.design import CandidateType, DesignOptions, Sightings
from netadjust.engine.tables.delimited import text_table
from netadjust.engine.tables.table import table_of
from support import flat
from support.tables import said

EXAMPLE = Path(__file__).parents[2] / "examples" / "trilateration"
NAMES = list("ABCDEFGH")
PLANE_M = np.array(
    [[0, 0], [410, 30], [180, 260], [520, 330], [260, 560], [640, 640], [330, 880], [760, 950.0]]
)
CHAIN = ["AB", "AC", "BC", "BD", "CD", "CE", "DE", "DF", "EF", "EG", "FG", "FH", "GH"]
LINES = ("observations", "baselines", "levels", "candidates")


def stations(fixed="AB", scale=1.0, **columns):
    east, north = (scale * PLANE_M + (200_000, 500_000)).T
    role = ["fixed" if name in fixed else "" for name in NAMES]
    return table_of(
        "stations", {"id": NAMES, "role": role, "east": east, "north": north, **columns}
    )


def lines(pairs, **columns):
    ends = {"from_id": [pair[0] for pair in pairs], "to_id": [pair[1] for pair in pairs]}
    return table_of("lines", {**ends, **columns})


def planned(points=None, settings=Settings(), **given):  # noqa: B008
    """Lists of pairs become layers; the other arguments are options."""
    layers = {name: given.pop(name) for name in LINES if name in given}
    layers = {k: lines(v) if isinstance(v, list) else v for k, v in layers.items()}
    return design(points or stations(), settings, Log(), DesignOptions(**given), **layers)


def proposed(result):
    layer = result.layer("PROPOSED")
    return [a + b for a, b in zip(layer["from_id"], layer["to_id"])]


def test_the_trilateration_study_prefers_symmetric_and_longer_baselines():
    points, distances = (
        text_table((EXAMPLE / name).read_text("utf-8"), name, Log())
        for name in ("stations.csv", "observations.csv")
    )
    marks = (tuple("ABCDEFGHI"),)
    result = planned(points, observations=distances, control_candidates=marks, control_count=2)
    layer = result.layer("CONTROL_RANKING")
    found = dict(zip(layer["stations"], layer["mean_sd"] / 0.001))
    checks = [found[baseline] for baseline in ("D, F", "B, C", "C, F", "C, G")]
    assert checks == pytest.approx([6.33, 6.78, 3.30, 2.31], abs=0.005)
    assert found["A, I"] < found["B, H"] < found["C, G"] < found["D, F"] < found["C, D"]
    assert found["C, G"] < min(found["B, F"], found["D, H"])
    assert (len(found), result.values["BEST_CONTROL"]) == (36, "A, I")
    assert result.solution.network.observations.in_use.sum() == 5


def test_the_prediction_is_the_dense_solution_and_the_scatter_of_simulated_surveys():
    result = planned(observations=CHAIN, both_ways=True)
    network, truth_m = result.solution.network, np.column_stack([PLANE_M, np.zeros(8)])
    assert len(network.observations) == 4 * len(CHAIN)
    rng, rows = np.random.default_rng(1), network.observations
    network = network.with_stations(network.stations.replace(plane_m=PLANE_M))
    rows = rows.replace(set_index=np.where(rows.are(Kind.DIRECTION), rows.origin, -1))
    surveys = [
        flat.solve_densely(
            network.with_observations(flat.measured(rows, truth_m, rng)), [0, 1], truth_m
        )
        for _ in range(40)
    ]
    adjusted, dense = result.layer("ADJUSTED"), surveys[0]
    sd_m = np.column_stack([adjusted["sd_east"], adjusted["sd_north"]])
    assert sd_m == pytest.approx(np.einsum("iaia->ia", dense.cofactor)[:, :2] ** 0.5, rel=1e-3)
    assert result.layer("RESIDUALS")["redundancy"] == pytest.approx(dense.redundancy, abs=1e-4)
    assert result.values["DOF"] == dense.dof
    errors_m = np.array([np.hypot(*(s.coordinates - truth_m)[2:, :2].T) for s in surveys])
    assert 0.87 < (errors_m < adjusted["radius"][2:]).mean() < 0.995


def test_a_row_plans_what_has_a_standard_deviation_or_else_the_chosen_kinds():
    count = len(CHAIN)
    table = lines(CHAIN, azimuth_sd=[4] + [None] * (count - 1), dist_sd=[None, 0.01] + [None] * 11)
    residuals = planned(observations=table, sightings=Sightings.DISTANCES).layer("RESIDUALS")
    assert list(residuals["type"]) == ["azimuth"] + ["distance"] * (count - 1)
    assert residuals["sd"][:3] == pytest.approx([4, 0.01, 0.002 + 2e-6 * np.hypot(230, 230)], 1e-3)


def test_a_level_line_without_heights_or_lengths_follows_the_root_of_its_length():
    result = planned(stations("A", 10), levels=["AB", "BD", "DF"])
    km = np.cumsum(np.hypot(*np.diff(PLANE_M[[0, 1, 3, 5]], axis=0).T)) / 100
    adjusted = result.layer("ADJUSTED")
    assert adjusted["sd_height"][[1, 3, 5]] == pytest.approx(0.001 * km**0.5)
    assert np.isnan(adjusted["height"]).all()
    assert "ELLIPSES" not in result.layers


def test_one_baseline_gives_the_empirical_model():
    result = planned(stations("A", 10), Settings("EPSG:5186"), baselines=["AB"])
    adjusted, km = result.layer("ADJUSTED"), np.hypot(4.1, 0.3)
    found = [adjusted[field][1] for field in ("sd_east", "sd_north", "sd_height")]
    assert found == pytest.approx(np.array([3 + 0.4 * km] * 2 + [6 + 0.8 * km]) / 1000, 1e-3)


def test_a_mixed_plan_keeps_benchmarks_and_plan_control_apart():
    points = stations(h_role=[""] * 7 + ["fixed"])
    result = planned(points, observations=CHAIN, both_ways=True, levels=["HF", "FD", "DB"])
    adjusted = result.layer("ADJUSTED")
    assert adjusted["sd_height"][1] > adjusted["sd_height"][7] == 0
    assert adjusted["radius"][7] > adjusted["radius"][1] == 0
    assert np.isnan(adjusted["sd_height"][0])


@pytest.mark.parametrize("datum", [Datum.ROLES, Datum.FREE])
def test_each_proposal_is_the_best_by_exhaustive_search(datum):
    common = {"sightings": Sightings.DISTANCES, "settings": Settings(datum=datum)}
    limit_mm = 800 * planned(observations=CHAIN, **common).values["LARGEST_RADIUS"]
    limit_mm *= 0.75 if datum == Datum.ROLES else 1
    spare = [pair for pair in map("".join, combinations(NAMES, 2)) if pair not in CHAIN]

    def excess(added):
        radius = planned(observations=CHAIN + added, **common).layer("ADJUSTED")["radius"][2:]
        return np.log(np.maximum(1000 * radius / limit_mm, 1)).sum()

    result = planned(observations=CHAIN, candidates=spare, target_radius_mm=limit_mm, **common)
    chosen = proposed(result)
    assert result.values["TARGET_MET_AFTER"]
    assert not result.values["TARGET_MET"]
    for done, pair in enumerate(chosen[:2]):
        least = min(
            excess([*chosen[:done], other]) for other in spare if other not in chosen[:done]
        )
        assert excess([*chosen[:done], pair]) == pytest.approx(least, abs=1e-3)
    assert excess(chosen) == 0 < excess(chosen[:-1])


@pytest.mark.parametrize(
    ("layer", "target"),
    [
        ("baselines", {"target_radius_mm": 7.5, "target_bar_mm": 12}),
        ("levels", {"target_bar_mm": 1.2}),
        ("levels", {"target_relative_mm": 0.6, "target_relative_ppm": 0.7}),
    ],
)
def test_the_updates_agree_with_a_new_prediction(layer, target):
    common = {"points": stations("A"), "settings": Settings("EPSG:5186"), **target}
    tree = ["AB", "AC", "CD", "CE", "EF", "EG", "GH"]
    result = planned(**common, **{layer: tree}, candidate_range=2000)
    again = planned(**common, **{layer: tree + proposed(result)})
    assert result.values["TARGET_MET_AFTER"]
    assert result.layer("PROPOSED")["misses"][-1] == 0
    if "target_bar_mm" in target:
        after, adjusted = result.layer("ADJUSTED"), again.layer("ADJUSTED")
        assert after["bar_aft"][1:] == pytest.approx(adjusted["bar"][1:])
        worst = np.nanmax(1000 * adjusted["bar"]) / target["target_bar_mm"]
        if layer == "baselines":
            worst = max(worst, 1000 * adjusted["radius"].max() / target["target_radius_mm"])
        assert result.layer("PROPOSED")["worst"][-1] == pytest.approx(worst, rel=1e-3)
        assert again.values["TARGET_MET"]


def test_a_relative_target_names_the_pairs_that_miss_it():
    result = planned(
        observations=CHAIN, both_ways=True, target_relative_mm=2, target_relative_ppm=12
    )
    relative = result.layer("RELATIVE")
    missed = relative["radius"] > 0.002 + 12e-6 * relative["distance"]
    assert 0 < missed.sum() == result.values["MISSES"] < len(relative)
    assert np.array_equal(relative["target"] == "missed", missed)


def test_a_new_direction_comes_with_a_backsight_and_the_proposals_read_back_as_a_plan():
    drawn = lines(CHAIN, dist_sd=[0.003] * len(CHAIN))
    options = {"sightings": Sightings.DIRECTIONS, "target_radius_mm": 25, "candidate_range": 600}
    result = planned(observations=drawn, **options)
    layer = result.layer("PROPOSED")
    assert list(layer["rank"][:2]) == [1, 1]
    assert min(np.unique(layer["from_id"], return_counts=True)[1]) >= 2
    blank = [None] * len(layer)
    whole = lines(
        CHAIN + proposed(result),
        dist_sd=[0.003] * len(CHAIN) + blank,
        dir_sd=[None] * len(CHAIN) + layer["dir_sd"].tolist(),
    )
    radius = planned(observations=whole).layer("ADJUSTED")["radius"]
    assert radius[2:] == pytest.approx(result.layer("ADJUSTED")["radius_aft"][2:])
    assert radius.max() == pytest.approx(0.025 * layer["worst"][-1], rel=1e-3)
    assert radius.max() <= 0.025


@pytest.mark.parametrize("chosen", list(CandidateType))
def test_a_plan_can_be_proposed_from_stations_alone(chosen):
    target = {"target_bar_mm": 2} if chosen == CandidateType.LEVELS else {"target_radius_mm": 20}
    result = planned(candidate_range=500, candidate_type=chosen, **target)
    assert result.values["TARGET_MET_AFTER"]
    [(name, limit_mm)] = target.items()
    assert (
        0 < result.values["LARGEST_BAR" if "bar" in name else "LARGEST_RADIUS"] <= limit_mm / 1000
    )
    assert 6 <= result.values["PROPOSALS"] <= 16
    assert said(result.log.warnings, "include the proposed")
    assert "Proposed observations" in report_html(result)


def test_a_station_that_no_line_reaches_misses_and_is_tied_in():
    result = planned(observations=CHAIN[:-2], both_ways=True, target_radius_mm=30)
    assert list(result.layer("ADJUSTED")["target"]) == ["", ""] + ["met"] * 5 + ["missed"]
    assert result.values["TARGET_MET_AFTER"]
    assert "H" in proposed(result)[0]


def test_a_target_out_of_reach_is_said_to_be():
    every = list(map("".join, permutations(NAMES, 2)))
    best_m = planned(observations=every).values["LARGEST_RADIUS"]
    result = planned(observations=CHAIN, target_radius_mm=990 * best_m, candidate_range=5000)
    assert not result.values["TARGET_MET_AFTER"]
    assert said(result.log.warnings, "cannot be met at H", f"{1000 * best_m:.1f} mm")
    misses = json.loads(summary_json(result))["target"]["misses"]
    assert [miss["name"] for miss in misses if miss["out_of_reach"]] == ["H"]


def test_candidates_that_cannot_place_a_station_and_a_search_cut_short():
    common = {"observations": CHAIN[:-2], "sightings": Sightings.DISTANCES, "target_radius_mm": 15}
    result = planned(**common, candidates=["GH", "AE", "BF", "AG", "BG", "AD"], most_proposals=1)
    assert result.values["PROPOSALS"] == 1
    assert said(result.log.warnings, "cannot be met at H", "∞")
    assert said(result.log.warnings, "MOST_PROPOSALS")


def test_new_stations_as_candidates_for_control_stay_in_the_plan():
    common = {"observations": CHAIN, "both_ways": True}
    result = planned(stations("A"), **common, control_candidates=(tuple("BDH"),))
    ranking = result.layer("CONTROL_RANKING")
    assert list(ranking["stations"]) == ["H", "D", "B"]
    direct = planned(stations("AD"), **common).layer("ADJUSTED")
    others = [2, 4, 5, 6]
    assert ranking["mean_sd"][1] == pytest.approx(
        np.hypot(direct["sd_east"], direct["sd_north"])[others].mean()
    )
    assert list(result.layer("ADJUSTED")["role"][[1, 7]]) == ["new", "fixed"]


def test_a_lone_direction_is_pointed_out():
    assert said(planned(observations=CHAIN).log.warnings, "one direction", "G", "BOTH_WAYS")


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({}, InputError, "Nothing is planned"),
        ({"observations": [*CHAIN, "HZ"]}, InputError, "position for every station, and Z"),
        ({"observations": CHAIN[:-1], "sightings": Sightings.DISTANCES}, UndeterminedError, "H"),
        ({"observations": CHAIN, "target_bar_mm": 5}, InputError, "no height bars"),
        ({"levels": CHAIN, "target_radius_mm": 5}, InputError, "no error circles"),
        ({"levels": CHAIN, "target_bar_mm": 0}, InputError, "zero"),
        ({"levels": CHAIN, "target_bar_mm": 1, "candidates": ["AZ"]}, InputError, "plan: Z"),
        ({"levels": CHAIN, "control_candidates": (("A", "Z"),)}, InputError, "names Z"),
        (
            {"points": stations(""), "observations": CHAIN, "control_candidates": (("A", "B"),)},
            UndeterminedError,
            "CONTROL_COUNT",
        ),
    ],
)
def test_what_cannot_be_designed_is_explained(given, error, message):
    with pytest.raises(error, match=message):
        planned(**given)


def test_a_sighting_that_names_its_backsight_plans_an_angle():
    legs = lines(["BD", "DC", "CA"], back_id=list("ABD"))
    result = planned(observations=legs)
    assert sorted(result.layer("RESIDUALS")["type"]) == ["angle"] * 3 + ["distance"] * 3
    assert result.values["DOF"] == 6 - 2 * 2


def test_field_map_may_serve_the_candidates_only():
    offered = table_of("offered", {"here": list("AB"), "there": list("CC")})
    result = planned(
        settings=Settings(field_map={"from_id": "here", "to_id": "there"}),
        observations=["AD", "BD"],
        candidates=offered,
        sightings=Sightings.DISTANCES,
        target_radius_mm=50,
    )
    assert sorted(proposed(result)) == ["AC", "BC"]
