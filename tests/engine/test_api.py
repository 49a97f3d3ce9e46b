"""The engine as a script uses it."""

import dataclasses
import inspect
import pkgutil
import re
from enum import IntEnum
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from netadjust.engine import api, procedures, settings
from netadjust.engine.tables.delimited import text_table
from support.traverses import connecting
from support.workbooks import write_zip, xlsx_parts

ROOT = Path(__file__).resolve().parents[2]
INCHEON = ROOT / "examples/incheon/stations.csv", ROOT / "examples/incheon/observations.csv"
ON_GRID = api.Settings(crs="EPSG:5186", surface=2)
PUBLIC = {name: getattr(api, name) for name in api.__all__}


def defined_in(package):
    names = [f"{package.__name__}.{each.name}" for each in pkgutil.iter_modules(package.__path__)]
    for module in (package, *map(import_module, names)):
        yield from (
            each
            for each in vars(module).values()
            if getattr(each, "__module__", "") == module.__name__
        )


def example(name, *layers):
    return [str(ROOT / "examples" / name / f"{layer}.csv") for layer in layers]


def test_every_procedure_option_and_choice_is_public():
    wanted = [each for each in defined_in(procedures) if hasattr(each, "__wrapped__")]
    assert len(wanted) >= 10
    wanted += [
        each
        for each in defined_in(settings)
        if inspect.isclass(each)
        and (issubclass(each, IntEnum) or re.search(r".(Options|Limits)$", each.__name__))
    ]
    assert [each for each in wanted if PUBLIC.get(each.__name__) is not each] == []


def test_every_public_name_is_in_the_manual():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in PUBLIC if not re.search(rf"`{name}\b", page)] == []


def test_the_manual_has_every_option_and_the_number_of_every_choice():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    wanted = []
    for each in filter(inspect.isclass, PUBLIC.values()):
        if issubclass(each, IntEnum):
            wanted += [f"{member.value} `{member.name}`" for member in each]
        elif ".settings" in each.__module__:
            wanted += [f"`{field.name}`" for field in dataclasses.fields(each)]
    assert [text for text in wanted if text not in page] == []


@pytest.mark.parametrize("function", list(filter(inspect.isfunction, PUBLIC.values())))
def test_a_public_function_documents_its_parameters(function):
    names = inspect.signature(function).parameters
    assert [name for name in names if not re.search(rf"\b{name}[:`]", function.__doc__)] == []


def test_a_path_gives_what_its_table_gives():
    tables = [api.read_table(path) for path in INCHEON]
    by_table = api.horizontal(*tables, ON_GRID, api.Log())
    by_path = api.horizontal(INCHEON[0], observations=str(INCHEON[1]), settings=ON_GRID)
    assert by_path.values["DOF"] == 3
    assert np.array_equal(by_path.layer("ADJUSTED")["east"], by_table.layer("ADJUSTED")["east"])


@pytest.mark.parametrize(
    ("run", "layer"),
    [
        (lambda: api.horizontal(*INCHEON), "ADJUSTED"),
        (lambda: api.traverse(*INCHEON, api.Settings(length_unit=0)), "LEGS"),
        (lambda: api.levelling(*example("levelling", "stations", "levels")), "ADJUSTED"),
        (lambda: api.gnss(*example("gnss", "stations", "baselines"), ON_GRID, None, None), "LOOPS"),
        (lambda: api.combined(*INCHEON[:1], levels=None, observations=INCHEON[1]), "ADJUSTED"),
        (lambda: api.compare(*example("gnss", "truth", "truth")), "SHIFTS"),
        (
            lambda: api.design(
                *example("gnss", "truth"),
                api.Settings(datum=4),
                baselines=example("gnss", "baselines")[0],
            ),
            "ADJUSTED",
        ),
        (lambda: api.import_file(ROOT / "examples/incheon/traverse.gkf"), "STATIONS"),
    ],
)
def test_procedures_run_on_paths_and_defaults(run, layer):
    assert len(run().layer(layer)) > 3


