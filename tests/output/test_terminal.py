"""`meff query`, `meff describe` and `meff diff`, on a terminal and off it."""

import re
from collections import Counter

import pytest
from rich.cells import cell_len

from etl.catalog import reference
from etl.lake.paths import Lake
from etl.output import describe, tables, terminal
from tests.support import column_types
from tests.support.desk import prices

NAMES = [f"column_{n}" for n in range(20)]
WIDE = {
    "many columns": (NAMES, [[100 * row + n for n in range(20)] for row in range(5)]),
    "rows that repeat": (NAMES, [["same"] * 20] * 12),
    "one row": (NAMES, [["word " * 40] * 20]),
    "no rows": (NAMES, []),
    "long text": (["id", "text"], [[n, "several plain words " * 20] for n in range(5)]),
    "no spaces": (["a", "b", "c", "d"], [[f"{n}x" * 90] * 4 for n in range(5)]),
    "wide characters": (["a", "b"], [[n, "先物" * 70] for n in range(5)]),
    "long name": (["n" * 200], [[n] for n in range(5)]),
}


@pytest.mark.parametrize("width", [20, 40, 80])
@pytest.mark.parametrize(("names", "rows"), WIDE.values(), ids=WIDE)
def test_a_wide_result_fits_the_terminal_and_loses_no_character(monkeypatch, names, rows, width):
    monkeypatch.setattr(terminal, "width", lambda: width)
    shown = tables.of_rows(names, rows)
    assert max(map(cell_len, shown.splitlines())) <= width
    given = "".join(str(cell) for row in (names, *rows) for cell in row).replace(" ", "")
    assert Counter(given) <= Counter(shown)


def test_each_part_of_a_wide_table_repeats_the_columns_that_tell_its_rows_apart(monkeypatch):
    monkeypatch.setattr(terminal, "width", lambda: 30)
    rows = [["F", 1, 10, 20], ["F", 2, 11, 21], ["G", 1, 12, 22]]
    assert tables.of_rows(["m", "k", "call_volatility", "put_volatility"], rows) == (
        "m  k  call_volatility\n-  -  ---------------\n"
        "F  1               10\nF  2               11\nG  1               12\n\n"
        "m  k  put_volatility\n-  -  --------------\n"
        "F  1              20\nF  2              21\nG  1              22\n\n"
        "The 4 columns are shown in 2\nparts, to fit the terminal.\n"
    )


def test_off_a_terminal_a_row_is_one_line_however_wide():
    assert tables.of_rows(["a", "b"], [[1, "x" * 300]]).splitlines() == [
        "a  b",
        "-  " + "-" * 300,
        "1  " + "x" * 300,
    ]


def test_every_description_fits_80_columns(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "width", lambda: 80)
    for name in (None, *reference.GROUPS, *reference.entries(), "trade_type"):
        describe.show(name)
    assert max(map(len, capsys.readouterr().out.splitlines())) <= 80


@pytest.mark.parametrize("width", [None, 80])
def test_describe_lists_every_name_with_the_analysts_first(monkeypatch, capsys, width):
    monkeypatch.setattr(terminal, "width", lambda: width)
    describe.show(None)
    words = re.findall(r"\w+", capsys.readouterr().out)
    assert {name.rpartition(".")[2] for name in reference.entries()} <= set(words)
    places = [words.index(name) for name in ("daily_prices", "option_chain", "feed_gaps", "pvbbo")]
    assert places == sorted(places)


def test_describe_gives_one_line_to_the_feeds_that_the_lake_has_no_recording_of(tmp_path, capsys):
    for table, day in [("meffgate_trades", "2024-01-15"), ("bmegate_trade", "1900-01-01")]:
        (folder := tmp_path / f"data/{table}/segment=M3/file_date={day}").mkdir(parents=True)
        (folder / "data.parquet").touch()
    describe.show(None, describe.unrecorded_feeds(Lake(tmp_path)))
    shown = capsys.readouterr().out
    assert ("meffgate.trades" in shown, "bmegate.trades" in shown) == (True, False)
    assert "no recording (schemas): bmegate, bist.\n" in shown


def test_describe_gives_the_types_of_views_and_macros_without_a_lake(capsys):
    for name in ("trades", "futures_curve"):
        describe.show(name)
    found = {tuple(line.split()[:2]) for line in capsys.readouterr().out.splitlines()}
    assert found >= {
        ("executed_at", "TIMESTAMPTZ"),
        ("quantity", "BIGINT"),
        ("maturity_date", "DATE"),
    }


def test_the_types_that_describe_gives_are_duckdbs(desk):
    advice = "Run `python -m tests.support.column_types`."
    assert reference.TYPES.read_text() == column_types.text(Lake(desk.lake)), advice


@pytest.mark.without_curated
def test_the_rule_of_a_diff_does_not_run_the_length_of_its_details(desk):
    name = "MFII_PV_M3_20240115.TXT"
    desk.load(desk.put(name, *prices(20240115, {"A": 1})))
    desk.load(desk.put(name, *prices(20240115, {"A": 1, "B": 2})))
    *_, rule, row = desk.meff("diff", name).out.splitlines()
    assert set(rule) == {"-", " "}
    assert len(rule) < min(80, len(row))
