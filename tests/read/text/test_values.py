"""Numbers, dates and times: read exactly, or rejected with the cause."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from tests.support.reading import read

TRADES = "TGENTRADES_M3_20240115.TXT"
HEADER = "Fecha;NRegNeg;Contrato;HoraOperacion;Precio;Volumen;ExecDate"


def trades(*changes, name=TRADES):
    """A good trade for each change, so that line 2 is the first change's."""
    good = {
        "day": name[-12:-4],
        "id": None,
        "contract": "FIBXF4",
        "time": "09:00:00",
        "price": "1",
        "quantity": "1",
        "executed": "",
    }
    rows = (
        ";".join((good | {"id": f"T{n}"} | change).values()) for n, change in enumerate(changes)
    )
    return read(name, HEADER, *rows)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.2400", "0.24"),
        ("9350,5", "9350.5"),
        ("  -12.5 ", "-12.5"),
        ("+7", "7"),
        ("\u22127", "-7"),
        ("0", "0"),
        (",5", "0.5"),
        ("000009350.500000", "9350.5"),
        ("999999999999.999999", "999999999999.999999"),
        ("1.23456700000", "1.234567"),
        ("1.234,56", "1234.56"),
        ("1,234.56", "1234.56"),
        ("1\u00a0234,5", "1234.5"),
        ("0,125", "0.125"),
        ('"12,5"', "12.5"),
    ],
)
def test_a_price_is_read_exactly(text, value):
    result = trades({"price": text})
    assert result["price"] == [Decimal(value)]
    assert set(result.warnings) == {("missing_fields", None)}


@pytest.mark.parametrize(
    ("column", "text", "rule"),
    [
        ("price", "abc", "not_a_number"),
        ("price", "NaN", "not_a_number"),
        ("price", "-", "not_a_number"),
        ("price", ".", "not_a_number"),
        ("price", "1.2.3", "not_a_number"),
        ("price", "12 5", "not_a_number"),
        ("price", "1e3", "lost_digits"),
        ("price", "9.35E+03", "lost_digits"),
        ("price", "1.31E+00", "lost_digits"),
        ("price", "9.350.000", "ambiguous_thousands"),
        ("price", "1000000000000000", "too_large"),
        ("quantity", "1,22436E+08", "lost_digits"),
        ("quantity", "2.5", "not_whole"),
        ("quantity", "2.000", "ambiguous_thousands"),
        ("quantity", "99999999999999999999", "too_large"),
        ("quantity", "-1", "negative_count"),
        ("id", "1.23457E+11", "lost_digits"),
        ("day", "2020031K", "not_a_date"),
        ("day", "20240230", "not_a_date"),
        ("day", "45306", "not_a_date"),
        ("executed", "01/02/2024", "ambiguous_date"),
        ("executed", "15/01/24", "ambiguous_date"),
        ("time", "256100", "not_a_time"),
        ("time", "25000000", "not_a_time"),
        ("time", "09:00", "lost_time"),
        ("time", "20:41,3", "lost_time"),
        ("time", "0.622384", "not_a_time"),
        ("time", "1.45614E+11", "lost_digits"),
    ],
)
def test_a_bad_value_is_rejected_with_its_line_and_cause(column, text, rule):
    result = trades({}, {column: text}, {})
    assert [(line, value, found) for line, _, value, found in result.rejects] == [(3, text, rule)]
    assert result["source_line"] == [2, 4]


def test_blank_is_null_and_a_blank_key_is_rejected():
    result = trades({"price": "  ", "quantity": "", "time": ""}, {"contract": " "})
    assert (result["price"], result["quantity"], result["executed_at"]) == ([None], [None], [None])
    assert result.rejects == [(3, "contract_code", None, "missing_key")]


def test_decimals_beyond_the_column_are_rounded_with_a_warning():
    result = trades({"price": "1.2345678"}, {"price": "1E-06"})
    assert result["price"] == [Decimal("1.234568"), Decimal("0.000001")]
    assert result.warnings.keys() >= {("rounded", "price"), ("e_notation", "price")}


