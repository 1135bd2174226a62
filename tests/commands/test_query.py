"""`meff query` and `meff describe`."""

import csv
import gzip
import json
import signal
import time
from datetime import date, datetime
from decimal import Decimal

import duckdb
import openpyxl
import polars as pl
import pytest

from etl.output import export
from tests.support.desk import finish, prices

WIDE = "12345678901234567890.123456"
ROW = f"""
    SELECT 0.24::DECIMAL(18, 6) AS price, {WIDE} AS wide, '=1+1' AS formula,
        '007' AS code, NULL AS blank, DATE '2024-07-15' AS day,
        TIMESTAMPTZ '2024-07-15 07:00:00Z' AS at, '<r><t>x</t></r>' AS markup
"""


def test_csv_and_json_keep_every_digit_and_show_madrid_time(desk):
    assert (
        desk.meff("query", ROW, "--format", "csv").out.splitlines()[1]
        == f"0.240000,{WIDE},=1+1,007,,2024-07-15,2024-07-15 09:00:00+02,<r><t>x</t></r>"
    )
    (row,) = json.loads(desk.meff("query", ROW, "--format", "json").out, parse_float=Decimal)
    assert (row["price"], row["wide"], row["code"], row["blank"]) == (
        Decimal("0.24"),
        Decimal(WIDE),
        "007",
        None,
    )
    assert json.loads(desk.meff("query", "FROM trades", "--format", "json").out) == []


def test_parquet_keeps_its_types(desk, tmp_path):
    assert desk.meff("query", ROW, "--output", tmp_path / "it's.parquet").code == 0
    assert pl.read_parquet(tmp_path / "it's.parquet").row(0)[:2] == (Decimal("0.24"), Decimal(WIDE))


def test_a_sum_of_integers_reaches_parquet_exact(desk, tmp_path):
    sql = """
        SELECT sum(n) AS "a ""sum\""", [sum(n)] AS listed, {'HUGEINT': sum(n)} AS nested, 1 AS one
        FROM (VALUES (9007199254740992), (1)) AS t(n)
    """
    assert desk.meff("query", sql, "-o", tmp_path / "sums.parquet").code == 0
    total = 2**53 + 1
    assert pl.read_parquet(tmp_path / "sums.parquet").to_dicts() == [
        {'a "sum"': total, "listed": [total], "nested": {"HUGEINT": total}, "one": 1}
    ]


@pytest.mark.parametrize(
    ("name", "parse"),
    [
        ("out.CSV.gz", lambda lines: list(csv.DictReader(lines))),
        ("out.tsv", lambda lines: list(csv.DictReader(lines, delimiter="\t"))),
        ("out.jsonl", lambda lines: list(map(json.loads, lines))),
        ("out.jsonl.gz", lambda lines: list(map(json.loads, lines))),
    ],
)
def test_the_extension_chooses_the_format_and_the_compression(desk, tmp_path, name, parse):
    sql = "FROM (VALUES ('año, 1', 'a' || chr(9) || 'b'), ('x', 'y')) AS t(p, q)"
    result = desk.meff("query", sql, "-o", tmp_path / name)
    assert (result.code, result.err) == (0, "")
    with (gzip.open if name.endswith(".gz") else open)(tmp_path / name, "rt") as lines:
        assert parse(lines) == [{"p": "año, 1", "q": "a\tb"}, {"p": "x", "q": "y"}]


def test_an_unknown_extension_gets_a_text_table_and_a_warning(desk, tmp_path):
    result = desk.meff("query", "SELECT 1 AS n", "-o", output := tmp_path / "out.dat")
    assert (result.code, output.read_text(), "--format" in result.err) == (0, "n\n-\n1\n", True)
    assert desk.meff("query", "SELECT 1 AS n", "-o", output, "--format", "table").err == ""


def test_in_a_workbook_text_stays_text_and_no_digit_is_lost(desk, tmp_path):
    assert desk.meff("query", ROW, "--output", tmp_path / "out.xlsx").code == 0
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [cell.value for cell in cells] == [
        0.24,
        WIDE,
        "=1+1",
        "007",
        None,
        datetime(2024, 7, 15),
        datetime(2024, 7, 15, 9),
        "<r><t>x</t></r>",
    ]
    assert cells[2].data_type == "s"


