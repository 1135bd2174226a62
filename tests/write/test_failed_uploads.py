"""A file with no rows, or one that was cut short, takes no rows from a day unless it is forced."""

import pytest

from tests.support.desk import prices

pytestmark = pytest.mark.without_curated

PV, LESSER = "MFII_PV_M3_20240115.TXT", "PV_M3_20240115.TXT"
LINES = prices(20240115, {f"C{n:02}": 100 + n for n in range(40)})


def first(rows):
    return "".join(f"{line}\r\n" for line in LINES[: rows + 1]).encode()


def held(desk, table="pv"):
    return desk.sql(f"SELECT count(*) FROM vendor.{table}")[0][0]


def test_each_kind_is_refused_until_it_is_forced(desk):
    desk.load(desk.put(PV, first(40)))
    for content, reason in [
        (b"", "zero bytes"),
        (b"\r\n", "no rows"),
        (first(0), "no rows"),
        (first(40)[:-3], "in the middle of line 41"),
        (first(29), "after 29 of 40 rows"),
    ]:
        (result,) = desk.load(desk.put(PV, content), expect=3)["files"]
        assert (reason in result["reason"], held(desk)) == (True, 40)
    desk.load(expect=3)
    assert desk.sql("SELECT status FROM ops.coverage") == [("degraded",)]
    assert (desk.meff("load", desk.inbox, "--force", "--no-checks").code, held(desk)) == (0, 29)


def test_a_few_rows_less_or_other_rows_are_a_correction(desk):
    for content, rows in [
        (first(40) + b";;\r\n" * 20, 40),
        (first(30), 30),
        (first(5).replace(b"101", b"1"), 5),
    ]:
        desk.load(desk.put(PV, content))
        assert held(desk) == rows


def test_the_sound_start_of_a_refused_file_loads(desk):
    desk.put(f"a/{PV}", first(5) + b"20240115;X;junk\r\n" * 20)
    desk.put(f"b/{PV}", first(5))
    desk.load()
    assert held(desk) == 5


@pytest.mark.parametrize("failed", [first(0), first(12)], ids=["empty", "cut"])
def test_a_lesser_name_with_the_rows_wins_though_it_comes_later(desk, failed):
    desk.load(desk.put(PV, failed))
    desk.load(desk.put(LESSER, first(40)))
    assert held(desk) == 40


def test_an_empty_file_does_not_outrank_a_file_of_many_days_nor_empty_a_day_of_ticks(desk):
    ticks, header = "MFII_M3_TICK_P_20240115.txt", "Fecha;Valor;Precio"
    desk.put("MFII_PV_M3_20240131.TXT", LINES[0], "20240115;A;1", "20240116;A;1")
    desk.put(ticks, header, "20240115;A;1")
    desk.load()
    desk.put(PV, first(0))
    desk.put(ticks, header)
    assert desk.load(expect=3)["files_refused"] == 2
    assert (held(desk), held(desk, "tick_p")) == (2, 1)


def test_a_file_of_many_days_that_is_cut_short_replaces_none_of_them(desk):
    rows = [f"{day};C{n};1" for n in range(20) for day in (20240115, 20240116)]
    desk.load(desk.put(PV, LINES[0], *rows))
    desk.load(desk.put(PV, LINES[0], *rows[:10]), expect=3)
    assert held(desk) == 40


@pytest.mark.copied_catalog
def test_a_lost_ledger_changes_no_decision(desk):
    other = "MFII_PV_M3_20240116.TXT"
    desk.load(desk.put(PV, first(40)), desk.put(other, *prices(20240116, {"A": 1})))
    desk.put(PV, first(12))
    desk.load(expect=3)
    assert desk.meff("load", desk.put(other, b""), "--force", "--no-checks").code == 0
    desk.load(desk.put(other, b"\r\n"))  # The day was emptied on purpose, so this takes nothing.
    files = "SELECT sha256, status, rows_loaded * is_live::INT FROM ops.files ORDER BY ALL"
    before = desk.sql(files)
    (desk.lake / "ledger.sqlite").unlink()
    desk.meff("rebuild")
    assert (desk.sql(files), held(desk)) == (before, 40)


def test_it_is_judged_again_when_the_version_that_it_lost_to_is_removed_or_restored(desk):
    desk.load(desk.put(LESSER, first(40)))
    desk.load(desk.put(PV, first(12)), expect=3)
    assert (desk.meff("remove", LESSER).code, held(desk)) == (0, 12)
    assert (desk.meff("restore", LESSER).code, held(desk)) == (0, 40)
