"""Numbers and angles: the right value or a named problem, never another value."""

import random
from fractions import Fraction

import numpy as np
import pytest
from netadjust.engine.errors import Cancelled
from netadjust.engine.log import Log
from netadjust.engine.settings import AngleUnit
from netadjust.engine.tables import angles
from netadjust.engine.tables.angles import parse_angles, parse_geographic
from netadjust.engine.tables.cells import cells_of, text_of
from netadjust.engine.tables.numbers import AMBIGUOUS, NOT_A_NUMBER, NumberColumn

DEGREES, PACKED, GON = AngleUnit
SPELLINGS = (
    "{d}-{m:02}-{s}",
    "{d}-{m}-{s}",
    "{d} {m:02} {s}",
    "{d}:{m:02}:{s}",
    "{d}°{m:02}'{s}\"",
    "{d}° {m:02}′ {s}″",
    "{d}º{m:02}’{s}”",
    "{d}°{m:02}'{s}''",
    "{d}°{m:02}'{s}",
    "{d}d{m:02}m{s}s",
    "{d}도 {m}분 {s}초",
    "{d}.{m:02}.{s}",
    "{d}–{m:02}–{s}",
)


def numbers(cells, *others, delimiter="", unit=""):
    columns = [NumberColumn(column, Log(), unit) for column in (cells, *others)]
    return columns[0].parse(columns, delimiter)


def angle(text, unit=DEGREES):
    parsed = parse_angles([text], unit, Log())
    return next(iter(parsed.problems), parsed.values[0])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234", "-5", "+.5", "1e-3", "7."], [1.234, -5, 0.5, 0.001, 7]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "1234,567"], [1.234, 1234.567]),
        (["1,234", "1,234.5"], [1234, 1234.5]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["146 762,77", "146\u202f762,77", "146'762.77", "1,46,762.77"], [146762.77] * 4),
        (["−1.5", "１２．５", 3, 2.5], [-1.5, 12.5, 3, 2.5]),
        (["0", None, "", "-", "NULL", "n/a"], [0] + [np.nan] * 5),
    ],
)
def test_a_column_is_read_in_its_own_notation(cells, expected):
    parsed = numbers(cells)
    assert not parsed.problems
    np.testing.assert_array_equal(parsed.values, expected)


@pytest.mark.parametrize(
    "cell",
    ["nan", "inf", "-Infinity", "1_000", "1e999", "0x10", "1²", "١٢", "1,23,4", "12 34", "1..2",
     "1-2", "(5)", "5 ft", "#DIV/0!", "True", "e", float("inf"), 10**400],
    ids=lambda cell: ascii(cell)[:12],
)  # fmt: skip
def test_what_float_would_let_through_is_refused(cell):
    assert numbers(["2.5", cell], unit="m").problems == {NOT_A_NUMBER: [1]}


def test_a_number_may_carry_its_own_unit():
    assert numbers(["342.49 m", "7m"], unit="m").values.tolist() == [342.49, 7]


@pytest.mark.parametrize(
    ("cells", "other", "delimiter", "expected"),
    [
        (["1,234"], [], ",", None),
        (["1,234"], [], "\t", None),
        (["1,234"], [], ";", 1.234),
        (["1,234"], ["0,5"], "\t", 1.234),
        (["1,234"], ["0.5"], ";", None),
        (["1,234"], ["12,345.6"], ",", 1234),
        (["1,234", "2.5"], [], ",", None),
        (["1,234", "2.5"], ["0,5"], ";", None),
        (["1,234", "0,5", "1,234,567"], [], ";", None),
        (["1.234"], [], ";", 1.234),
        (["1.234"], ["0,5"], ";", None),
        (["1.234", "2,5"], [], ";", None),
        (["1.234"], ["1.234,5"], ";", 1234),
    ],
)
def test_one_or_a_thousand_is_settled_by_other_cells_or_refused(cells, other, delimiter, expected):
    parsed = numbers(cells, other, delimiter=delimiter)
    if expected is None:
        assert parsed.problems == {AMBIGUOUS: [0]}
    else:
        assert parsed.values[0] == expected
        assert (parsed.inferred == 0) == (cells[0] != "1.234" or expected == 1234)