@pytest.mark.parametrize(
    ("witness", "text", "value"),
    [
        ("0.25", "9.350", "9.35"),
        ("0,25", "9,350", "9.35"),
        ("1.234,5", "9.350", "9350"),
        ("0,25", "9.350", None),
        ("0.2400", "13.100", None),
    ],
)
def test_the_rest_of_the_file_settles_a_mark_before_three_digits(witness, text, value):
    result = trades({"price": witness}, {"price": text})
    assert result["price"][1:] == ([Decimal(value)] if value else [])


def test_another_columns_decimals_do_not_vouch_for_what_a_spreadsheet_may_have_grouped():
    header = "FECHA;NUMOPER;VALOR;PRECIO;TITULOS;EFFECTIVO"
    rows = ["20240115;A;C;13.100;25;3275.00", "20240115;B;C;2;2.000;48.00", "20240115;C;C;2;2;4.00"]
    result = read("MFII_TICKS_M3_20240115.TXT", header, *rows)
    assert [reject[2:] for reject in result.rejects] == [
        ("13.100", "ambiguous_thousands"),
        ("2.000", "ambiguous_thousands"),
    ]

    result = read("MFII_TICKS_M3_20240115.TXT", header, "20240115;A;C;13.125;25;3275.00")
    assert (result["price"], result.warnings["doubtful_mark", "price"]) == ([Decimal("13.125")], 1)


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    "texts", [["65.125"], ["65.120", "65.000"], ["65", "-1.250"], ["65.125", "0.500", "1065.125"]]
)
def test_three_decimals_are_decimals(texts, mark):
    changes = ({"price": text.replace(".", mark)} for text in texts)
    result = trades(*changes, name="TGENTRADES_M7_20240115.TXT")
    assert result["price"] == list(map(Decimal, texts))
    assert set(result.warnings) == {("missing_fields", None)}


def test_three_decimals_that_could_be_an_index_level_load_with_a_warning():
    result = trades({"price": "9.350"})
    assert (result["price"], result.warnings["doubtful_mark", "price"]) == ([Decimal("9.35")], 1)


@pytest.mark.parametrize("text", ["65.125", "65,125"])
def test_three_decimals_are_read_in_a_line_that_the_sample_leaves_out(text):
    result = trades(*[{}] * 900, {"price": text}, {}, name="TGENTRADES_M7_20240115.TXT")
    assert (result["price"][900], result.rejects) == (Decimal("65.125"), [])


@pytest.mark.parametrize(
    "sign", [{"quantity": "1.200"}, {"price": "1.200.000"}, {"price": "65,125"}, {"price": "0,5"}]
)
def test_three_decimals_are_rejected_if_the_file_shows_that_the_mark_may_group_thousands(sign):
    result = trades({"price": "65.125"}, sign, {}, name="TGENTRADES_M7_20240115.TXT")
    assert result.rejects[0] == (2, "price", "65.125", "ambiguous_thousands")


def test_a_mark_that_serves_for_both_thousands_and_decimals_settles_nothing():
    result = trades({"price": "1,375"}, {"price": "12,85"}, {"day": "20,240,115"})
    assert result.rejects[0] == (2, "price", "1,375", "ambiguous_thousands")
    assert result["price"][0] == Decimal("12.85")


def test_a_yen_rate_with_three_decimals_needs_no_witness():
    assert trades({"price": "158,123"}, name="TGENTRADES_MD_20240115.TXT")["price"] == [
        Decimal("158.123")
    ]


@pytest.mark.parametrize(
    "text",
    [
        "20240115",
        "2024-01-15",
        "2024/01/15",
        "15/01/2024",
        "1/15/2024",
        "15.01.2024",
        "15/01/24",
        "2024-01-15 00:00:00",
        "20240115.0",
        "2.0240115E+07",
    ],
)
def test_every_spelling_of_the_session_date(text):
    assert trades({"day": text})["session_date"] == [date(2024, 1, 15)]


