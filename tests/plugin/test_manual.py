"""The manual says what the plugin does, and the plugin keeps the names that it has published."""

import ast
import re
from urllib.parse import unquote

import pytest
from support import reference
from support.maps import legend_of
from support.pictures import ON_THE_GRID, TRUE_ANGLE, WRONG_ANGLE, with_blunder
from support.qgis_app import ROOT, TEMPORARY, rows

EXAMPLE = ROOT / "examples" / "incheon"
PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/*.md")])


def read(name):
    return (ROOT / name).read_text("utf-8")


def test_the_reference_is_current():
    assert read(reference.PAGE) == reference.page(), "docs/algorithms.md is stale: run `make docs`"


def test_published_names_defaults_and_choices_are_kept():
    promise, today = reference.promised(), reference.interface()
    assert not reference.broken_promises(promise, today), "Saved models and scripts rely on these"
    assert promise == today, "The interface has grown: run `make docs` to add it to the promise"


def test_only_additions_keep_a_promise():
    promise = {"a RULE": ["enum", 0, "COMPASS", "TRANSIT"]}
    assert not reference.broken_promises(promise, {"a RULE": [*promise["a RULE"], "NEW"]})
    for changed in ({}, {"a RULE": ["enum", 0, "TRANSIT", "COMPASS"]}):
        assert reference.broken_promises(promise, changed) == promise


def test_the_tutorial_gives_the_figures_that_it_quotes(run, tmp_path):
    tutorial, output = read("docs/tutorial.md"), {"ADJUSTED": TEMPORARY}
    adjusted = run("horizontal", **ON_THE_GRID, **output, ELLIPSES=TEMPORARY)
    classical = run("traverse", **ON_THE_GRID, **output)
    checks = [
        run("compare", INPUT=each["ADJUSTED"], REFERENCE=EXAMPLE / "rtk.csv", SHIFTS=TEMPORARY)
        for each in (adjusted, classical)
    ]
    faulty = [run(name, **with_blunder(tmp_path), **output) for name in ("traverse", "horizontal")]
    runs = [adjusted, classical, *checks, *faulty]
    logged = " ".join(text for each in runs for text in each.notes + each.warnings)
    quotations = re.findall(r"^> (.+)", tutorial, re.MULTILINE)
    assert len(quotations) > 4 and [text for text in quotations if text not in logged] == []

    worst = max(rows(adjusted["ADJUSTED"]), key=lambda row: row["radius"])
    cells = [f"{worst[name]:.3f}" for name in ("east", "north", "sd_east", "sd_north", "radius")]
    (legend,) = legend_of(adjusted["ELLIPSES"])
    (shifted,) = (row["id"] for row in rows(checks[0]["SHIFTS"]) if row["significant"])
    for figure in (
        " | ".join([worst["id"], *cells]),
        legend.removeprefix("95 %, "),
        f"only {adjusted['DOF']} degrees of freedom",
        f"The shift at {shifted} is",
        f"on average {1000 * checks[1]['MEAN_PLAN']:.1f} mm",
        f"`{TRUE_ANGLE}` to `{WRONG_ANGLE}`",
    ):
        assert figure in tutorial
    given = {"INPUT": adjusted["ADJUSTED"], "REFERENCE": EXAMPLE / "rtk.csv", "REFERENCE_SD": 0.02}
    assert run("compare", **given)["SIGNIFICANT"] == 0 and "to 0.02, and press" in tutorial
    data = read(EXAMPLE / "stations.csv") + read(EXAMPLE / "observations.csv")
    shown = "".join(re.findall(r"```text\n(.*?)```", tutorial, re.DOTALL))
    assert set(shown.splitlines()) <= set(data.splitlines())


def test_every_explained_message_exists():
    sources = [*ROOT.glob("engine/**/*.py"), *ROOT.glob("plugin/**/*.py")]
    texts = "\n".join(
        node.value
        for path in sources
        for node in ast.walk(ast.parse(read(path)))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    quoted = re.findall("“(.+?)”", read("docs/messages.md"))
    assert len(quoted) > 50 and [words for words in quoted if words not in texts] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^) ]+)\)", read(page)):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", read(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], link
