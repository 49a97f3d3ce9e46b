"""Text files and workbooks give the cells that their author saw."""

import csv
import io
import random
import re

import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.log import Log
from netadjust.engine.tables import delimited, read_table, table_of
from netadjust.engine.tables.numbers import simple_numbers
from support.tables import lines_of, read, said
from support.workbooks import ods_cell, ods_parts, write_zip, xlsx_parts

ROWS = [
    ["from_id", "to_id", "angle", "distance"],
    ["보1", "001", "182 19 04", "342,49"],
    ["001", "인천5", None, "60,5"],
    [None, "7", "4 09 56", None],
]


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        path = tmp_path / "file.csv"
        if isinstance(content, dict):
            write_zip(path, content)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return load


def grid(table):
    return [list(table.headings), *map(list, zip(*table.columns))]


def written(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue()


def test_every_way_of_saving_gives_the_same_cells(load):
    rng = random.Random(1)
    for _ in range(300):
        pad = rng.choice(["", "", " "])
        rows = [[f"{pad}{cell or ''}{pad}" for cell in row] for row in ROWS]
        rows.insert(rng.randint(1, 4), rng.choice([[], [""] * 4, ["# checked"], rows[0]]))
        rows = rng.choice([[], [["Traverse, 2013; from A to B"], []], [["Job", "7"]]]) + rows
        text = written(
            rows,
            rng.choice(",;\t|"),
            lineterminator=rng.choice(["\n", "\r\n", "\r", "\r\r\n"]),
            quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        )
        codec = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp949"])
        assert grid(load(text.encode(codec))) == ROWS, (text, codec)


def test_a_long_ragged_file_is_split_as_the_csv_module_splits_it(load, monkeypatch):
    monkeypatch.setattr(delimited, "BYTES_PER_STEP", 200)
    rng, usual, odd = random.Random(1), ["", "7", "P12", "-0.25"], ["보1", "a b", "w" * 40]
    rows = [
        [f"A{n}", *rng.choices(usual + odd * (n == 150), k=rng.randint(0, 2) + (n > 99))]
        for n in range(300)
    ]
    rows[150] = ["A150", *odd]
    table = load(written([ROWS[0], *rows], lineterminator="\n"))
    assert grid(table)[1:] == [[cell or None for cell in [*row, "", "", ""][:4]] for row in rows]
    assert table.row_numbers.tolist() == list(range(2, 302))


@pytest.mark.parametrize("mark", ".,")
def test_numbers_in_a_file_have_every_bit_that_float_gives_them(load, mark):
    rng = random.Random(2)
    words = [f"{rng.uniform(-1, 1) * 10 ** rng.randint(-3, 8):.{n % 14}f}" for n in range(3000)]
    words += ["1.6e-05", "+2.5", ".5", "5.", "-0", "007", "0.1", "0.1", "0.30000000000000004", ""]

    def numbers(words):
        text = "".join(f"A;{word.replace('.', mark)}\n" for word in words)
        return simple_numbers(load("id;east\n" + text).columns[1])[0]

    assert list(map(repr, numbers(words).tolist())) == [repr(float(w or "nan")) for w in words]
    for word in ("1.2.3", "-", ".", "1-2", "--1", "1e", "1e99", "nan"):
        assert numbers(["1.5", word]) is None


def test_a_text_file_loads_no_library_for_other_formats(run_python, tmp_path):
    (tmp_path / "a.csv").write_text("id,east,north\nA,1,2\n")
    code = (
        f"from engine import api; api.read_table({str(tmp_path / 'a.csv')!r}); print(*sys.modules)"
    )
    assert not re.search(r"tables\.(archive|safe_xml)|formats\.books", run_python(code))


def test_rows_are_numbered_as_the_lines_of_the_file(load):
    table = load('Title\n\nid,note\nA,"two\nlines"\n\nB,="007"\n')
    assert table.row_numbers.tolist() == [4, 7]
    assert table.columns[1] == ["two\nlines", "007"]


@pytest.mark.parametrize("name", ["Müller", "Äußere", "Größe", "12°", "Peña"])
def test_western_names_are_not_taken_for_korean(load, name):
    assert load(f"id;h\n{name};1\n".encode("cp1252")).columns[0] == [name]


def test_other_code_pages_are_warned_of_and_can_be_named(load):
    data, log = "id;h\nпункт;1\n".encode("cp1251"), Log()
    load(data, log=log)
    assert said(log.warnings, "ENCODING")
    assert load(data, encoding="windows-1251").columns[0] == ["пункт"]


@pytest.mark.parametrize(
    "text",
    [
        "from_id  to_id  angle      distance\n"
        "보1      001    182 19 04    342,49\n"
        "001      인천5                 60,5\n"
        "         7      4 09 56\n",
        "# from_id to_id  angle      distance\n"
        "  ------- -----  ---------  --------\n"
        "  보1      001    182 19 04  342,49\n"
        "  001     인천5               60,5\n"
        "          7        4 09 56\n",
    ],
    ids=["aligned on screen", "aligned by character"],
)
def test_aligned_columns_keep_their_empty_cells(load, text):
    assert grid(load(text)) == ROWS


def test_single_spaces(load):
    table = load('id east north\nA 1 2\n"B 2" 1000.5 2000.5\n')
    assert grid(table)[1:] == [["A", "1", "2"], ["B 2", "1000.5", "2000.5"]]


def test_aligned_text_is_right_or_refused(load):
    rng, read_count = random.Random(2), 0
    for _ in range(400):
        rows = [["from", "to", "distance", "dist_sd"]]
        for _ in range(rng.randint(1, 5)):
            numbers = [f"{rng.random() * 10 ** rng.randint(0, 4):.2f}" for _ in range(2)]
            rows.append(
                [f"P{rng.randrange(999)}", "Q", *(rng.choice([n, n, None]) for n in numbers)]
            )
        width, align = rng.randint(9, 12), rng.choice("<>")
        text = "\n".join("".join(f"{cell or '':{align}{width}}" for cell in row) for row in rows)
        is_aligned = rng.random() < 0.7
        if not is_aligned:
            text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
        try:
            assert grid(load(text)) == rows, text
            read_count += 1
        except InputError:
            assert not is_aligned, text
    assert read_count > 280


def test_stations_called_like_fields_are_not_headings(load):
    assert grid(load("SETUP,TGT,D\nA,B,1\nE,N,2\n"))[0] == ["SETUP", "TGT", "D"]


def test_a_row_of_units_joins_the_headings(load):
    table = load("from,to,distance,dist_sd\n,,[m],mm\nA,B,5,2\n")
    assert grid(table) == [["from", "to", "distance (m)", "dist_sd (mm)"], ["A", "B", "5", "2"]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("from,to,distance\nA,B,342,49\n", "more cells than that in rows 2"),
        ('from,to,distance\nA,"B,1\nA,C,2\n', "row 2: a quotation mark"),
        ('from,to,distance\nA,B,1\n",C,2\n",D,3\n', "row 3: a quotation mark"),
        ("from to distance dist_sd\nA B 1 2\nAAAAAAA B 3\n", "rows 3 do not"),
        ("id\n가나다라마\n".encode() + b"\xb0\n", "line 3"),
        (" \n\n", "is empty"),
        (b"\xd0\xcf\x11\xe0\xa1", "Save it as XLSX"),
        (b"SQLite format 3\x00\x10\x00\x01\x01", "not a text file"),
        (b"PK\x03\x04 cut short", "damaged"),
        ({"word/document.xml": "<a/>"}, "not an XLSX or ODS"),
        ({"content.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}, "entity"),
        ({"content.xml": "<a>" + " " * 20_000_000 + "</a>"}, "unpacks to more than"),
        (ods_parts([(ods_cell("x"), 'table:number-rows-repeated="999999999"')]), "repeats"),
        ("from,to" + "," * 5000, "columns"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "file",
)
def test_refusals_name_the_cause(load, content, words):
    with pytest.raises(InputError, match=words):
        load(content)


def test_a_missing_file_an_unknown_encoding_and_ragged_columns(tmp_path, load):
    with pytest.raises(InputError, match="is not a file"):
        read_table(tmp_path / "none.csv")
    with pytest.raises(InputError, match="klingon"):
        load("id\nA", encoding="klingon")
    with pytest.raises(InputError, match="differ in length"):
        table_of("t", {"id": ["A"], "east": []})


@pytest.mark.parametrize("driver", ["XLSX", "ODS"])
def test_workbooks_written_by_gdal(tmp_path, driver):
    ogr = pytest.importorskip("osgeo.ogr")
    ogr.UseExceptions()
    path = tmp_path / f"book.{driver.lower()}"
    book = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    for title in ("first", "둘째"):
        layer = book.CreateLayer(title)
        layer.CreateField(ogr.FieldDefn("id", ogr.OFTString))
        layer.CreateField(ogr.FieldDefn("east", ogr.OFTReal))
        for name, east in (("001", 146762.77), (title, None)):
            feature = ogr.Feature(layer.GetLayerDefn())
            feature["id"], feature["east"] = name, east
            layer.CreateFeature(feature)
    del feature, layer, book
    log = Log()
    assert grid(read_table(path, log=log)) == [["id", "east"], ["001", 146762.77], ["first", None]]
    assert said(log.notes, "first", "둘째")
    assert read_table(path, sheet="둘째").columns[0] == ["001", "둘째"]
    with pytest.raises(InputError, match="first, 둘째"):
        read_table(path, sheet="third")


def test_xlsx_cells_are_what_the_sheet_shows(load):
    days = (182 * 3600 + 19 * 60 + 4.5) / 86_400
    shown = {
        (days, "[h]:mm:ss"): "182:19:04.5",
        (days, '[h]"°"mm"′"ss.0"″"'): "182:19:04.5",
        (1821904, '0"°"00"′"00"″"'): "182-19-04",
        (3000, '0"-"00"-"00'): "0-30-00",
        (41059, "yy-mm-dd"): "2012-05-30",
        (1, "000"): "001",
        (2.5, '[Red]0.00" m"'): 2.5,
        (2.5, "0.00E+00"): 2.5,
        0.1 + 0.2: 0.3,
        "=A1": "=…",
    }
    table = load(xlsx_parts({"S": [["Title"], [], ["id", "angle"], *(["A", c] for c in shown)]}))
    assert table.columns[1] == list(shown.values())
    assert table.row_numbers[0] == 4


def test_a_korean_field_book_with_merged_cells(load):
    rows = [
        ["측점", "시준점", "방향", None, None, "거리", "사용"],
        [None, None, "도", "분", "초"],
        ["A", "B", 0, 0, 0, 100.5, "no"],
        [None, "C", 90, 30, 0, 80],
        [None, None, 270, 30, 2],
    ]
    merges = ["A1:A2", "B1:B2", "C1:E1", "F1:F2", "A3:A5", "B4:B5", "F4:F5"]
    log = Log()
    table = load(xlsx_parts({"S": rows}, merges, hidden=[3]), log=log)
    assert said(log.warnings, "hidden", "3")
    network, _ = read(observations=table, repeats=2)
    assert lines_of(network)[2:] == ["direction A C", "distance A C", "direction A C"]
    assert network.observations.value[-1] * 648_000 / 3.141592653589793 == pytest.approx(325_802)


def test_ods_cells_are_what_the_sheet_shows(load):
    number = 'office:value-type="float" office:value="{}"'.format
    time = 'office:value-type="time" office:time-value="PT182H19M04.5S"'
    note = "</text:p><office:annotation><text:p>note</text:p></office:annotation><text:p>"
    blank = '<table:table-cell table:number-columns-repeated="16000"/>'
    table = load(
        ods_parts(
            [
                ods_cell("from") + ods_cell("to") + ods_cell("angle") + blank,
                (blank, 'table:number-rows-repeated="2"'),
                ods_cell("A" + note, 'table:number-rows-spanned="2"')
                + ods_cell("007", number(7))
                + ods_cell("14:19", time),
                "<table:covered-table-cell/>"
                + ods_cell("1,5", number(1.54) + ' table:number-columns-repeated="2"'),
                (blank, 'table:number-rows-repeated="1048000"'),
            ]
        )
    )
    assert grid(table)[1:] == [["A", "007", "182:19:04.5"], ["A", 1.54, 1.54]]
    assert table.row_numbers.tolist() == [4, 5]


def damaged(rng, text, signs):
    letters = list(text)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(letters))
        letters[at : at + rng.randint(0, 2)] = rng.choices(signs, k=rng.randint(1, 3))
    return letters


def test_damaged_files_are_read_or_refused_without_a_crash(load, tmp_path):
    rng, outcomes = random.Random(3), set()
    cells = [[*row, (0.5, "h:mm")] for row in ROWS]
    xlsx = xlsx_parts({"S": cells}, ["A1:A2", "B2:B4"])
    repeated = 'office:value-type="float" office:value="1" table:number-rows-spanned="2"'
    ods = ods_parts([ods_cell("id") + ods_cell("h"), ods_cell("1", repeated) * 2])
    packed = write_zip(tmp_path / "whole.xlsx", xlsx).read_bytes()
    for _ in range(400):
        parts = dict(rng.choice([xlsx, xlsx, ods]))
        part = rng.choice([*parts, next(iter(parts))])
        parts[part] = "".join(damaged(rng, parts[part], "0123456789-AZe."))
        text = written(ROWS, rng.choice(",; ")).encode(rng.choice(["utf-8", "utf-16", "cp949"]))
        for content in (
            parts,
            bytes(damaged(rng, packed, range(256))),
            bytes(damaged(rng, text, [*b'",; \n\r\t\x00#', *range(256)])),
        ):
            try:
                table = load(content)
            except InputError:
                outcomes.add("refused")
            else:
                outcomes.add("read")
                assert [len(column) for column in table.columns] == [len(table)] * len(
                    table.headings
                )
    assert outcomes == {"read", "refused"}
