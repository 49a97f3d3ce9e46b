"""Every sample of every format: whole, cut short and damaged."""

import random
import re
from contextlib import suppress

import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.inputs.formats.registry import format_of, formats
from netadjust.engine.inputs.formats.source import Source
from netadjust.engine.log import Log
from netadjust.engine.tables import files
from support.imported import LAYERS, damaged, imported, rows

NOT_SURVEYS = (".md", ".txt", ".xsd", ".geo", ".serfil", ".result.xml")
REFUSED = {"traverse-19-legs.rw5": "line 547: The zenith angle"}
# Of these, an earlier state is no part of the final one: a filter that is still converging.
CONVERGING = (".pos",)
MEASURED = "direction angle azimuth zenith distance slope_dist inst_h target_h dx dy dz cxx czz dh"
KEPT_CHARACTERS, CHARACTERS_TRIED = 9000, 100_000
SUPPLIES_RECORDS_LATER = re.compile(r"\s*(<|%=SNX|!#=DNA.* MSR)")


@pytest.fixture
def samples(shared):
    """By the title of their format."""
    found = {}
    for path in sorted((shared / "formats").glob("*/*")):
        if not path.name.endswith(NOT_SURVEYS):
            found.setdefault(format_of(Source(path, "", Log())).title, []).append(path)
    return found


def shortened(path):
    text = path.read_bytes().decode("latin-1")
    if len(text) < KEPT_CHARACTERS or SUPPLIES_RECORDS_LATER.match(text):
        return text
    end = text.rfind("_+" if text[0] == "_" else "\n", 0, KEPT_CHARACTERS)
    return text[: end + 1]


def trials(text):
    return range(min(max(CHARACTERS_TRIED // len(text), 1), 20))


def read(folder, path, text):
    (folder / path.name).write_bytes(text.encode("latin-1", "replace"))
    return imported(folder / path.name, encoding="latin-1")


def measurements(result):
    """Each value with its line, so that names and sets may differ."""
    return {
        (row.get("source_line"), field, round(row[field], 9))
        for layer in LAYERS[1:]
        for row in rows(result, layer)
        for field in MEASURED.split()
        if field in row and row.get("use") != "no"
    }


@pytest.mark.parametrize("title", [each.title for each in formats()])
def test_every_sample_imports_or_is_refused_for_a_true_reason(samples, title):
    for path in samples[title]:
        if path.name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.name]):
                imported(path)
        else:
            result = imported(path)
            every = [row for layer in LAYERS[1:] for row in rows(result, layer)]
            assert rows(result, "STATIONS")
            assert all(row["source_file"] and row["source_line"] for row in every), path.name


@pytest.mark.parametrize("title", [each.title for each in formats()])
def test_a_file_that_is_cut_short_gives_no_wrong_value(samples, tmp_path, title):
    for path in samples[title]:
        text, chance = shortened(path), random.Random(path.name)
        whole = None
        for _ in trials(text):
            cut = chance.randrange(len(text))
            with suppress(InputError):
                result = read(tmp_path, path, text[:cut])
                if whole is None:
                    whole = measurements(read(tmp_path, path, text))
                wrong = measurements(result) - whole
                if path.suffix not in CONVERGING and "cut short" not in "".join(
                    result.log.warnings
                ):
                    assert not wrong, (path.name, cut)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("title", [each.title for each in formats()])
def test_damage_gives_layers_or_the_plugins_own_error(samples, tmp_path, title):
    outcomes = set()
    for path in samples[title]:
        text, chance = shortened(path), random.Random(path.name)
        for _ in trials(text):
            try:
                result = read(tmp_path, path, damaged(text, chance))
            except InputError as error:
                outcomes.add(bool(str(error)))
            else:
                layers = [result.layer(name) for name in (*LAYERS, "CHECKS")]
                outcomes.add(all(len(layer.vertices) == len(layer) for layer in layers))
    assert outcomes == {True}


def test_the_limit_on_size_holds_for_every_format(samples, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 100)
    for paths in samples.values():
        with pytest.raises(InputError, match="is larger than"):
            imported(paths[0])


@pytest.mark.parametrize("root", ["JOBFile", "LandXML"])
def test_the_limits_on_xml_hold(tmp_path, root):
    with pytest.raises(InputError, match="nested more than 64 deep"):
        imported(tmp_path / "a", f"<{root}>" + "<a>" * 10_000)
    with pytest.raises(InputError, match="entity declarations"):
        imported(tmp_path / "a", f'<!DOCTYPE {root} [<!ENTITY a "A">]><{root}>&a;</{root}>')


@pytest.mark.parametrize(
    "text", ["50=JOB\n2=101\n3=1.500\n", "<kml/>", "a,b\n1,2\n", "\x01\0\0\x02x"]
)
def test_a_file_that_is_not_recognised_is_told_the_formats(tmp_path, text):
    with pytest.raises(InputError, match="none of the formats") as error:
        imported(tmp_path / "a", text)
    assert all(each.title in str(error.value) for each in formats())
    assert "rename" not in str(error.value).lower()
