"""Several files and a control list in one run."""

import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.procedures.importing import import_file
from netadjust.engine.settings.importing import ImportOptions
from netadjust.engine.tables import table_of
from support import field_books as books
from support.field_books import TRUTH, text_of
from support.imported import adjusted, by_id, rows, warnings_of

LEVELS = "from_id,to_id,dh,length_km\n1001,1004,5.5,0.1\n1004,BM,1,0.1\n"
UNNAMED = "110001+0000000A 21.323+01000000 31..00+00010000 \n"


@pytest.fixture
def run(tmp_path):
    def run(*texts, control=None):
        paths = [tmp_path / f"day{number}" / "job" for number in range(len(texts))]
        for path, text in zip(paths, texts):
            path.parent.mkdir(exist_ok=True)
            path.write_text(text)
        options = ImportOptions(more_files=(*paths[1:], paths[0]))
        return import_file(paths[0], options=options, control=control and table_of("list", control))

    return run


def test_a_mix_of_formats_lands_on_control_in_another_system(run):
    shift = {"east": 200_000, "north": 500_000, "height": 30}
    control = {"id": ["1001", "1002"], "code": ["TRIG", ""]}
    for axis, field in enumerate(shift):
        control[field] = [TRUTH[name][axis] + shift[field] for name in control["id"]]
    result = run(text_of(books.gts7), text_of(books.nikon), LEVELS, control=control)
    sightings = rows(result, "OBSERVATIONS")
    assert len({row["set_id"] for row in sightings}) == 6
    assert {row["source_file"] for row in sightings} == {"job", "day1/job"}
    assert [row["source_line"] for row in rows(result, "LEVELS")] == [2, 3]
    assert "starting positions were left out" in warnings_of(result)
    assert "east" not in by_id(result)["1003"]
    got = by_id(adjusted(result), "ADJUSTED")
    for name, truth in TRUTH.items():
        assert [got[name][f] - shift[f] for f in shift] == pytest.approx(truth, abs=1e-4)
    assert got["BM"]["height"] == pytest.approx(86.5, abs=1e-4)
    assert [(got[n]["role"], got[n]["code"]) for n in control["id"]] == [
        ("fixed", "TRIG"),
        ("fixed", "PILLAR"),
    ]


def test_the_roles_of_a_list_stand_and_other_names_are_told(run):
    control = {
        "id": ["1001", "1002"],
        "role": ["fixed", "new"],
        "east": [1000, 1083],
        "north": [2000, 2031],
    }
    result = run(text_of(books.gts7), control=control)
    assert [by_id(result)[name]["role"] for name in control["id"]] == ["fixed", "new"]
    assert (by_id(result)["1001"]["h_role"], result.log.warnings) == ("new", [])
    control["id"] = ["01001", "01002"]
    assert "No station of the control list" in warnings_of(
        run(text_of(books.gts7), control=control)
    )


def test_unnamed_set_ups_of_two_files_are_two_stations(run):
    origins = [row["from_id"] for row in rows(run(UNNAMED, UNNAMED), "OBSERVATIONS")]
    assert origins == ["job/SETUP1", "day1/job/SETUP1"]


def test_two_level_files_keep_their_turning_points_and_have_one_datum(run):
    def line(start, end):
        readings = zip((start, "1", "1", end), (331, 332) * 2, (150000, 140000, 130000, 100000))
        blocks = [f"110001+{name:0>8} {word}.08+{value:08}" for name, word, value in readings]
        return "\n".join([f"110001+{start:0>8} 83..58+00000000", *blocks, ""])

    got = by_id(adjusted(run(line("A", "B"), line("B", "C"))), "ADJUSTED")
    assert [got[name]["height"] for name in "ABC"] == pytest.approx([0, 0.4, 0.8], abs=1e-9)


def test_control_that_two_files_give_differently_is_named(run):
    first, second = (f"id,role,east,north\nA,fixed,{east},0\n" for east in (1, 1.01))
    result = run(first, second)
    assert (by_id(result)["A"]["east"], "Control is given twice" in warnings_of(result)) == (
        1,
        True,
    )


def test_coordinates_in_an_unknown_crs_are_not_mixed_with_known_ones(run):
    with pytest.raises(InputError, match="not known to be in one CRS"):
        run("id,lon,lat\nA,127,37\n", text_of(books.gts7))
