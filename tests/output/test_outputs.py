"""What is written is valid and whole, and goes where the user pointed."""

import json
import os
import stat
import subprocess
import sys
from datetime import datetime

import duckdb
import openpyxl
import pytest

from etl.errors import UsageError
from etl.output import destination, spreadsheet

pytestmark = pytest.mark.without_curated


def test_json_has_null_for_what_is_not_a_finite_number(desk):
    sql = r"""
        SELECT 'nan'::DOUBLE AS "NaN", ['inf'::FLOAT, -1.5] AS list,
            {'x': '-inf'::DOUBLE} AS struct, 'a \" NaN, Infinity\' AS text, '[-inf]'::JSON AS json
        FROM range(20000)
    """
    rows = json.loads(desk.meff("query", sql, "--format", "json").out, parse_constant=pytest.fail)
    text = 'a \\" NaN, Infinity\\'
    row = {"NaN": None, "list": [None, -1.5], "struct": {"x": None}, "text": text, "json": [None]}
    assert rows == [row] * 20000


@pytest.mark.parametrize(
    ("first", "is_told"),
    [("SELECT 1", True), ("SHOW TABLES", True), ("SET threads = 1", False)],
)
def test_a_query_says_so_if_it_leaves_out_an_earlier_statements_rows(desk, first, is_told):
    result = desk.meff("query", f"{first}; SELECT ';' AS a", "--format", "csv")
    assert (result.out, "only the last one's rows" in result.err) == ("a\n;\n", is_told)


def test_what_excel_has_no_value_for_becomes_text(tmp_path):
    expected = {
        "DATE '1899-12-31'": "1899-12-31",
        "DATE '1900-03-01'": datetime(1900, 3, 1),
        "DATE '9999-12-31'": datetime(9999, 12, 31),
        "DATE 'infinity'": "infinity",
        "TIMESTAMPTZ '-infinity'": "-infinity",
        "TIMESTAMP '12000-01-01'": "12000-01-01 00:00:00",
        "TIMESTAMP_NS '2024-01-15 09:00:00.123456789'": "2024-01-15 09:00:00.123456789",
        "TIMESTAMP_NS '2024-01-15 09:00:00'": datetime(2024, 1, 15, 9),
        "TIMESTAMP_S '2024-01-15 09:00:00'": datetime(2024, 1, 15, 9),
        "TIMETZ '09:00:00+02'": "09:00:00+02",
        "INTERVAL 1 MONTH": "1 month",
        "NULL::DATE": None,
        "'nan'::DOUBLE": "nan",
        "repeat('x', 32767)": "x" * 32767,
    }
    sql = f'SELECT {", ".join(expected)} AS "<r>&</r>"'
    spreadsheet.write(duckdb.sql(sql), tmp_path / "a.xlsx")
    header, row = openpyxl.load_workbook(tmp_path / "a.xlsx").active.values
    assert (header[-1], list(row)) == ("<r>&</r>", list(expected.values()))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("1, repeat('x', 32768)", "B2 would have 32,768 characters"),
        ("repeat('😀', 16384)", "A2 would have 32,768 characters"),
        ("range(10000)", "A2 would have"),
        (f"1 AS {'x' * 32768}", "A1 would have"),
        (", ".join(f"1 AS c{n}" for n in range(16385)), "more columns"),
    ],
    ids=["text", "emoji", "list", "name", "columns"],
)
def test_what_a_sheet_cannot_hold_is_refused(tmp_path, columns, cause):
    with pytest.raises(UsageError, match=cause):
        spreadsheet.write(duckdb.sql(f"SELECT {columns}"), tmp_path / "a.xlsx")


def test_an_existing_files_mode_and_a_link_to_it_are_kept(desk, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    for start, *command in [
        ("n\n1", "query", "SELECT 1 AS n", "--format", "csv", "--output"),
        ("<!", "report", "--output"),
        ("# HELP", "load", desk.inbox, "--no-checks", "--metrics-file"),
    ]:
        file, link = tmp_path / "elsewhere" / command[0], tmp_path / command[0]
        file.write_text("earlier")
        file.chmod(0o640)
        link.symlink_to(file.relative_to(tmp_path))
        assert desk.meff(*command, link).code == 0
        assert (link.is_symlink(), stat.S_IMODE(file.stat().st_mode)) == (True, 0o640)
        assert file.read_text().startswith(start)
    assert len(list((tmp_path / "elsewhere").iterdir())) == 3


def test_a_link_to_a_new_file_and_a_pipe_are_written_through(tmp_path):
    (tmp_path / "link").symlink_to("new")
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        for name in ("link", "pipe"):
            with destination.replacing(tmp_path / name) as file:
                file.write_text("text")
        assert (pipe.read(), (tmp_path / "new").read_text()) == (b"text", "text")


def test_standard_output_that_is_appended_to_a_log_keeps_the_log(tmp_path):
    script = """
import pathlib, etl.output.destination
with etl.output.destination.replacing(pathlib.Path("/dev/stdout")) as file:
    file.write_text("result ")
print("after")
"""
    (log := tmp_path / "log").write_text("before ")
    with log.open("a") as appended:
        subprocess.run([sys.executable, "-c", script], stdout=appended, check=True)
    assert log.read_text() == "before result after\n"
