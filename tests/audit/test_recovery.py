"""`meff verify`, `meff rebuild` and `meff diff`."""

import shutil
from dataclasses import replace

import polars as pl
import pytest

from etl.lake.access import FORMAT
from etl.validate import rejects
from tests.support.damage import alter
from tests.support.desk import Desk, module_desk, prices
from tests.support.faults import Disk, failing

pytestmark = pytest.mark.usefixtures("reused_builds")

PV = "MFII_PV_M3_20240115.TXT"
JANUARY = "data/pv/segment=M3/month=2024-01/data.parquet"
CLOSES = "SELECT day(session_date), contract_code, close FROM daily_prices ORDER BY ALL"
RIGHT = [(1, "A", 9), (15, "A", 2), (15, "C", 4), (16, "A", 5)]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    desk = module_desk(tmp_path_factory)
    desk.put(PV, *prices(20240115, {"A": 1, "B": 3, "C": 4}))
    desk.put("MFII_PV_M3_20240116.TXT", *prices(20240116, {"A": 5}))
    desk.put("MFII_PV_M3_20240201.TXT", *prices(20240201, {"A": 9}))
    desk.put("CCONTRGRP.C2", '"20240115";"C2";"21";"IBEX";"FIE"')
    desk.put("notice.pdf", b"%PDF")
    desk.load()
    desk.clock = 1000  # The correction's mtime is older than the original's.
    desk.load(desk.put(PV, *prices(20240115, {"A": 2, "C": 4})))
    assert desk.meff("verify").code == 0
    return desk, Disk(desk.inbox, desk.lake).save()


@pytest.fixture
def filled(original):
    desk, state = original
    state.restore()
    return replace(desk)


@pytest.mark.long
def test_raw_alone_moved_elsewhere_makes_the_whole_lake_again(filled, tmp_path):
    moved = Desk(filled.inbox, tmp_path / "moved")
    shutil.copytree(filled.lake / "raw", moved.lake / "raw")
    shutil.rmtree(filled.lake)
    assert "meff rebuild" in moved.meff("load", moved.inbox).err

    assert moved.meff("rebuild").code == 0
    assert moved.sql(CLOSES) == RIGHT
    assert moved.sql("SELECT day(file_date) FROM vendor.ccontrgrp") == [(15,)]
    assert moved.sql(f"SELECT status FROM ops.files WHERE file_name = '{PV}' ORDER BY version") == [
        ("replaced",),
        ("loaded",),
    ]
    assert moved.load()["files"] == []


@pytest.mark.long
def test_meff_query_reads_a_moved_lake_at_its_new_place(filled, tmp_path):
    moved = Desk(filled.inbox, tmp_path / "moved")
    shutil.move(filled.lake, moved.lake)
    assert (
        moved.meff("query", "SELECT count(*) AS n FROM vendor.pv", "--format", "csv").out
        == "n\n4\n"
    )


@pytest.mark.long
def test_a_rebuild_by_table_and_dates_reads_only_those_and_replaces_no_file_that_is_right(filled):
    before = filled.snapshot()
    assert (
        filled.meff(
            "rebuild", "--table", "pv", "--from", "2024-01-16", "--to", "2024-01-16", "--json"
        ).json["files_loaded"]
        == 1
    )
    changed = {path for path, _ in filled.snapshot().items() - before.items()}
    assert {path for path in changed if filled.lake / "data" in path.parents} == set()
    assert filled.sql(CLOSES) == RIGHT


@pytest.mark.long
def test_a_load_heals_the_damaged_partition_that_it_adds_to(filled):
    alter(filled.lake / JANUARY)
    filled.load(filled.put("MFII_PV_M3_20240117.TXT", *prices(20240117, {"A": 6})))
    assert filled.sql(CLOSES) == [*RIGHT, (17, "A", 6)]


