"""`meff load`: what replaces what, and what becomes of bad data."""

import os
import subprocess
import sys
from datetime import date

import polars as pl
import pyarrow
import pytest

from etl import limits
from etl.read.text import lines
from tests.support.desk import FIXTURES, MEFF, finish, prices

pytestmark = pytest.mark.without_curated

PV = "MFII_PV_M3_20240115.TXT"
CLOSES = "SELECT contract_code, close FROM vendor.pv ORDER BY ALL"


def many(good, bad):
    return prices(20240115, {f"C{n}": "1" if n < good else "oops" for n in range(good + bad)})


def test_a_bad_value_is_rejected_with_its_line_and_the_rest_loads(desk):
    desk.put(PV, *prices(20240115, {"A": "1.5", "B": "12x", "C": "3"}))
    result = desk.meff("load", desk.inbox)

    assert result.code == 3
    assert f"meff rejects --file {PV}" in result.out
    assert desk.sql(CLOSES) == [("A", 1.5), ("C", 3)]
    assert desk.sql(
        "SELECT source_file, source_line, field, value, rule, raw_line FROM ops.rejects"
    ) == [(PV, 3, "close", "12x", "not_a_number", "20240115;B;12x")]
    assert desk.sql("SELECT status, rows_loaded, rows_rejected FROM ops.files") == [
        ("loaded", 2, 1)
    ]
    assert "12x" in desk.meff("rejects", "--file", PV.lower()).out


@pytest.mark.long
def test_panderas_value_checks_run_whatever_its_environment_says(desk):
    desk.put(
        PV, "Fecha;Valor;VOLUMEN ACUMULADO", "20240115;A;1", "20240115;B;-1", "20240112;C;1", ";D;1"
    )
    settings = {"PANDERA_VALIDATION_ENABLED": "False", "PANDERA_USE_NARWHALS_BACKEND": "True"}
    process = desk.spawn("load", desk.inbox, env=os.environ | settings)

    assert finish(process).code == 3
    assert desk.sql("SELECT source_line, field, value, rule FROM ops.rejects ORDER BY 1") == [
        (3, "volume", "-1", "negative_count"),
        (4, "session_date", "2024-01-12", "other_session"),
        (5, "session_date", None, "missing_key"),
    ]


