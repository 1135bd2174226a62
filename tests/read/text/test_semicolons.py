"""A semicolon in free text is read as text, and any other surplus field still rejects its line."""

import io
from datetime import date

import pytest

from etl.read.text import days, files
from schemas import names
from schemas.registry import TABLES
from tests.support.reading import read

MEMBERS = "MEMBERS_M3_20240117.TXT"
MEMBER = "20240117;{};0;{};{};A000000000;6;ES;ES;;M3"
NEWS = "MFII_M3_TICK_TX_20240117.TXT"
ITEM = "20240117;1;M3;1;1;0;{};{};100500"
TYPES = "MFII_TCONTRTYP_M3_20240117.TXT"
TYPE = "M3;21;{};{};{};;EUR;;FFICSX;20240117;0;;FI;;FIBX;;F;;N;C;;;;;"
TEXTS = {
    f"{table.name}-{layout.source}-{field.name}": (table, layout, field)
    for table in TABLES.values()
    for layout in table.layouts
    for field in layout.fields
    if field.is_free_text and layout.source != "website"
    if not table.name.endswith(("altas", "bajas", "modif", "_all", "_det"))
}


@pytest.mark.parametrize("which", TEXTS)
@pytest.mark.parametrize("form", ["bare", "header", "trailing separator"])
def test_every_free_text_may_hold_semicolons_even_in_a_files_only_row(which, form):
    table, layout, field = TEXTS[which]
    given = dict.fromkeys(table.required, "1") | {
        "session_date": "20240117",
        "contract_group": layout.segments[0],
        "contract_code": "FIBXG4",
        "trade_type": "M",
        field.name: "Uno; dos; tres",
    }
    lines = [";".join(given.get(each.name, "") for each in layout.fields)]
    if form == "header":
        lines.insert(0, ";".join(each.spellings[0] for each in layout.fields))
    end = ";" if form == "trailing separator" else ""
    name = f"MFII_{layout.segments[0]}_{table.name.upper()}_20240117.TXT"
    result = read(name, *(line + end for line in lines))
    assert (result[field.name], result.rejects, result.warnings) == (["Uno; dos; tres"], [], {})
    assert result["session_date"] == [date(2024, 1, 17)]


@pytest.mark.parametrize(
    ("short_name", "name", "is_guess"),
    [
        ("BETA", "BETA BANK; SUCURSAL", False),
        ("BETA; SV", "BETA BANK", False),
        ("BETA; SV", 'BETA "BANK"; SUCURSAL', False),
        ("BETA                ", "BETA BANK;SUCURSAL", False),
        ("BETA                ", "BETA BANK;", False),
        ("BETA", "BANK;SUCURSAL", True),
    ],
)
def test_of_two_neighbouring_texts_the_spaces_or_lengths_decide(short_name, name, is_guess):
    result = read(MEMBERS, MEMBER.format(1, "A", "ALFA"), MEMBER.format(2, short_name, name))
    assert (result["short_name"][1], result["name"][1]) == (short_name.strip(), name)
    assert result["tax_id"] == ["A000000000"] * 2
    assert result.warnings == ({("doubtful_split", None): 1} if is_guess else {})


@pytest.mark.parametrize("text", ["Límites: 9900; 9950", "a;b;c;d", "Fin; se reanuda " + "x" * 80])
def test_news_keeps_its_words_and_its_time(text):
    result = read(NEWS, ITEM.format("AVISO", text))
    assert (result["headline"], result["text"]) == (["AVISO"], [text])
    assert f"{result['sent_at'][0]:%T}" == "09:05:00"


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        (TYPES, TYPE.format(1, "IBEX", 10), TYPE.format(2, "IBEX", "1;0")),
        (TYPES, TYPE.format(1, "IBEX", 10), TYPE.format(2, "IBEX", ";10")),
        (MEMBERS, MEMBER.format(1, "A", "A"), MEMBER.format(2, "B", "B") + ";X"),
        (MEMBERS, MEMBER.format(1, "A", "A"), MEMBER.format(2, "B", "B") + MEMBER.format(3, 3, 3)),
        (NEWS, ITEM.format("A", "a"), ITEM.format("B", "b") + ITEM.format("C", "c")),
        (NEWS, ITEM.format("A", "a"), ITEM.format("B", "b") + ";"),
    ],
)
def test_text_does_not_swallow_a_fault_elsewhere_in_the_line(name, good, bad):
    result = read(name, good, bad)
    assert [(line, rule) for line, _, _, rule in result.rejects] == [(2, "field_count")]


def test_a_file_of_many_days_finds_the_date_beyond_such_a_text():
    content = f"{TYPE.format(1, 'IBEX', 10)}\n{TYPE.format(2, 'IBEX;MINI', 1)}\n".encode()
    (block,) = files.data_lines(io.BytesIO(content), names.parse(TYPES))
    assert days.date_cells(block.lines["raw_line"], block.dialect).to_list() == ["20240117"] * 2