def test_numbers_in_any_locale_are_right_or_refused():
    rng, read = random.Random(1), 0
    for _ in range(3000):
        decimal, group = rng.choice([". ", ".,", ",.", ", ", ".'", (".", ""), (",", "")])
        places = rng.choice([1, 2, 3, 3, 4])
        truth = [
            round(rng.uniform(-1, 1) * 10 ** rng.randint(0, 7), places)
            for _ in range(rng.randint(1, 4))
        ]
        marks = {ord(","): group, ord("."): decimal}
        parsed = numbers([f"{value:,.{places}f}".translate(marks) for value in truth])
        known = np.isfinite(parsed.values)
        assert (parsed.values[known] == np.array(truth)[known]).all()
        assert parsed.problems.get(AMBIGUOUS, []) == np.flatnonzero(~known).tolist()
        read += known.all()
    assert read > 2900


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_angle(spelling):
    rng, cells, truth = random.Random(2), [], []
    for _ in range(200):
        d, m, hundredths = (
            rng.choice([0, rng.randrange(360)]),
            rng.randrange(60),
            rng.randrange(6000),
        )
        sign = rng.choice(["", "", "-", "+", "−"])
        seconds = f"{hundredths / 100:05.2f}".replace(".", rng.choice(".,"))
        cells.append(sign + spelling.format(d=d, m=m, s=seconds))
        truth.append((-1 if sign in ("-", "−") else 1) * (d + m / 60 + hundredths / 360_000))
    for unit in (DEGREES, PACKED):
        np.testing.assert_allclose(parse_angles(cells, unit, Log()).values, truth, atol=1e-12)
    assert parse_angles(cells, GON, Log()).problems == {angles.IN_DEGREES: list(range(200))}


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("182-19-04", DEGREES, 182 + 19 / 60 + 4 / 3600),
        ("182°19.5'", DEGREES, 182.325),
        ("182.5°", DEGREES, 182.5),
        ("182,125", DEGREES, 182.125),
        ("10°00'04\".5", DEGREES, 10.00125),
        ("187-33-60.00", DEGREES, 187 + 34 / 60),
        ("N 45-30-00 E", DEGREES, 45.5),
        ("S45°30'E", DEGREES, 134.5),
        ("s 45 30 00 w", DEGREES, 225.5),
        ("N45.3000W", PACKED, 314.5),
        ("북45도30분서", DEGREES, 314.5),
        ("S50W", GON, 250),
        ("-0.3", PACKED, -0.5),
        ("202,5 gon", GON, 202.5),
        ("184-61-43", DEGREES, angles.OVER_SIXTY),
        ("184-60-00", DEGREES, angles.OVER_SIXTY),
        ("184-21-61", DEGREES, angles.OVER_SIXTY),
        ("184.6143", PACKED, angles.NOT_PACKED),
        ("184.2199", PACKED, angles.NOT_PACKED),
        ("184.2143°", PACKED, angles.PACKED_OR_DECIMAL),
        ("1821904", DEGREES, angles.TOO_LARGE),
        ("2012-05-30", DEGREES, angles.A_DATE),
        ("12/05/30", DEGREES, angles.A_DATE),
        ("N95E", DEGREES, angles.OVER_QUADRANT),
        ("100g", DEGREES, angles.IN_GON),
        ("182.5-19-04", DEGREES, angles.NOT_AN_ANGLE),
        ("182-1904", DEGREES, angles.NOT_AN_ANGLE),
        ("182-19-04-5", DEGREES, angles.NOT_AN_ANGLE),
        ('182°04"', DEGREES, angles.NOT_AN_ANGLE),
        ("--5", DEGREES, angles.NOT_AN_ANGLE),
        ("nan", DEGREES, angles.NOT_AN_ANGLE),
    ],
)
def test_single_angles(text, unit, expected):
    assert angle(text, unit) == (expected if isinstance(expected, str) else pytest.approx(expected))


def test_packed_angles_are_exact_from_floats():
    parts = [(d, m, s) for d in (0, 1, 182, 359) for m in range(60) for s in range(0, 600, 10)]
    parts += [(359, 59, 599), (0, 0, 1)]
    packed = [float(f"{d}.{m:02}{s:03}") for d, m, s in parts]
    truth = [float(d + Fraction(m, 60) + Fraction(s, 36_000)) for d, m, s in parts]
    for cells in (packed, list(map(repr, packed)), [*packed[:-1], "0-00-00.1"]):
        values = parse_angles(cells, PACKED, Log()).values
        np.testing.assert_allclose(values, truth, rtol=0, atol=1e-13)
    single = parse_angles(cells_of(np.array([182.2, 0.29], np.float32)), PACKED, Log())
    np.testing.assert_allclose(single.values, [182 + 20 / 60, 29 / 60], rtol=0, atol=1e-13)


def test_hemispheres():
    latitudes = parse_geographic(
        ["37°30'N", "S 37 30 00", "-0-30-00", "북위 37도30분", "37E"], "NS", Log()
    )
    np.testing.assert_array_equal(latitudes.values, [37.5, -37.5, -0.5, 37.5, np.nan])
    assert parse_geographic(["70d30m00sW"], "EW", Log()).values[0] == -70.5


def test_any_text_gives_a_finite_value_or_a_problem():
    rng = random.Random(3)
    signs = [*"0123456789" * 2, *"..,,--  ::°'\"+eENSWdmsg_", "도", "nan", "\n", "²", "٣"]
    for _ in range(3000):
        text = "".join(rng.choices(signs, k=rng.randint(1, 9)))
        results = [parse_angles([text], unit, Log()) for unit in AngleUnit]
        for parsed in [*results, numbers([text]), parse_geographic([text], "NS", Log())]:
            is_empty = not text.strip() or parsed.placeholder == 0
            assert np.isfinite(parsed.values[0]) + bool(parsed.problems) + is_empty == 1, text


def test_a_cell_reads_the_same_in_a_clean_column_as_in_an_untidy_one():
    rng = random.Random(4)
    for _ in range(1500):
        text = "".join(rng.choices("00112233456789..--,e ", k=rng.randint(1, 9)))
        for unit in AngleUnit:
            quick, slow = (parse_angles([text, last], unit, Log()) for last in (None, "?"))
            np.testing.assert_equal(quick.values[0], slow.values[0], text)
        np.testing.assert_equal(numbers([text]).values[0], numbers([text, "?"]).values[0], text)


def test_a_long_column_can_be_cancelled():
    with pytest.raises(Cancelled):
        parse_angles(["1°"], DEGREES, Log(is_cancelled=lambda: True))


def test_names():
    cells = cells_of(
        [1.0, np.float64(2), np.int64(3), 1.5, float("nan"), " a\u00a0 b\u200b", "1.0"]
    )
    assert list(map(text_of, cells)) == ["1", "2", "3", "1.5", "", "a b", "1.0"]
    assert text_of("\u1107\u1169") == "보"
