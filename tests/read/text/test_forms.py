"""Files as people save them, and layouts as they changed over the years."""

from decimal import Decimal

import pytest

from etl import limits
from etl.errors import RefusedError
from etl.read.text import lines as line_reader
from tests.support.desk import FIXTURES
from tests.support.reading import read

MEMBERS = "MEMBERS_M3_20170120.TXT"
TEXT = (FIXTURES / "real" / MEMBERS).read_bytes().decode("cp1252")
HEADER, *ROWS = TEXT.splitlines()
NAMES = [
    "BANCO PORTUGUES DE INVESTIMENTO,S.A.",
    "J.P. MORGAN SECURITIES LTD, SUC ESPAÑA",
    "MORGAN STANLEY, S.V., S.A.U.",
]


def joined(*lines, end="\r\n"):
    return "".join(line + end for line in lines).encode()


def quoted(line, separator=";"):
    return separator.join(f'"{cell}"' for cell in line.split(";"))


FORMS = {
    **{
        encoding: TEXT.encode(encoding)
        for encoding in (
            "utf-8",
            "utf-8-sig",
            "cp1252",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
        )
    },
    "decomposed accents": TEXT.replace("Ñ", "N\u0303").encode(),
    "LF": joined(HEADER, *ROWS, end="\n"),
    "CR": joined(HEADER, *ROWS, end="\r"),
    "no final line end": TEXT.rstrip().encode(),
    "Ctrl-Z": TEXT.encode() + b"\x1a",
    "Ctrl-Z on the last row": TEXT.rstrip().encode() + b"\x1a",
    "blank rows": joined("", HEADER, "  ", ROWS[0], ";;;;;;;;;;", *ROWS[1:], '"";""', ""),
    "title": joined("MEFF members, January, 2017", "Date:;2017-01-20;;;;;;;;;", HEADER, *ROWS),
    "title with values": joined("MEFF miembros;M3;20/01/2017;;;;;;;;", HEADER, *ROWS),
    "trailing separator and no final line end": joined(HEADER)
    + (";\r\n".join(ROWS) + ";").encode(),
    "title and no header": joined("MEFF members", *ROWS),
    "sep line": joined("sep=;", HEADER, *ROWS),
    "repeated header": joined(HEADER, ROWS[0], "\ufeff" + HEADER, *ROWS[1:]),
    "quoted": joined(*map(quoted, (HEADER, *ROWS))),
    "tabs": TEXT.replace(";", "\t").encode(),
    "commas": joined(*(quoted(line, ",") for line in (HEADER, *ROWS))),
    "commas and no header": joined(*(quoted(line, ",") for line in ROWS)),
    "trailing separator": joined(HEADER, *ROWS, end=";\r\n"),
    "trailing separator on rows only": joined(HEADER) + joined(*ROWS, end=";\r\n"),
    "trailing separator on the header only": joined(HEADER + ";", *ROWS),
    "trailing separator and no header": joined(*ROWS, end=";\r\n"),
    "header in other case and accents": joined(HEADER.upper().replace("CODIGO", " CÓDIGO"), *ROWS),
    "unknown names that fit": joined(";".join("abcdefghijk"), *ROWS),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_rows_come_from_any_form(form):
    result = read(MEMBERS, FORMS[form])
    assert (result["member_code"], result["name"]) == (["8821", "8822", "8824"], NAMES)
    assert (result["contract_group"], result["extra"], result.rejects) == (
        ["M3"] * 3,
        [None] * 3,
        [],
    )


def test_unknown_names_draw_a_warning():
    assert ("unknown_header", "name") in read(MEMBERS, FORMS["unknown names that fit"]).warnings


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
@pytest.mark.parametrize("block", [997, 1024])
def test_lines_keep_their_numbers_across_blocks_and_a_late_accent_is_read(
    monkeypatch, encoding, block
):
    monkeypatch.setattr(line_reader, "BLOCK_BYTES", block)
    early = (ROWS[0].replace("8821", str(1000 + n)) for n in range(60))
    result = read(MEMBERS, "\r\n".join([HEADER, *early, "", ROWS[1]]).encode(encoding))
    assert (result["source_line"], result["name"][-1]) == ([*range(2, 62), 63], NAMES[1])


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf8_file():
    result = read(MEMBERS, TEXT.encode().replace(b"BANCO", b"BANC\xd3"))
    assert (result["name"][0][:5], result["name"][1]) == ("BANCÓ", NAMES[1])
    assert ("mixed_encoding", None) in result.warnings


@pytest.mark.parametrize("encoding", ["cp850", "mac_roman"])
def test_another_code_page_is_not_taken_in_silence(encoding):
    assert ("doubtful_text", "name") in read(MEMBERS, TEXT.encode(encoding)).warnings


def test_a_stray_quote_swallows_nothing():
    result = read(MEMBERS, TEXT.replace("BANCO", '"BANCO').replace("S.V.", 'S"V.').encode())
    assert result["name"] == ['"' + NAMES[0], NAMES[1], 'MORGAN STANLEY, S"V., S.A.U.']
    assert result.warnings == {("stray_quote", "name"): 2}


def test_quotes_may_hold_separators_and_quotes():
    result = read(MEMBERS, TEXT.replace(NAMES[0], '"A;B ""C"""').encode())
    assert result["name"][0] == 'A;B "C"'


@pytest.mark.parametrize("header", [(HEADER,), ()])
def test_a_cut_line_and_a_line_with_a_stray_separator_are_rejected(header):
    result = read(MEMBERS, *header, ROWS[0][:18], ROWS[1], ROWS[2].replace(";M3", ";M;3"), ROWS[0])
    assert [(value, rule) for _, _, value, rule in result.rejects] == [
        ("4 fields, not 11", "field_count"),
        ("12 fields, not 11", "field_count"),
    ]
    assert result["member_code"] == ["8822", "8821"]


@pytest.mark.parametrize("content", [b"", b"\r\n", joined(HEADER), b"\xef\xbb\xbf"])
def test_an_empty_or_header_only_file_has_no_rows(content):
    assert read(MEMBERS, content).rows.is_empty()


@pytest.mark.parametrize("header", [(HEADER + ";Nuevo;Otro",), ()])
def test_fields_added_at_the_end_are_kept_in_extra(header):
    result = read(MEMBERS, *header, ROWS[0] + ";x;y", ROWS[1] + ";;z", ROWS[2] + ";;")
    assert result["extra"] == ["x;y", ";z", None]
    assert result.warnings == {("extra_fields", "extra"): 2}


def test_a_last_number_that_may_be_cut_short_draws_a_warning():
    result = read(
        "MFII_PV_M3_20240115.TXT", b"Fecha;Valor;close\r\n20240115;A;2300\r\n20240115;B;23"
    )
    assert result.findings.warnings["no_line_end", "close"].source_line == 3


def test_a_shorter_old_layout_leaves_the_later_fields_null():
    result = read(MEMBERS, *(row.rsplit(";", 3)[0] for row in ROWS))
    assert (result["country"], result["language"]) == (["ES"] * 3, [None] * 3)
    assert ("missing_fields", None) in result.warnings


TRADE = ["007647891", "FIBXF4", "090018", "100000", "5", "3"]
MIFID = ["BMEX", "XMRV", "0", "", "090019", "", "", "20240115", "20240115"]


@pytest.mark.parametrize(
    "name",
    ["MFII_TGENTRADES_M3_20240115.TXT", "TGENTRADES_MD_20240115.TXT", "TGENTRADES_20240115.M3"],
)
@pytest.mark.parametrize("sequence", [[], ["42"]])
@pytest.mark.parametrize("rest", [[], [""], MIFID, [*MIFID, ""], [*MIFID, "new"]])
def test_secuencia_is_told_by_content_even_where_every_value_is_digits(name, sequence, rest):
    result = read(name, ";".join(["20240115", "M3", *sequence, *TRADE, *rest]))
    row = result.rows.row(0, named=True)
    assert (row["trade_id"], row["contract_code"], row["price"], row["quantity"]) == (
        "007647891",
        "FIBXF4",
        100000,
        5,
    )
    assert (row["sequence"], row["extra"]) == (
        42 if sequence else None,
        "new" if "new" in rest else None,
    )


STATISTICS = "20240115;M3;FIBXF4;2;1;1;2;2;;;1;;;5;2;1;2;1.5;7.5"


def test_tcontrstats_twin_english_names_are_four_columns():
    header = (
        "SessionDate;ContractCode;SessionHighBid;SessionLowOffer;Turnover;SessionHighBid;"
        "SessionLowOffer"
    )
    row = read("MFII_TCONTRSTAT_M3_20240115.TXT", header, "20240115;A;1;2;3;4;5").rows.row(
        0, named=True
    )
    assert (row["bid"], row["ask"], row["highest_bid"], row["lowest_ask"]) == (1, 2, 4, 5)


@pytest.mark.parametrize(
    ("name", "column"),
    [("MFII_TCONTRSTAT_M3", "average_price"), ("TCONTRSTAT_MD", "forward_price")],
)
def test_the_name_tells_two_layouts_of_one_width_apart(name, column):
    assert (
        read(f"{name}_20240115.TXT", STATISTICS, STATISTICS.replace("F4", "G4"))[column]
        == [Decimal("1.5")] * 2
    )


@pytest.mark.parametrize(
    ("name", "lines", "cause"),
    [
        ("TCONTRSTAT_M3_20240115.TXT", [STATISTICS], "fit both layout 5.2 and layout 5.3"),
        ("MFII_PV_M3_20240115.TXT", ["Valor;Fecha;Cierre de hoy", "A;20240115;1"], "unknown name"),
        ("MFII_PV_M3_20240115.TXT", ["Fecha;Valor;DELTA;DELTA", "20240115;A;1;2"], "twice"),
        (
            "MFII_PV_M3_20240115.TXT",
            ["Fecha;DELTA;PRECIO CIERRE", "20240115;1;2"],
            "no column for contract_code",
        ),
        ("MFII_PV_M3_20240115.TXT", ["a;b;c;d", "20240115;A;1;2"], "most of them unknown"),
        ("MFII_PV_M3_20240115.TXT", ["20240115;A;0.5;93"], "cut short"),
        ("MFII_PV_M3_20240115.TXT", ["<html>", "Not found", "</html>"], "no table"),
        ("MFII_PV_M3_20240115.TXT", [bytes(500)], "only zeros"),
        ("MFII_PV_M3_20240115.TXT", [b"Fecha;Valor;DELTA ANTERIOR;PRE"], "inside its header"),
        (
            "MFII_PV_M3_20240115.TXT",
            [
                "Fecha;Valor;close;open",
                "20240115;A;1;2",
                "Fecha;Valor;open;close",
                "20240115;B;2;1",
            ],
            "another order",
        ),
        (
            "MFII_PV_M3_20240115.TXT",
            ["Fecha,Valor,close,volume,isin", "20240115,A,9350,5,600,"],
            "decimal comma",
        ),
        ("MFII_PV_M3_20240115.TXT", [b"PK\x03\x04rest"], "Excel workbook"),
        (
            "TGENTRADES_M3_20240115.TXT",
            [f"20240115,M3,{n},FIBXF4,09:00:00,9350,5,2,M,,," for n in "AB"],
            "decimal comma",
        ),
        ("MFII_PV_M3_20240115.TXT", ["20240115;A" + ";1" * limits.FIELDS], "the limit is 500"),
        (
            "MFII_PV_M3_20240115.TXT",
            ["20240115;A;1", "x" * (limits.LINE_BYTES + 1)],
            "line 2 is longer",
        ),
    ],
)
def test_a_file_that_cannot_be_read_for_certain_is_refused_with_the_cause(name, lines, cause):
    with pytest.raises(RefusedError, match=cause):
        read(name, *lines)


SIX_NAMES = "MFII_TCONTRSTAT_M3_20240116.TXT", "Fecha;Contrato;trade_count;bid;ask;forward_price"


def test_a_blank_field_beyond_the_header_draws_a_warning_as_values_may_have_moved():
    result = read(*SIX_NAMES, "20240116;A;37;120;9909;9911;", "20240116;B;37;120;164;171;")
    warning = result.findings.warnings["unnamed_field", None]
    assert warning.value == "The rows have 7 fields, and the header has 6."


@pytest.mark.parametrize("first", ["", "1.5"])
def test_a_value_beyond_the_header_refuses_the_file(first):
    with pytest.raises(RefusedError, match="7 fields"):
        read(*SIX_NAMES, f"20240116;A;37;120;9909;9911;{first}", "20240116;B;37;120;164;171;1.5")


@pytest.mark.parametrize("form", [name for name in FORMS if name.startswith("trailing")])
def test_a_trailing_separator_draws_that_warning_only_if_the_header_has_none(form):
    is_warned = ("unnamed_field", None) in read(MEMBERS, FORMS[form]).warnings
    assert is_warned == form.endswith(("rows only", "no final line end"))
