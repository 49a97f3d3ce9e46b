"""A damaged file gives the plugin's own error or layers, and a re-saved one the same layers."""

import random
import re
from contextlib import suppress

import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.tables import safe_xml
from support.imported import LAYERS, by_id, damaged, imported, rows

SAMPLES = [
    "gama/cube-1.gkf",
    "gama/jezerka-ang.gkf",
    "gama/stroner-levelling-a.gkf",
    "gama/2020-barta-phase_0-1TK.gkf",
    "gsi/dna_data.gsi",
    "gsi/network.GSI",
    "dynadjust/gnss-network.stn",
    "dynadjust/gnss-network.msr",
    "dynadjust/urban-network.msr",
    "dynadjust/gnss-networkstn.xml",
    "dynadjust/gnss-networkmsr.xml",
]
GAMA = '<gama-local><network><points-observations><point id="{}"/></points-observations></network>'
GAMA += "</gama-local>"


def shortened(text):
    """A few records of each kind."""
    if "DnaMeasurement" in text:
        head, *records = text.split("<DnaMeasurement>")
        return "<DnaMeasurement>".join([head, records[0], *records[-2:]])
    if " MSR " in text[:20]:
        head, *records = re.split(r"\n(?=[A-WZ]|[XY].{41}[1-9])", text)
        return "\n".join([head, *{record[:2]: record for record in records}.values(), ""])
    return text[: text.rindex("\n", 0, 3000) + 1] if text.startswith("*41") else text


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_damage_never_gives_a_traceback(shared, tmp_path, name):
    text, chance = shortened((shared / "formats" / name).read_text()), random.Random(name)
    refused = 0
    for _ in range(60):
        refused += 1
        with suppress(InputError):
            result = imported(tmp_path / "file", damaged(text, chance))
            assert all(
                len(result.layer(layer).vertices) == len(rows(result, layer)) for layer in LAYERS
            )
            refused -= 1
    assert 0 < refused < 60


@pytest.mark.parametrize("name", SAMPLES)
def test_encodings_and_line_ends_change_nothing(shared, tmp_path, name):
    text, path = shortened((shared / "formats" / name).read_text()), tmp_path / "file"
    plain = imported(path, text)
    for encoding, line_end in (("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("ascii", "\r")):
        path.write_bytes(text.replace("\n", line_end).encode(encoding))
        result = imported(path)
        assert [rows(result, layer) for layer in LAYERS] == [rows(plain, layer) for layer in LAYERS]


@pytest.mark.parametrize(
    ("declared", "actual", "chosen", "name"),
    [
        ("euc-kr", "cp949", "", "삼각점"),
        ("cp-1250", "cp1250", "", "Křižík"),
        ("utf-8", "utf-16", "", "삼각점"),
        ("utf-8", "cp949", "cp949", "삼각점"),
    ],
)
def test_names_in_other_encodings(tmp_path, declared, actual, chosen, name):
    text = f'<?xml version="1.0" encoding="{declared}"?>{GAMA.format(name)}'
    (tmp_path / "a").write_bytes(text.encode(actual))
    assert list(by_id(imported(tmp_path / "a", encoding=chosen))) == [name]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE gama-local [<!ENTITY a "A">]>' + GAMA.format("&a;"), "entity declarations"),
        ('<!DOCTYPE gama-local [<!ENTITY a SYSTEM "a.txt">]>' + GAMA.format("A"), "entity"),
        ('<!DOCTYPE DnaXmlFormat [<!ENTITY % a "A">]><DnaXmlFormat/>', "entity declarations"),
        ("<gama-local>" + "<a>" * 100_000, "nested more than 64 deep"),
        ("<gama-local>" + "<a/>" * 1001, "more than 1,000 elements"),
        ("<gama-local><!--" + "x" * 3_000_000, "longer than 1 MB"),
        ("<gama-local>" + " " * 4_000_000, "larger than 4 MB"),
    ],
    ids=lambda value: value[:30],
)
def test_xml_beyond_the_limits_is_refused(tmp_path, monkeypatch, text, words):
    monkeypatch.setattr(safe_xml, "MAX_TREE_ELEMENTS", 1000)
    monkeypatch.setattr(safe_xml, "MAX_TAG_BYTES", 1_000_000)
    monkeypatch.setattr(safe_xml, "MAX_XML_BYTES", 4_000_000)
    with pytest.raises(InputError, match=words):
        imported(tmp_path / "a.xml", text)


def test_a_document_type_without_entities_is_read(tmp_path):
    text = '<!DOCTYPE gama-local SYSTEM "gama-local.dtd">' + GAMA.format("A&amp;B")
    assert list(by_id(imported(tmp_path / "a", text))) == ["A&B"]


def test_a_missing_file_a_folder_and_a_needless_second_file(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="is not a file"):
            imported(path)
    with pytest.raises(InputError, match="INPUT_2"):
        imported(tmp_path / "a", GAMA.format("A"), options={"second_file": "b"})
