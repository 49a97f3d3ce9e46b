"""CORRELATIONS and POSITIONS as tables, and covariance that is handed on."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from netadjust.engine import api
from numpy.testing import assert_allclose
from support import flat

PRIOR = api.Settings(variance=api.Variance.A_PRIORI)
EXAMPLE = Path(__file__).parents[2] / "examples/densification"


def table(text):
    headings, *rows = (line.strip().split(",") for line in text.strip().splitlines())
    return api.table_of("t", dict(zip(headings, map(list, zip(*rows)))))


def as_table(layer, **changed):
    columns = {f.name: [c if c == c else None for c in f.values.tolist()] for f in layer.fields}
    return api.table_of("t", columns | {k: [v] * len(layer) for k, v in changed.items()})


BENCHMARK = table("id,role,height\nA,fixed,10")
PAIR = "id_a,type_a,id_b,type_b,r11,r12\n"
RUNS = ["A,B,1.000,0.002,one", "A,B,1.002,0.002,two", "A,B,1.001,0.002,"]


def levelled(runs, pairs):
    levels = table("\n".join(["from_id,to_id,dh,dh_sd,corr_id", *runs]))
    return api.levelling(BENCHMARK, levels, PRIOR, correlations=pairs and table(PAIR + pairs))


@pytest.mark.parametrize("order", [1, -1])
def test_correlations_follow_their_rows_in_any_order(order):
    result = levelled(RUNS[::order], "two,dh,one,dh,0.5,")
    assert result.layer("ADJUSTED")["sd_height"][1] == pytest.approx(0.002 / (2 / 1.5 + 1) ** 0.5)


def test_a_row_that_is_filtered_out_or_a_table_that_is_forgotten_is_told():
    result = levelled(RUNS[1:], "two,dh,one,dh,0.5,")
    assert result.layer("ADJUSTED")["sd_height"][1] == pytest.approx(0.002 / 2**0.5)
    assert "two – one" in " ".join(result.log.warnings)
    assert "have a corr_id" in " ".join(levelled(RUNS, None).log.warnings)
    assert "have a corr_id" in " ".join(levelled(RUNS, ",,,,,").log.warnings)


@pytest.mark.parametrize(
    ("runs", "pairs", "words"),
    [
        (RUNS, "one,dh,two,dh,1.5,", "between -1 and 1"),
        (RUNS, "one,dh,two,dh,1,", "not positive definite"),
        (RUNS, "one,dh,two,dh,,0.2", "second and a third"),
        (RUNS, "one,dh,one,dh,0.2,", "Within one"),
        (RUNS, "one,dh,two,,0.2,", "type_b"),
        (RUNS, "one,dh,two,dh,0.2,\ntwo,dh,one,dh,0.3,", "another correlation"),
        (RUNS + RUNS[:1], "one,dh,two,dh,0.2,", "this name too"),
    ],
)
def test_a_faulty_table_is_refused(runs, pairs, words):
    with pytest.raises(api.InputError, match=words):
        levelled(runs, pairs)


FIXES = """id,east,north,height,sd_east,sd_north,sd_height
P,200000.010,500000.000,30.02,0.01,0.01,0.02
P,199999.990,500000.010,29.98,0.01,0.01,0.02
P,200000.000,499999.990,30.00,0.01,0.01,0.02
P,200000.400,500000.300,30.50,0.01,0.01,0.02
Q,200100.000,500000.000,31.00,0.01,0.01,0.02"""


@pytest.mark.parametrize("procedure", [api.horizontal, api.gnss, api.combined, api.levelling])
def test_positions_alone_are_averaged_and_tested(procedure):
    settings = api.Settings(crs="EPSG:5186", outliers=api.Outliers.REMOVE, variance=PRIOR.variance)
    result = procedure(settings=settings, positions=table(FIXES))
    adjusted, residuals = result.layer("ADJUSTED"), result.layer("RESIDUALS")
    field, mean, sd = ("height", 30, 0.02) if procedure is api.levelling else ("east", 2e5, 0.01)
    assert adjusted[field][0] == pytest.approx(mean, abs=1e-5)
    assert adjusted[f"sd_{field}"] == pytest.approx([sd / 3**0.5, sd], rel=1e-3)
    assert len(set(residuals["source_row"][residuals["status"] == "removed"])) == 1
    assert adjusted["checked"].tolist() == [True, False]
    assert [each.station for each in result.findings if each.cause] == ["P"]
    for name in result.layers:
        result.layer(name)
    assert "pos_" in api.summary_json(result) and "Observed positions" in api.report_html(result)


def test_ellipsoidal_fixes_take_the_geoid_and_give_the_job_its_place():
    fixes = "id,lon,lat,ell_height,geoid_n\nP,127,37,55.00,25\nP,127,37,55.02,25"
    settings = api.Settings(crs="EPSG:4737", control_sd=0.02)
    adjusted = api.gnss(settings=settings, positions=table(fixes)).layer("ADJUSTED")
    assert [adjusted["height"][0], adjusted["ell_height"][0]] == pytest.approx([30.01, 55.01])


def halves(fixed):
    """Stations, and the distances of a first network, of a second that adds to it, and of both."""
    network, _ = flat.simulate(3, count=16, kinds=(flat.Kind.DISTANCE,), neighbours=12, fixed=fixed)
    read, stations = network.observations, network.stations
    is_first = np.maximum(read.origin, read.target) < 11
    roles = np.array(["new", "fixed"])[stations.role]
    points = {
        "id": stations.name,
        "role": roles,
        **dict(zip(("east", "north"), stations.plane_m.T)),
    }
    lines = {"from_id": stations.name[read.origin], "to_id": stations.name[read.target]}
    lines.update(distance=read.value, dist_sd=read.sd)
    parts = (points, slice(11)), (points, ...), (lines, is_first), (lines, ~is_first), (lines, ...)
    return [
        api.table_of("t", {k: v[rows].tolist() for k, v in part.items()}) for part, rows in parts
    ]


def assert_same_new_stations(result, rigorous):
    ours, theirs = (each.layer("ADJUSTED") for each in (result, rigorous))
    one, other = (
        [list(each["id"]).index(f"P{n}") for n in range(11, 16)] for each in (ours, theirs)
    )
    for field in ("east", "north", "sd_east", "sd_north"):
        assert_allclose(ours[field][one], theirs[field][other], atol=1e-6, rtol=0)


def test_a_densification_with_the_covariance_is_the_simultaneous_adjustment():
    old, every, first, second, both = halves(fixed=3)
    rigorous, earlier = api.horizontal(every, both, PRIOR), api.horizontal(old, first, PRIOR)
    pairs = as_table(earlier.layer("ADJUSTED_CORRELATIONS"))
    control = as_table(earlier.layer("ADJUSTED"), role="weighted")
    options = api.JoinOptions(method=api.Method.WEIGHTED)
    adjusted = as_table(earlier.layer("ADJUSTED"))
    assert_same_new_stations(api.join(old, first, None, second, PRIOR, None, options), rigorous)
    stated = api.join(adjusted, None, None, second, PRIOR, None, options, pairs)
    assert_same_new_stations(stated, rigorous)
    control.columns[1][:3] = ["fixed"] * 3
    assert_same_new_stations(api.horizontal(control, second, PRIOR, correlations=pairs), rigorous)


def test_a_densification_where_x_is_a_southing_and_y_a_westing():
    old, every, first, second, both = halves(fixed=3)
    for points in (old, every):
        for column, origin_m in zip(points.columns[2:], (1_045_000, 740_000)):
            column[:] = [value + origin_m for value in column]
    krovak = replace(PRIOR, crs="EPSG:5513", surface=api.Surface.GRID)
    earlier = api.horizontal(old, first, krovak)
    control = as_table(earlier.layer("ADJUSTED"), role="weighted")
    control.columns[1][:3] = ["fixed"] * 3
    pairs = as_table(earlier.layer("ADJUSTED_CORRELATIONS"))
    later = api.horizontal(control, second, krovak, correlations=pairs)
    assert_same_new_stations(later, api.horizontal(every, both, krovak))


def test_a_free_network_hands_on_its_singular_covariance():
    old, every, first, second, both = halves(fixed=0)
    earlier = api.horizontal(old, first, PRIOR)
    control = as_table(earlier.layer("ADJUSTED"), role="weighted")
    pairs = as_table(earlier.layer("ADJUSTED_CORRELATIONS"))
    later = api.horizontal(control, second, PRIOR, correlations=pairs)
    sums = [r.solution.weighted_square_sum for r in (earlier, later, api.horizontal(every, both))]
    assert sums[0] + sums[1] == pytest.approx(sums[2], rel=1e-3)


def test_sinex_reads_back_with_its_names_and_correlations(tmp_path):
    tables = (EXAMPLE / "stations.csv", EXAMPLE / "baselines.csv")
    result = api.gnss(*tables, api.Settings(crs="EPSG:5186"))
    (path := tmp_path / "out.snx").write_text(api.sinex_text(result), encoding="ascii")
    back, adjusted = api.import_file(path, api.Settings(crs="EPSG:5186")), result.layer("ADJUSTED")
    assert back.layer("STATIONS")["id"].tolist() == adjusted["id"].tolist()
    for field in ("east", "north", "sd_east", "sd_height"):
        assert_allclose(
            np.nan_to_num(back.layer("STATIONS")[field]), adjusted[field], atol=1e-6, rtol=0
        )
    ours, theirs = result.layer("ADJUSTED_CORRELATIONS"), back.layer("CORRELATIONS")
    assert len(ours) > 3
    for field in ("r11", "r12", "r23", "r31"):
        assert_allclose(theirs[field], ours[field], atol=1e-6)
    with pytest.raises(api.InputError, match="nowhere"):
        api.sinex_text(
            api.gnss(*tables, api.Settings(crs="EPSG:5186", covariance_stations=("nowhere",)))
        )
