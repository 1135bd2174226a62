"""A lake that a release wrote opens whole, and gives the rows that it gave then."""

import json
import tarfile

import duckdb
import pytest

from tests.support.desk import FIXTURES, Desk


@pytest.fixture
def released(tmp_path):
    with tarfile.open(FIXTURES / "lakes/format-1.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    (tmp_path / "inbox").mkdir()
    return Desk(tmp_path / "inbox", tmp_path / "meff")


def released_answers(desk):
    """What each view and macro gave under the release: its columns, and its rows as text."""
    return json.loads((desk.lake.parent / "answers.json").read_text("utf-8"))


def answers(desk):
    """The same from plain DuckDB today. New columns may follow the released ones."""
    found = {}
    with duckdb.connect(desk.lake / "meff.duckdb", read_only=True) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        for relation, then in released_answers(desk).items():
            now = connection.sql(f"FROM {relation}")
            columns = dict(zip(now.columns, map(str, now.types), strict=True))
            as_text = ", ".join(f'"{name}"::VARCHAR' for name in then["columns"])
            found[relation] = {
                "columns": {name: columns[name] for name in columns if name in then["columns"]},
                "rows": sorted(map(list, now.project(as_text).fetchall()), key=repr),
            }
    return found


def test_reading_commands_answer_and_change_nothing(released):
    before = released.snapshot()
    query = "SELECT trade_id, notional FROM trades WHERE contract_code = 'FIBXZ3' ORDER BY 1"
    assert released.meff("query", query, "--format", "csv").out.split() == [
        "trade_id,notional",
        "T1,201100.000000",
        "T3,404800.000000",
    ]
    assert "n/a" in released.meff("rejects").out
    assert "10050.000000 -> 10058.000000" in released.meff("diff", "MFII_PV_M3_20231130.TXT").out
    assert released.snapshot() == before


@pytest.mark.parametrize("command", ["load", "rebuild"])
def test_after_a_writing_command_every_view_gives_the_rows_that_it_gave(released, command):
    result = released.meff(command, *[released.inbox] * (command == "load"))
    # A rebuild reads the rejected row and the refused file again.
    assert result.code == (3 if command == "rebuild" else 0), result.text
    assert answers(released) == released_answers(released)
    assert released.meff("verify").out == "Checked 47 raw files and 47 partitions: all in order.\n"