def test_a_table_aligns_its_columns_and_drops_idle_zeros(desk):
    result = desk.meff(
        "query",
        "SELECT a, b::DECIMAL(18, 6) AS b FROM (VALUES ('x', 1.5), ('long', 100)) AS t(a, b)",
    )
    assert result.out == "a         b\n----  -----\nx       1.5\nlong  100.0\n"


def test_sql_comes_from_a_file_or_standard_input(desk):
    file = desk.put("q.sql", "\ufeffCREATE TEMP VIEW v AS SELECT 7 AS n; -- año", "FROM v; -- done")
    assert desk.meff("query", "--file", file, "--format", "csv").out == "n\n7\n"
    assert desk.meff("query", "--format", "csv", stdin="SELECT 8 AS n").out == "n\n8\n"


def test_a_large_result_streams_and_a_closed_pipe_is_no_fault(desk):
    process = desk.spawn("query", "FROM range(3000000)", "--format", "csv")
    assert [process.stdout.readline() for _ in range(2)] == ["range\n", "0\n"]
    process.stdout.close()
    assert process.stderr.read() == ""
    process.wait()


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["query", "FROM daily_price"], "Did you mean daily_prices?"),
        (["query", "FROM pvbbo"], "Did you mean vendor.pvbbo?"),
        (["query", "FROM option_chian('FIE', '2024-01-15')"], "Did you mean option_chain("),
        (["query", "SELECT clsoe FROM daily_prices"], '"close"'),
        (["query", 'FROM option_chain("IBEX")'], "single quotes"),
        (["query", "SELEC 1"], "syntax error"),
        (["query", "SELECT 'x'::INT"], "Could not convert"),
        (["query", "SELECT 1", "--format", "xlsx"], "--output"),
        (["query", "SELECT 1", "--output", "/no/such/folder/x.csv"], "folder that exists"),
        (["query", " "], "no SQL"),
        (["describe", "trads"], "Did you mean trades?"),
    ],
)
def test_a_mistake_exits_2_with_advice(desk, arguments, advice):
    result = desk.meff(*arguments)
    assert (result.code, advice in result.err) == (2, True), result.err


def test_a_failed_query_leaves_an_earlier_output_as_it_was(desk):
    output = desk.put("out.csv", "earlier")
    sql = "SELECT CASE WHEN range < 500000 THEN range ELSE error('late') END FROM range(600000)"
    assert desk.meff("query", sql, "--output", output).code == 2
    assert (output.read_text(), list(desk.inbox.iterdir())) == ("earlier\n", [output])


@pytest.mark.parametrize(
    ("number", "name"), [(signal.SIGINT, "out.parquet"), (signal.SIGTERM, "out.txt")]
)
def test_a_signal_stops_a_query_that_would_run_for_hours(desk, tmp_path, number, name):
    started = tmp_path / "started.csv"
    sql = f"COPY (SELECT 1) TO '{started}'; SELECT sum(hash(range)) FROM range(1e13::BIGINT)"
    output = desk.put(name, "earlier")
    # A shell starts a background job with Ctrl-C ignored, and pytest may be one.
    process = desk.spawn(
        "query", sql, "-o", output, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    try:
        while not started.exists() and process.poll() is None:
            time.sleep(0.05)
        time.sleep(0.3)
        process.send_signal(number)
        result = finish(process, timeout=30)
    finally:
        process.kill()
    assert (result.code, "Traceback" in result.err) == (128 + number, False)
    assert (output.read_text(), list(desk.inbox.iterdir())) == ("earlier\n", [output])


@pytest.mark.long
def test_a_query_is_asked_again_if_a_load_replaced_a_file_under_it(desk, monkeypatch):
    def interrupted(*arguments, **options):
        monkeypatch.undo()
        assert (
            finish(
                desk.spawn("load", desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1})))
            ).code
            == 0
        )
        raise duckdb.IOException("the file changed")

    monkeypatch.setattr(export, "write", interrupted)
    assert desk.meff(
        "query", "SELECT session_date FROM vendor.pv", "--format", "csv"
    ).out.split() == ["session_date", str(date(2024, 1, 15))]


def test_describe_gives_columns_with_meffs_names_and_code_tables(desk):
    assert "vendor.tick_mp" in desk.meff("describe").out
    line = next(
        line for line in desk.meff("describe", "pvbbo").out.splitlines() if line.startswith("bid ")
    )
    assert line.split()[1:4] == ["DECIMAL(18,6)", "PRECIO", "COMPRA"]
    assert "countertrade" in desk.meff("describe", "trade_type").out