@pytest.mark.long
@pytest.mark.parametrize(
    "harm",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(path.read_bytes()[:-9] + b"A;666\r\n\r\n"),
    ],
)
def test_a_damaged_raw_copy_costs_no_rows_and_loading_the_file_mends_it(filled, harm):
    harm(next(filled.lake.glob("raw/2024/2024-01-16/*")))
    assert "meff load" in filled.meff("verify").out
    assert (filled.meff("rebuild").code, filled.sql(CLOSES)) == (1, RIGHT)
    filled.load(filled.put("MFII_PV_M3_20240117.TXT", *prices(20240117, {"A": 6})))
    filled.load()
    assert (filled.meff("verify").code, filled.sql(CLOSES)) == (0, [*RIGHT, (17, "A", 6)])


@pytest.mark.long
def test_a_ledger_that_a_rebuild_left_half_made_is_not_trusted(filled):
    (filled.lake / "ledger.sqlite").unlink()
    with failing(filled, "commit"):
        assert filled.meff("rebuild").code == 1
    assert "incomplete. Run `meff rebuild`" in filled.meff("load", filled.inbox).err
    assert (filled.meff("rebuild").code, filled.sql(CLOSES)) == (0, RIGHT)


@pytest.mark.long
def test_a_day_that_neither_ledger_nor_raw_knows_is_not_dropped(filled):
    shutil.rmtree(filled.lake / "raw/2024/2024-01-16")
    (filled.lake / "ledger.sqlite").unlink()
    result = filled.meff("rebuild")
    assert (result.code, "holds 2024-01-16" in result.err) == (1, True)
    assert pl.read_parquet(filled.lake / JANUARY).height == 3


@pytest.mark.long
def test_rebuild_loads_what_a_stricter_release_refused(desk, monkeypatch):
    with monkeypatch.context() as older:
        older.setattr(rejects, "TOLERATED_ROWS", 0)
        desk.load(desk.put(PV, *prices(20240115, {"A": 1, "B": "x"})), expect=3)
    assert desk.sql(CLOSES) == []
    assert (desk.meff("rebuild").code, desk.sql(CLOSES)) == (3, [(15, "A", 1)])


@pytest.mark.parametrize(
    "command",
    [
        ["load", "."],
        ["rebuild"],
        ["verify"],
        ["status"],
        ["rejects"],
        ["query", "SELECT 1"],
        ["diff", PV],
    ],
)
def test_a_lake_of_a_newer_format_is_refused_untouched(desk, command, monkeypatch):
    monkeypatch.chdir(desk.inbox)
    (desk.lake / "lake.json").write_text(f'{{"format": {FORMAT + 1}}}')
    before = desk.snapshot()
    result = desk.meff(*command)
    assert (result.code, "Upgrade meff" in result.err, desk.snapshot()) == (1, True, before)


@pytest.mark.long
def test_diff_shows_the_rows_that_a_reissue_added_removed_and_changed(filled):
    filled.load(filled.put(PV, *prices(20240115, {"D": 7, "A": "2.5"})))
    filled.load(filled.put(PV, b"junk"), expect=3)
    summary, _, _, _, *rows = filled.meff("diff", PV).out.splitlines()
    assert summary.endswith("1 added, 1 removed, 1 changed.")
    assert sorted(" ".join(row.split()) for row in rows) == [
        "added 2 D session_date: 2024-01-15, close: 7.000000",
        "changed 2 3 A close: 2.000000 -> 2.500000",
        "removed 3 C session_date: 2024-01-15, close: 4.000000",
    ]


def test_diff_counts_copies_where_rows_have_no_key(desk):
    for copies in (3, 2):
        desk.load(
            desk.put(
                "MFII_M3_TICK_SM_20240115.txt", "Fecha;Valor;Precio_C_1", *["20240115;A;1"] * copies
            )
        )
    assert "0 added, 1 removed, 0 changed" in desk.meff("diff", "MFII_M3_TICK_SM_20240115.txt").out


@pytest.mark.long
def test_diff_says_when_there_is_nothing_to_compare(filled):
    assert "only one" in filled.meff("diff", "MFII_PV_M3_20240116.TXT").out
    assert filled.meff("diff", "MFII_PV_M3_19990101.TXT").code == 2