def test_of_a_repeated_key_the_last_row_stays_even_across_batches(desk, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_BYTES", 64)
    desk.put(PV, *prices(20240115, {f"C{n}": 1 for n in range(20)}), "20240115;C0;2")
    desk.load(expect=3)
    assert desk.sql("SELECT close FROM vendor.pv WHERE contract_code = 'C0'") == [(2,)]
    assert desk.sql("SELECT source_line, rule FROM ops.rejects") == [(2, "repeated_key")]


def test_an_id_alone_is_no_key_and_tick_files_have_none(desk):
    desk.put(
        "TGENTRADES_M3_20240115.TXT",
        "Fecha;NRegNeg;Contrato;HoraOperacion;ExecDate",
        "20240115;7;FIBXF4;09:00:00;20240115",
        "20240115;7;FIBXF4;09:00:00;20240112",
    )
    desk.put("MFII_M3_TICK_SM_20240115.txt", "Fecha;Valor;Precio_C_1", *["20240115;FIBXF4;1"] * 2)
    assert desk.load()["rows_loaded"] == 4


@pytest.mark.parametrize(
    ("good", "bad", "status"),
    [(1, 10, "loaded"), (209, 11, "loaded"), (208, 11, "refused"), (0, 1, "refused")],
)
def test_more_than_ten_rows_and_five_percent_or_every_row_refuses_the_file(desk, good, bad, status):
    desk.put(PV, *prices(20240115, {"OLD": 1}))
    desk.load()
    desk.put(PV, *many(good, bad))
    assert desk.load(expect=3)["files"][0]["status"] == status
    assert desk.sql("SELECT count(*), bool_or(contract_code = 'OLD') FROM vendor.pv") == [
        (good, False) if status == "loaded" else (1, True)
    ]
    assert desk.sql("SELECT count(*) FROM ops.rejects") == [(bad,)]


def test_stored_rejects_are_capped_but_all_are_counted(desk, monkeypatch):
    monkeypatch.setattr(limits, "STORED_REJECTS", 5)
    desk.put(PV, *many(1, 8))
    assert desk.load(expect=3)["rows_rejected"] == 8
    assert desk.sql("SELECT list(source_line ORDER BY source_line) FROM ops.rejects") == [
        ([3, 4, 5, 6, 7],)
    ]


def test_a_correction_takes_the_earlier_rejects_away(desk):
    desk.put(PV, *many(0, 2))
    desk.load(expect=3)
    assert "refused: all 2 rows are bad" in desk.meff("rejects").out
    desk.put(PV, *many(2, 0))
    desk.load()
    assert desk.meff("rejects").out == "Nothing is rejected or refused.\n"
    assert desk.sql("SELECT version, status, is_live FROM ops.files ORDER BY 1") == [
        (1, "refused", False),
        (2, "loaded", True),
    ]


def test_zero_bytes_with_nothing_to_replace_are_a_day_with_no_rows(desk):
    desk.put(PV, b"")
    assert desk.load()["files_loaded"] == 1
    assert desk.meff("verify").code == 0


def test_the_same_bytes_again_change_nothing(desk):
    desk.put(PV, *many(3, 0))
    desk.load()
    before = desk.snapshot()
    desk.put(f"elsewhere/{PV}", *many(3, 0))
    assert desk.load()["files_unchanged"] == 2
    assert {path.name for path, _ in desk.snapshot().items() - before.items()} == {"ledger.sqlite"}


def test_an_older_version_met_again_displaces_nothing_unasked(desk):
    old = desk.put(f"old/{PV}", *prices(20240115, {"A": 1}))
    desk.load(old)
    desk.load(desk.put(PV, *prices(20240115, {"A": 2})))

    assert desk.load(old)["files"][0]["status"] == "older"
    assert desk.sql(CLOSES) == [("A", 2)]
    desk.load(old, "--force")
    assert desk.sql(CLOSES) == [("A", 1)]


def test_a_correction_that_is_changed_back_is_followed(desk):
    for close in (1, 2, 1):
        desk.load(desk.put(PV, *prices(20240115, {"A": close})))
        assert desk.sql(CLOSES) == [("A", close)]


def test_of_two_versions_in_one_heap_the_later_modified_is_live(desk):
    desk.put(f"z/{PV}", *prices(20240115, {"A": 1}))
    desk.put(f"a/{PV}", *prices(20240115, {"A": 2}))
    desk.load()
    assert desk.sql(CLOSES) == [("A", 2)]
    assert desk.sql("SELECT status FROM ops.files ORDER BY version") == [("replaced",), ("loaded",)]


def test_among_corrections_that_all_look_older_than_the_lakes_the_last_modified_wins(desk):
    desk.load(desk.put(PV, *prices(20240115, {"A": 0})))
    desk.clock = 1000
    desk.load(*(desk.put(f"{n}/{PV}", *prices(20240115, {"A": n})) for n in range(1, 7)))
    assert desk.sql(CLOSES) == [("A", 6)]


def test_a_correction_saved_as_csv_replaces_the_txt(desk):
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    desk.load(desk.put(PV.replace("TXT", "csv"), *prices(20240115, {"A": 2})))
    assert desk.sql(CLOSES) == [("A", 2)]


def test_naming_the_good_file_again_clears_a_refusal(desk):
    desk.load(good := desk.put(PV, *prices(20240115, {"A": 1})))
    desk.load(desk.put(f"copy/{PV}", b""), expect=3)
    desk.load(good)
    assert desk.sql("SELECT status FROM ops.coverage") == [("complete",)]


def test_the_richest_name_of_a_day_is_loaded_and_a_poorer_one_does_not_displace_it(desk):
    names = ["TGENTRADES.M3", "MFII_TGENTRADES_M3_20240115.TXT", "TGENTRADES_20240115.M3"]
    for number, name in enumerate(names):
        desk.load(desk.put(name, f"20240115;M3;T{number};FIBXF4;09:00:00;1;1;M"))
    assert desk.sql("SELECT trade_id FROM vendor.tgentrades") == [("T1",)]
    assert dict(desk.sql("SELECT file_name, status FROM ops.files")) == dict(
        zip(names, ["outranked", "loaded", "outranked"], strict=True)
    )


def test_raw_keeps_every_version_byte_for_byte(desk):
    versions = {
        desk.put(PV, *many(n, 0)).read_bytes()
        for n in (1, 2)
        if desk.load(desk.put(PV, *many(n, 0)))
    }
    kept = {
        pyarrow.input_stream(desk.lake / path).read()
        for (path,) in desk.sql("SELECT raw_path FROM ops.files")
    }
    assert kept == versions


def test_a_month_is_one_file_sorted_by_contract_that_a_plain_glob_reads(desk):
    for day in (20240116, 20240115):
        desk.load(desk.put(f"MFII_PV_M3_{day}.TXT", *prices(day, {"B": 1, "A": 2})))
    assert [str(path.relative_to(desk.lake)) for path in desk.lake.glob("data/pv/**/*.*")] == [
        "data/pv/segment=M3/month=2024-01/data.parquet"
    ]
    rows = (
        pl.read_parquet(desk.lake / "data/pv/*/*/*.parquet")
        .select("segment", "contract_code", "file_date")
        .rows()
    )
    assert rows == [("M3", code, date(2024, 1, day)) for code in "AB" for day in (15, 16)]


def test_documents_are_archived_and_listed(desk):
    desk.put("KID xRolling® FX.pdf", b"%PDF-1.4 one")
    desk.put("es/KID xRolling® FX.pdf", b"%PDF-1.4 uno")
    desk.load()
    listed = desk.sql("SELECT file_name, path FROM ops.documents ORDER BY issued_at")
    assert [(name, (desk.lake / path).read_bytes()[-3:]) for name, path in listed] == [
        ("KID xRolling® FX.pdf", b"one"),
        ("KID xRolling® FX.pdf", b"uno"),
    ]


def test_an_unknown_name_is_listed_and_is_an_error_only_if_the_user_named_it(desk):
    path = desk.put("notes.txt", "hello")
    assert desk.load()["files"][0]["status"] == "unknown"
    assert "not one of MEFF's" in desk.load(path, expect=3)["files"][0]["reason"]


PEAK = (
    "import resource, subprocess, sys; code = subprocess.run(sys.argv[1:]).returncode; print(code, "
    "resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@pytest.mark.long
def test_memory_does_not_grow_with_a_tick_files_size(desk):
    header, row = (FIXTURES / "layouts/MFII_M3_TICK_MP_20240201.txt").read_text().splitlines()[:2]
    peaks = []
    for rows in (200_000, 800_000):
        desk.meff("remove", "--table", "tick_mp")  # A correction holds a few hashes for each row.
        path = desk.put("MFII_M3_TICK_MP_20240201.txt", header, *[row] * rows)
        command = [sys.executable, "-c", PEAK, MEFF, "load", path, "--lake", desk.lake]
        code, peak = subprocess.run(command, capture_output=True, text=True).stdout.split()[-2:]
        assert (code, desk.sql("SELECT count(*) FROM vendor.tick_mp")) == ("0", [(rows,)])
        peaks.append(int(peak))
    assert peaks[1] < 1.4 * peaks[0]
