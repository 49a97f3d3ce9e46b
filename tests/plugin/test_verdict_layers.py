"""The verdict as it reaches QGIS: the value, the FINDINGS layer and the map's legend."""

import pytest
from support.maps import legend_of
from support.qgis_app import TEMPORARY, as_layer, rows

STATIONS = """id,role,east,north
A,fixed,100,0
B,fixed,0.3,120.2
C,fixed,-90,0
D,fixed,0,-150
"""
OBSERVATIONS = """from_id,to_id,direction,distance
P,A,90,100.001
P,B,0,120.000
P,C,270,89.999
P,D,180,150.001
P,S,45,40
"""


@pytest.mark.parametrize("suffix", [None, "gpkg", "csv"])
def test_bad_control_and_a_side_shot_stand_out(run, tmp_path, suffix):
    (tmp_path / "s.csv").write_text(STATIONS)
    (tmp_path / "o.csv").write_text(OBSERVATIONS)
    outputs = {
        name: tmp_path / f"{name}.{suffix}" if suffix else TEMPORARY
        for name in ("ADJUSTED", "FINDINGS")
    }
    results = run(
        "horizontal", STATIONS=tmp_path / "s.csv", OBSERVATIONS=tmp_path / "o.csv", **outputs
    )
    assert (results["VERDICT"], results["SUSPECT_CONTROL"]) == ("fail", "B")
    cause, *others = rows(results["FINDINGS"])
    assert (cause["cause"], cause["code"], cause["station"]) == (1, "control", "B")
    assert cause["size"] == pytest.approx(0.36, abs=0.005)
    assert [row["cause"] for row in others if row["code"] == "unchecked"] == [None]
    if suffix != "csv":
        legend = list(legend_of(as_layer(results["ADJUSTED"])))
        assert legend == ["Suspect control", "Fixed", "Unchecked", "New"]
