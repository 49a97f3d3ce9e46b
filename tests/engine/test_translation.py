"""The Korean catalogue against the source. Whole runs in Korean are in tests/plugin."""

import ast
import json
import re
from string import Formatter

import pytest
from netadjust.engine import i18n

from tools import translations

FOLDER = translations.LOCALES / "ko"
KOREAN = translations.read(FOLDER)
# Their form depends on the last sound of the word before, which a field does not tell.
PARTICLES = "은|는|이|가|을|를|과|와|으로|로"
PROGRAMMING_ERRORS = ("ValueError", "TypeError")
SENTENCE = re.compile(r"[A-Z][a-z]* (\S+ )*[a-z]{2,} [a-z]{2,}")


@pytest.fixture(scope="module")
def modules():
    return dict(translations.sources())


@pytest.fixture(scope="module")
def used():
    return translations.texts()


@pytest.fixture(scope="module")
def calls(modules):
    return [
        (f"{path}:{call.lineno}", call)
        for path, module in modules.items()
        for call in translations.marked(module)
    ]


def fields(text):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name is not None}


def test_every_text_is_translated(used):
    assert [english for english in used if english not in KOREAN] == []


def test_no_entry_is_stale_or_given_twice(used):
    assert [english for english in KOREAN if english not in used] == []
    files = (path.read_text(encoding="utf-8") for path in FOLDER.glob("*.json"))
    assert sum(len(json.loads(text, object_pairs_hook=list)) for text in files) == len(KOREAN)


def test_translations_keep_the_fields_lines_and_parameter_names():
    def skeleton(text):
        names = re.findall(r"[A-Za-z]+(?:_[A-Za-z0-9]+)+", text)
        return fields(text), text.count("\n"), set(names)

    assert [
        (english, korean)
        for english, korean in KOREAN.items()
        if skeleton(english)[:2] != skeleton(korean)[:2]
        or skeleton(english)[2] - skeleton(korean)[2]
    ] == []


def test_translations_are_in_korean():
    without = {korean for korean in KOREAN.values() if not re.search("[가-힣]", korean)}
    words = {word for text in without for word in re.findall(r"(?<![{\w])[a-z]{2,}", text)}
    assert words <= {"gama", "local"}
    assert "" not in without


def test_no_particle_hangs_on_a_field():
    hanging = re.compile(rf"\}}[”’]?({PARTICLES})(?![가-힣])")
    assert [korean for korean in KOREAN.values() if hanging.search(korean)] == []


def test_a_text_is_a_literal_or_a_marked_constant(modules, calls):
    """What is looked up on an object is checked as it is shown, in the runs in Korean."""
    unmarked = {
        (path, name.id)
        for path, module in modules.items()
        for statement in module.body
        if isinstance(statement, (ast.Assign, ast.AnnAssign))
        and not any(translations.marked(statement))
        for name in ast.walk(statement)
        if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Store)
    }

    def is_sound(place, call):
        text = call.args[0]
        if isinstance(text, ast.Constant) or call.func.id == "translatable":
            return isinstance(getattr(text, "value", None), str)
        while isinstance(text, (ast.Attribute, ast.Subscript)):
            text = text.value
        return isinstance(text, ast.Name) and (place.split(":")[0], text.id) not in unmarked

    assert [place for place, call in calls if not is_sound(place, call)] == []


def test_every_field_is_given_a_value(calls):
    assert [
        place
        for place, call in calls
        if call.func.id == "tr"
        and isinstance(call.args[0], ast.Constant)
        and all(keyword.arg for keyword in call.keywords)
        and {name for name, _ in fields(call.args[0].value)} - {k.arg for k in call.keywords}
    ] == []


def test_no_sentence_in_the_source_bypasses_the_catalogue(modules, calls):
    exempt = {call.args[0] for _, call in calls}
    nodes = [(path, node) for path, module in modules.items() for node in ast.walk(module)]
    exempt |= {node.value for _, node in nodes if isinstance(node, ast.Expr)}  # docstrings
    for _, node in nodes:
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in PROGRAMMING_ERRORS:
            exempt.update(ast.walk(node))
    assert [
        (path, node.value)
        for path, node in nodes
        if isinstance(node, ast.Constant)
        and isinstance(node.value, str)
        and node not in exempt
        and SENTENCE.match(node.value)
    ] == []


@pytest.mark.parametrize(
    ("locale", "language", "text"),
    [
        ("ko_KR", "ko", "A, 3행"),
        ("ko", "ko", "A, 3행"),
        ("de_DE", "en", "A, row 3"),
        ("C", "en", "A, row 3"),
        ("", "en", "A, row 3"),
    ],
)
def test_the_locale_chooses_the_language(locale, language, text):
    try:
        i18n.set_language(locale)
        assert i18n.language() == language
        assert i18n.tr("{layer}, row {row}", layer="A", row=3) == text
    finally:
        i18n.set_language("en")