@pytest.mark.parametrize(
    ("session", "executed"), [("02/03/2024", "01/03/2024"), ("03/02/2024", "03/01/2024")]
)
def test_the_files_own_date_settles_the_order_of_day_and_month(session, executed):
    result = trades({"day": session, "executed": executed}, name="TGENTRADES_M3_20240302.TXT")
    assert result["trade_date"] == [date(2024, 3, 1)]


def test_zeros_are_no_date():
    assert trades({"executed": "00000000"})["trade_date"] == [None]


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        ("145614", "13:56:14"),
        ("14561425", "13:56:14.25"),
        ("145614250", "13:56:14.25"),
        ("14561425001", "13:56:14.25001"),
        ("145614002360", "13:56:14.002360"),
        ("090018002", "08:00:18.002"),
        ("14:56:14:250", "13:56:14.25"),
        ("09:00:18", "08:00:18"),
        ("9:00:18,002", "08:00:18.002"),
        ("08:00:16.002360", "07:00:16.002360"),
        ("01/01/3000 9:00:06", "08:00:06"),
        ("20240115-09:00:06.5", "08:00:06.5"),
        ("2:56:14 PM", "13:56:14"),
        ("90018", "08:00:18"),
        ("90018002", "08:00:18.002"),
    ],
)
def test_every_spelling_of_a_time_is_madrid_time(text, clock):
    assert trades({"time": text})["executed_at"] == [datetime.fromisoformat(f"2024-01-15T{clock}Z")]


def test_spellings_of_time_may_mix_in_one_column():
    result = trades(*({"time": text} for text in ("101530", "10153000", "101530000", "10:15:30")))
    assert result["executed_at"] == [datetime(2024, 1, 15, 9, 15, 30, tzinfo=UTC)] * 4


def test_a_time_that_lost_its_zero_loads_only_if_it_reads_one_way():
    result = trades({"time": "10153000"}, {"time": "90018002"}, {"time": "145614000"})
    assert result.rejects == [(2, "executed_at", "10153000", "ambiguous_time")]
    assert [instant.hour for instant in result["executed_at"]] == [8, 13]
    assert result.warnings["leading_zero", "executed_at"] == 1


def test_a_deferred_trade_takes_the_offset_of_its_own_day():
    result = trades({"executed": "20241025"}, {}, name="TGENTRADES_M3_20241028.TXT")
    assert result["executed_at"] == [
        datetime(2024, 10, 25, 7, tzinfo=UTC),
        datetime(2024, 10, 28, 8, tzinfo=UTC),
    ]


def test_codes_stay_text_and_are_trimmed_only_at_the_ends():
    result = trades({"id": "007647891", "contract": " CIBX  800M17  "}, {"id": '="007"'})
    assert (result["trade_id"], result["contract_code"][0]) == (
        ["007647891", "007"],
        "CIBX  800M17",
    )


def test_doubtful_rows_load_with_counted_warnings():
    result = read(
        "MFII_PV_M3_20240115.TXT",
        "Fecha;Valor;PRECIO MAXIMO;PRECIO MINIMO;ORIGEN;CodIsin",
        "20240115;A;2;1;M3;ES0113900J37",
        "20240115;B;1;2;M3;ES0113900J38",
        "20240115;C;1;2;M7;US0378331005",
        f"20240115;{'D' * 30};2;1;ZZ;",
    )
    assert result.rows.height == 4
    assert result.warnings == {
        ("missing_fields", None): 1,
        ("bad_isin", "isin"): 1,
        ("low_above_high", "low"): 2,
        ("other_segment", "contract_group"): 2,
        ("unknown_code", "contract_group"): 1,
        ("too_long", "contract_code"): 1,
    }