def test_one_workbook_serves_every_table(tmp_path):
    sheets = {
        "runs": [["from_id", "to_id", "dh", "length_km"], ["A", "B", 1.25, 1]],
        "marks": [["id", "height", "role"], ["A", 10, "fixed"]],
    }
    write_zip(book := tmp_path / "job.xlsx", xlsx_parts(sheets))
    assert api.levelling(book, book).layer("ADJUSTED")["height"] == pytest.approx([10, 11.25])


def test_a_path_is_read_in_the_encoding_of_the_settings(tmp_path):
    (path := tmp_path / "levels.csv").write_text(
        "from_id,to_id,dh,length_km\nЖук,B,1,1\n", "koi8-r"
    )
    result = api.levelling(None, path, api.Settings(encoding="koi8-r"))
    assert "Жук" in result.layer("ADJUSTED")["id"]


@pytest.mark.parametrize(
    ("given", "words"),
    [("absent.csv", "absent.csv"), (None, "no observations"), ({"id": []}, "not dict")],
)
def test_what_is_no_table_is_refused(given, words):
    with pytest.raises(api.InputError, match=words):
        api.horizontal(INCHEON[0], given)


def test_findings_belong_to_one_job():
    log = api.Log()
    log.warn("Met while the tables were read.")
    first = api.traverse(*INCHEON, ON_GRID, log)
    first.log.warn("Of the first job.")
    second = api.traverse(*INCHEON, ON_GRID, log)
    texts = [[finding.text for finding in each.log.findings] for each in (first, second)]
    assert texts[0] == ["Met while the tables were read.", *texts[1], "Of the first job."]


def test_every_enum_may_be_given_as_its_number():
    choices = [
        (owner, field.name, member)
        for owner in defined_in(settings)
        if dataclasses.is_dataclass(owner)
        for field in dataclasses.fields(owner)
        if isinstance(field.default, IntEnum)
        for member in type(field.default)
    ]
    assert len(choices) > 50
    for owner, name, member in choices:
        assert getattr(owner(**{name: member.value}), name) is member


@pytest.mark.parametrize("value", [3, -1, 0.5, "1", None, api.Surface.GRID])
def test_a_bad_choice_is_refused_with_the_good_ones(value):
    with pytest.raises(api.InputError, match=r"length_unit cannot be .*0 \(METRE\), 1 \(FOOT\)"):
        api.Settings(length_unit=value)


@pytest.mark.parametrize("procedure", [api.horizontal, api.traverse])
def test_exclusions_do_what_the_same_edits_do(procedure):
    book = connecting(3)[0]
    book.distance("B", "S")
    book.distance("P2", "P1")
    book.rows[-1]["distance"] += 1
    wrong = api.Exclusion("OBSERVATIONS", len(book.rows) + 1, "distance", ("P2", "P1"))
    result = procedure(*book.tables(), api.Settings(exclude=(wrong,), free_stations=("S",)))
    book.rows.pop()
    stations, observations = book.texts()
    stations = stations.replace("S,fixed", "S,new")
    edited = procedure(*(text_table(text, "t.csv", api.Log()) for text in (stations, observations)))
    assert result.values["DOF"] == edited.values["DOF"]
    assert result.layer("ADJUSTED")["east"] == pytest.approx(
        edited.layer("ADJUSTED")["east"], abs=1e-6, nan_ok=True
    )
    assert {"excluded", "freed"} <= set(result.layer("FINDINGS")["code"])
    assert "OBSERVATIONS,20,distance,P2,P1" in api.report_html(result)
    assert '"row": 20' in api.summary_json(result)


@pytest.mark.parametrize(
    ("owner", "given"),
    [
        (api.Settings, {"free_stations": "A12"}),
        (api.DeformationOptions, {"stable": "12"}),
        (api.Settings, {"confidence": 0.95}),
        (api.Settings, {"alpha": 5}),
    ],
)
def test_a_value_that_would_be_misread_is_refused(owner, given):
    with pytest.raises(api.InputError, match=next(iter(given))):
        owner(**given)
