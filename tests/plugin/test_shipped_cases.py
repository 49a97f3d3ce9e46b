"""The networks with known answers in tests/cases, in real QGIS. They need nothing outside."""

import csv
import json
from pathlib import Path

import pytest
from support.qgis_app import TEMPORARY, rows, run

CASES = Path(__file__).resolve().parents[1] / "cases"
NAMES = sorted(path.parent.relative_to(CASES).as_posix() for path in CASES.rglob("case.json"))
RELATIVE = 0.005  # on standard deviations and the variance factor


def test_the_cases_are_there():
    assert len(NAMES) >= 12


@pytest.mark.parametrize("name", NAMES)
def test_case(name):
    folder = CASES / name
    case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    parameters = {
        key: (folder / value).resolve() if str(value).endswith(".csv") else value
        for key, value in case["parameters"].items()
    }
    layers = ["ADJUSTED", "RESIDUALS"] if "removed" in case else ["ADJUSTED"]
    result = run(case["algorithm"], **parameters, **dict.fromkeys(layers, TEMPORARY))

    for key, want in case.get("outputs", {}).items():
        assert result[key] == (pytest.approx(want[0], abs=want[1]) if type(want) is list else want)
    if "dof" in case:
        assert result["DOF"] == case["dof"]
    if "variance_factor" in case:
        assert result["VARIANCE_FACTOR"] == pytest.approx(case["variance_factor"], rel=RELATIVE)
    if "removed" in case:
        removed = [row for row in rows(result["RESIDUALS"]) if row["status"] == "removed"]
        found = [[row["type"], row["from_id"], row["to_id"]] for row in removed]
        assert sorted(found) == sorted(case["removed"])
    if "tolerance_m" in case:
        adjusted = {row["id"]: row for row in rows(result["ADJUSTED"])}
        with open(folder / "expected.csv", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                station = adjusted[row.pop("id")]
                for field, want in ((field, float(text)) for field, text in row.items() if text):
                    is_sd = field.startswith("sd_")
                    limit = RELATIVE * want + 1e-6 if is_sd else case["tolerance_m"]
                    assert station[field] == pytest.approx(want, abs=limit), (station["id"], field)
