"""`meff backfill`: a range from a heap, to the same lake that nightly runs would have built."""

import random
from datetime import date, timedelta
from itertools import groupby

import pytest

from tests.support.desk import Desk, prices, zipped
from tests.support.faults import killed_at

pytestmark = pytest.mark.without_curated

TO_MARCH = 68
"""The days of the year up to 9 March: two whole months, and part of a third."""
YEAR = ("--from", "2023-01-01", "--to", "2023-12-31", "--no-checks")


def files_of(days):
    """Prices for every weekday, and trades each Friday, once a month under two names."""
    draw = random.Random(3)
    for offset in range(days):
        day = date(2023, 1, 1) + timedelta(offset)
        if day.weekday() < 5:
            yield (
                f"MFII_PV_M3_{day:%Y%m%d}.TXT",
                prices(f"{day:%Y%m%d}", {code: draw.randint(1, 9999) for code in "AB"}),
            )
        if day.weekday() == 4:
            trade = f"{day:%Y%m%d};M3;T1;FIBXF4;09:00:00;{draw.randint(1, 9999)};1;M"
            yield f"TGENTRADES_M3_{day:%Y%m%d}.TXT", [trade]
            if day.day < 8:
                yield f"TGENTRADES_{day:%Y%m%d}.M3", [trade.replace("T1", "WEB")]


def expected(days):
    """Worked out from the files' text."""
    rows = [
        line.split(";")
        for name, lines in files_of(days)
        if name.endswith("TXT")
        for line in lines
        if line[0] == "2"
    ]
    return sorted(
        (row[0], row[1], int(row[2])) if len(row) == 3 else (row[0], row[2], int(row[5]))
        for row in rows
    )


def held(desk):
    return desk.sql(
        "SELECT strftime(session_date, '%Y%m%d'), contract_code, close FROM vendor.pv UNION ALL "
        "SELECT strftime(session_date, '%Y%m%d'), trade_id, price FROM vendor.tgentrades "
        "ORDER BY ALL"
    )


@pytest.mark.long
@pytest.mark.parametrize("shuffled", [False, True], ids=["day by day", "shuffled"])
def test_months_loaded_piece_by_piece(desk, shuffled):
    paths = [desk.put(name, *lines) for name, lines in files_of(TO_MARCH)]
    if shuffled:
        random.Random(1).shuffle(paths)
        loads = [paths[n::6] for n in range(6)]
    else:
        loads = [list(day) for _, day in groupby(paths, lambda path: path.stem[-8:])]
    for files in loads:
        desk.load(*files)
    assert held(desk) == expected(TO_MARCH)


@pytest.mark.long
def test_a_year_from_one_zip(desk):
    desk.put("2023.zip", zipped({name: "\r\n".join(lines) for name, lines in files_of(365)}))
    assert desk.meff("backfill", *YEAR, desk.inbox).code == 0
    assert held(desk) == expected(365)


@pytest.mark.long
def test_months_by_a_backfill_killed_halfway_and_run_again(desk):
    for name, lines in files_of(TO_MARCH):
        desk.put(name, *lines)
    killed_at("rename data/pv/.*2023-03", desk, "backfill", *YEAR, desk.inbox)
    assert 0 < len(held(desk)) < len(expected(TO_MARCH))

    resumed = desk.meff("backfill", *YEAR, desk.inbox, "--json")

    assert (resumed.code, held(desk)) == (0, expected(TO_MARCH))
    assert not any(each["file_date"] < "2023-02" for each in resumed.json["files"])
    assert desk.meff("verify").code == 0


@pytest.fixture
def heap(desk):
    files = {
        f"MFII_{table}_{segment}_{day}.TXT": "\n".join(prices(day, {"A": 1})).encode()
        for table, segment in (("PV", "M3"), ("PV", "M7"), ("PVBBO", "M3"))
        for day in (20240112, 20240115, 20240116, 20240117)
    }
    files["CCONTRGRP.C2"] = b'"20240112";"C2";"21";"IBEX";"FIE"'
    desk.put("heap.zip", zipped(files))
    return desk


def backfill(desk, *options, first="2024-01-15", last="2024-01-16"):
    return desk.meff("backfill", "--from", first, "--to", last, "--json", *options)


def test_both_ends_are_included_and_filters_narrow_the_rest(heap):
    result = backfill(heap, heap.inbox, "--segment", "m3", "--table", "pv").json
    assert [each["file_name"] for each in result["files"]] == [
        "MFII_PV_M3_20240115.TXT",
        "MFII_PV_M3_20240116.TXT",
    ]
    assert result["files_filtered"] == 11


def test_a_wider_range_later_takes_the_rest_of_an_archive_on_the_server(heap, sshd):
    assert backfill(heap).json["files_loaded"] == 6
    assert backfill(heap, first="2024-01-01", last="2024-01-31").json["files_loaded"] == 7
    assert heap.meff("run", "--json").json["files_downloaded"] == 0


def test_a_dry_run_lists_the_files_and_writes_nothing(heap, tmp_path):
    fresh = Desk(heap.inbox, tmp_path / "none")
    result = backfill(fresh, heap.inbox, "--dry-run", first="2024-01-12", last="2024-01-12")
    assert [each["status"] for each in result.json["files"]] == ["would_load"] * 4
    assert not fresh.lake.exists()

    backfill(heap, heap.inbox)
    before = heap.snapshot()
    result = backfill(heap, heap.inbox, "--dry-run", last="2024-01-17").json
    assert (len(result["files"]), result["files_unchanged"], heap.snapshot()) == (3, 6, before)


def test_one_bad_file_stops_nothing_and_is_reported_each_time(heap):
    heap.put("MFII_PV_MD_20240115.TXT", b"\x89PNG\x00\x01")
    for loaded in (6, 0):
        result = backfill(heap, heap.inbox)
        assert (result.code, result.json["files_loaded"], result.json["files_refused"]) == (
            3,
            loaded,
            1,
        )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--table", "px"], "not a table"),
        (["--segment", "M9"], "not a segment"),
        (["--to", "2023-01-01"], "Swap them"),
        (["nowhere"], "does not exist"),
    ],
)
def test_wrong_options_exit_2(heap, options, cause):
    result = backfill(heap, heap.inbox, *options)
    assert (result.code, cause in result.err) == (2, True)
