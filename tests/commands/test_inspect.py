import gzip
import tomllib

import pytest

from tests.support.desk import Desk, prices, zipped

OWN_HEADER = ("Precio;Día;Símbolo;Nota", "9350,5;20240115;FIBXF4;a", "9360;20240115;FIBXG4;b")
MAPPING = """
[columns.pv]
precio = "close"
Dia = "session_date"
"Símbolo" = "contract_code"
Nota = "extra"
"""
PV = "MFII_PV_M3_20240115.TXT"


@pytest.fixture
def desk(tmp_path):
    """With no lake."""
    yield Desk(tmp_path, tmp_path / "lake")
    assert not (tmp_path / "lake").exists()


def inspect(desk, *arguments, expect=0):
    result = desk.meff("inspect", *arguments, "--json")
    assert result.code == result.json["exit_code"] == expect, result.text
    return result.json["files"]


def fields(file):
    return [(column["field"], column["matched_by"]) for column in file["columns"]]


def test_it_shows_the_dialect_the_columns_and_the_rejects(desk):
    text = "Título\nValor\tFecha\tPRECIO CIERRE\nA\t15/01/2024\t9350,5\nB\t15/01/2024\t9x\n"
    (file,) = inspect(desk, desk.put(PV, text.encode("cp1252")), expect=3)
    expected = {
        "status": "would_load",
        "table": "pv",
        "segment": "M3",
        "encoding": "Windows-1252",
        "separator": "\t",
        "header_line": 2,
        "decimal_mark": ",",
        "date_order": "day first",
        "days": ["2024-01-15"],
        "rows_loaded": 1,
        "rows_rejected": 1,
    }
    assert {key: file[key] for key in expected} == expected
    assert fields(file) == [("contract_code", "name"), ("session_date", "name"), ("close", "name")]
    assert file["columns"][2]["values"] == ["9350,5", "9x"]
    assert [(each["rule"], each["examples"]) for each in file["rejects"]] == [
        ("not_a_number", [{"line": 4, "field": "close", "value": "9x"}])
    ]


def test_a_refused_header_is_shown_and_a_mapping_settles_it(desk):
    path = desk.put(PV, *OWN_HEADER)
    (file,) = inspect(desk, path, expect=3)
    assert file["status"] == "refused" and "[columns.pv]" in file["reason"]
    assert [each["header"] for each in file["columns"]] == OWN_HEADER[0].split(";")
    assert file["suggested_columns"] == {}
    (file,) = inspect(desk, path, "--config", desk.put("meff.toml", MAPPING))
    mapped = ("close", "session_date", "contract_code", "extra")
    assert fields(file) == [(name, "[columns]") for name in mapped]
    assert file["rows_loaded"] == 2


def test_the_suggested_mapping_can_be_pasted(desk):
    lines = ('Día;Cámara;"Código ""x""";Grupo.1;Clase', *["20170317;C2;FIE;21;0240"] * 2)
    path = desk.put("CCONTRACTS_C2_20170317.TXT", *lines[:2])
    pasted = "[columns" + desk.meff("inspect", path).out.rpartition("\n[columns")[2]
    assert tomllib.loads(pasted)["columns"]["ccontracts"]['Código "x"'] == "contract_code"
    assert inspect(desk, path, "--config", desk.put("meff.toml", pasted))[0]["rows_loaded"] == 1


def test_a_file_of_unknown_name_gets_a_table_suggested(desk):
    path = desk.put("my prices.csv", *prices(20240115, {"FIBXF4": 9350}))
    (file,) = inspect(desk, path, expect=3)
    assert "--as" in file["reason"] and file["suggested_tables"][0] == "pv"
    assert inspect(desk, path, "--as", "PV", "--segment", "m3")[0]["days"] == ["2024-01-15"]


def test_each_member_of_an_archive_is_reported(desk):
    good = "\n".join(prices(20240115, {"FIBXF4": 9350})).encode() + b"\n"
    members = {
        "inner.zip": zipped({f"{PV}.gz": gzip.compress(good)}),
        "broken.zip": b"PK\3\4 and no more",
        "PV_M3_20240116.TXT": good,
        "PV_M3_20240117.TXT": b"\0" * 20,
        "notice.pdf": b"%PDF",
        "notes.txt": b"hello",
    }
    files = inspect(desk, desk.put("all.zip", zipped(members)), expect=3)
    statuses = ["would_load", "refused", "refused", "refused", "would_archive", "unknown"]
    assert [each["status"] for each in files] == statuses


def test_control_codes_do_not_reach_the_terminal(desk):
    lines = ("Fecha;Valor;PRECIO CIERRE;\x1b[2J\x9b", "20240115;\x1b]0;1;\x07", "\x1b;\u202e;1;1")
    for name in (PV, "\x1b[31m.csv"):
        for options in ((), ("--json",)):
            out = desk.meff("inspect", desk.put(name, *lines), *options).out
            assert "[2J" in out and out.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ('[columns.ccontract]\nA = "isin"', "Did you mean ccontracts?"),
        ('[columns.pv]\nA = "contract"', "Did you mean contract_code?"),
        ('[columns]\nA = "close"', "below a line [columns.TABLE]"),
    ],
)
def test_a_wrong_mapping_is_an_error_with_advice(desk, settings, advice):
    result = desk.meff("inspect", desk.put(PV, *OWN_HEADER), "--config", desk.put("c", settings))
    assert result.code == 2 and advice in result.err


def test_as_needs_a_known_table_and_a_segment(desk):
    path = desk.put("a.csv", *OWN_HEADER)
    assert "Did you mean tcontrstat?" in desk.meff("inspect", path, "--as", "tcontrsta").err
    assert "--segment" in desk.meff("inspect", path, "--as", "pv").err
