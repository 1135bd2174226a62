"""Partitions that lack a table's newer columns are made again by the next writing command."""

import shutil
import sqlite3
from contextlib import closing

import duckdb
import polars as pl
import pytest

from etl.lake.files import file_hash, read
from tests.support.desk import module_desk
from tests.support.faults import in_place, record
from tests.support.lakes import rows

pytestmark = pytest.mark.usefixtures("reused_builds")

ADDED = ("forward_price", "previous_forward_price", "next_day_swap_points")
PRICES = "SELECT day(session_date), close, forward_price FROM daily_prices ORDER BY 1"
FILES = "data/ccontrstat/*/*/data.parquet"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A lake as a release that did not know the last three fields would have left it."""
    desk = module_desk(tmp_path_factory)
    for month, day in ((1, 3), (1, 4), (2, 7)):
        line = f'"20220{month}0{day}";"CD";"FEURUSD";;;;;{day};;;;;;0;0;40;;;{day},5;1;0,1'
        desk.put(f"{day}/CCONTRSTAT.CD", line)
    desk.load()
    for path in desk.lake.glob(FILES):
        old = read(path).with_columns(extra=pl.concat_str(ADDED, separator=";")).drop(ADDED)
        old.write_parquet(path)
    shutil.rmtree(desk.lake / "curated")
    with closing(sqlite3.connect(desk.lake / "ledger.sqlite")) as ledger, ledger:
        for path in desk.lake.glob(FILES):
            ledger.execute(
                "UPDATE outputs SET fingerprint = 'fewer', sha256 = ?, size = ? WHERE path = ?",
                (file_hash(path), path.stat().st_size, str(path.relative_to(desk.lake))),
            )
        ledger.execute("DELETE FROM outputs WHERE path LIKE 'curated/%'")
    catalog = desk.lake / "catalog.sql"
    catalog.write_text("-- Another release\n" + catalog.read_text("utf-8"), "utf-8")
    return desk, shutil.copytree(desk.lake, tmp_path_factory.mktemp("earlier") / "lake")


@pytest.fixture
def earlier(written):
    desk, copy = written
    shutil.rmtree(desk.lake)
    shutil.copytree(copy, desk.lake)
    return desk


def raw_copy(desk):
    return next(desk.lake.glob("raw/2022/2022-01-03/*"))


@pytest.mark.parametrize("command", ["load", "rebuild"])
@pytest.mark.long
def test_the_new_columns_are_filled_from_raw(earlier, tmp_path, command):
    other = [tmp_path] if command == "load" else ["--table", "pv"]
    result = earlier.meff(command, *other)
    assert (result.code, "Nothing new" in result.out) == (0, True)
    assert rows(earlier, PRICES) == [(3, 3, 3.5), (4, 4, 4.5), (7, 7, 7.5)]
    assert earlier.sql("SELECT count(extra) FROM vendor.ccontrstat") == [(0,)]
    assert earlier.meff("verify").code == 0


@pytest.mark.parametrize("state", ["missing", "damaged"])
@pytest.mark.long
def test_a_day_whose_raw_copy_is_lost_keeps_its_rows(earlier, tmp_path, state):
    path = raw_copy(earlier)
    content = path.read_bytes()
    path.unlink()
    if state == "damaged":
        path.write_bytes(content[:-9] + b"123456789")
    result = earlier.meff("load", tmp_path)
    assert (result.code, f"is {state}" in result.err, "meff rebuild" in result.err) == (
        1,
        True,
        True,
    )
    assert rows(earlier, PRICES) == [(3, 3, None), (4, 4, 4.5), (7, 7, 7.5)]
    if state == "damaged":
        assert earlier.meff("load", tmp_path).code == 0
        path.write_bytes(content)
        assert earlier.meff("rebuild").code == 0
        assert rows(earlier, PRICES) == [(3, 3, 3.5), (4, 4, 4.5), (7, 7, 7.5)]


@pytest.mark.long
def test_kills_lose_no_row_even_of_a_day_whose_raw_copy_is_lost(earlier, tmp_path):
    def closes():
        """The files as the views of every release read them."""
        with duckdb.connect() as connection:
            return connection.sql(f"FROM '{earlier.lake}/{FILES}'").pl()["close"].to_list()

    path = raw_copy(earlier)
    content = path.read_bytes()
    path.unlink()
    recording = record(earlier, "load", tmp_path)
    for state in in_place(recording.after("rename data/ccontrstat/")):
        assert closes() == [3, 4, 7], state
        earlier.meff("load", tmp_path)
        assert closes() == [3, 4, 7], state
        path.write_bytes(content)
        assert earlier.meff("rebuild").code == 0
        assert rows(earlier, PRICES) == [(3, 3, 3.5), (4, 4, 4.5), (7, 7, 7.5)], state
        assert earlier.meff("verify").code == 0
