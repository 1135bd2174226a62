"""`meff catalog`."""

import re
import shutil

import duckdb
import pytest

from etl.catalog import statements
from etl.commands import catalog
from tests.support.desk import Desk, prices


@pytest.mark.long
def test_a_catalog_is_written_for_a_place_that_is_out_of_reach_and_works_there(desk, tmp_path):
    desk.load(desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 7})))
    mount, file = tmp_path / "it's [a] mount/segment=x", tmp_path / "elsewhere.duckdb"
    analyst = Desk(tmp_path, tmp_path / "no lake")
    assert analyst.meff("catalog", "--root", f"{mount}/", "--output", file).code == 0
    assert not analyst.lake.exists()

    shutil.move(desk.lake, mount)
    with duckdb.connect(file, read_only=True) as connection:
        for view in ("daily_prices", "vendor.pv"):
            assert connection.sql(f"SELECT segment, close FROM {view}").fetchall() == [("M3", 7)]
        assert connection.sql("SELECT rows_loaded FROM ops.files").fetchall() == [(1,)]
        assert connection.sql("FROM bars('A', '1 day')").fetchall() == []


@pytest.mark.long
def test_a_catalog_is_written_for_windows(desk, tmp_path):
    root, file = r"\\server\share\meff", tmp_path / "out.duckdb"
    assert desk.meff("catalog", "--root", root, "--output", file).code == 0
    with duckdb.connect(file, read_only=True) as connection:
        assert connection.sql("SELECT internal.lake_root()").fetchall() == [(root,)]


@pytest.mark.long
@pytest.mark.parametrize("root", [r"Z:\market data\meff", "s3://bucket/meff"])
def test_a_drive_or_an_s3_url_is_kept_as_typed(root):
    sql = statements.distant_catalog_sql(catalog._location(root), "/stand-in")
    place = re.search(r"MACRO internal.lake_root\(\) AS \n(.*);", sql)[1]
    assert duckdb.connect().sql(f"SELECT {place}").fetchall() == [(root,)]


@pytest.mark.parametrize(
    ("root", "advice"),
    [
        ("meff-lake", "whole path"),
        ("https://example.com/meff", "cannot list"),
        ("s3://key:hunter2@bucket/meff", "CREATE SECRET"),
    ],
)
def test_a_location_that_cannot_work_exits_2(desk, tmp_path, root, advice):
    result = desk.meff("catalog", "--root", root, "--output", tmp_path / "out.duckdb")
    assert (result.code, advice in result.err, "hunter2" in result.text) == (2, True, False)
