"""Files that hold many days. The data is synthetic."""

import io
import shutil
from dataclasses import replace
from datetime import date, timedelta

import pytest

from etl.intake.splits import Splits
from etl.lake import raw
from etl.lake.paths import Lake
from etl.read.text import lines
from schemas import names
from tests.support.desk import prices
from tests.support.faults import in_place, record

pytestmark = [pytest.mark.without_curated, pytest.mark.usefixtures("reused_builds")]

HEADER = "Fecha;Valor;PRECIO CIERRE"
CONTRACTS = "contract_code;subgroup_code;type_code;strike;session_date"
PV = "MFII_PV_M3_20240117.TXT"
CLOSES = "SELECT day(file_date), contract_code, close::INT FROM vendor.pv ORDER BY ALL"


def split(folder, name, *text):
    """The line numbers of each day, or None for a daily delivery."""
    lake, name = Lake(folder), names.parse(name)
    lake.staging.mkdir(exist_ok=True)
    with raw.copied(io.BytesIO("".join(f"{line}\r\n" for line in text).encode()), lake) as copy:
        found = Splits(lake, lake.staging, {}).if_many_days(copy, name)
    return found and {
        str(day): [
            line
            for rows, findings in part.read(replace(name, day=day), "")
            for line in [*rows["source_line"], *findings.rejects["source_line"]]
        ]
        for day, part in found.parts.items()
    }


@pytest.mark.parametrize(
    ("own", "other", "is_many"),
    [(9, 9, True), (9, 2, False), (0, 30, False), (950, 50, False), (940, 60, True)],
)
def test_the_share_of_other_days_tells_many_days_from_strays(tmp_path, own, other, is_many):
    rows = [f"{20240117 - (n < other)};C{n};1" for n in range(own + other)]
    assert bool(split(tmp_path, PV, HEADER, *rows)) == is_many


@pytest.mark.parametrize("megabytes", [9, 10, 11, 12])
def test_a_large_file_whose_last_rows_are_of_another_day_holds_many(tmp_path, megabytes):
    total = megabytes * 1000
    rows = (f"{20240117 + (n >= 0.949 * total)};C{n:<1000};1" for n in range(total))
    assert list(split(tmp_path, PV, HEADER, *rows) or ()) == ["2024-01-17", "2024-01-18"]


def test_lines_find_their_day_across_blocks_though_only_the_last_settles_the_dates(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(lines, "BLOCK_BYTES", 64)
    rows = [f"{day}/02/2024;{code};1" for code in "ABC" for day in ("01", "05")]
    assert split(tmp_path, PV, HEADER, *rows, "2024020K;D;1", "13/02/2024;A;1") == {
        "2024-02-01": [2, 4, 6],
        "2024-02-05": [3, 5, 7, 8],
        "2024-02-13": [9],
    }


def test_a_list_of_contracts_holds_many_days_only_if_it_repeats_a_contract(tmp_path):
    name, header = "MFII_VA_M3_20240117.TXT", "session_date;contract_code;maturity_date"
    first = "20240116;A;20240315"
    assert split(tmp_path, name, header, first, "20240117;B;20240315") is None
    assert len(split(tmp_path, name, header, first, "20240117;A;20240315")) == 2


@pytest.mark.parametrize("code", ["A", '"A;1"'])
def test_the_day_is_found_in_any_column_beside_short_long_and_quoted_lines(tmp_path, code):
    rows = [
        f"{code};21;0100;1;20240116",
        "B;21",
        "C;21;0100;1;20240117;9;9",
        f"{code};21;0100;1;20240117",
        "D;21;0100;1;20240116",
    ]
    assert split(tmp_path, "TCONTRACTS_M3_20240117.TXT", CONTRACTS, *rows) == {
        "2024-01-16": [2, 6, 3],
        "2024-01-17": [5, 4],
    }


@pytest.mark.long
def test_each_day_is_selected_replaced_compared_and_recovered_on_its_own(desk):
    rows = [f"202401{day};{code};{day}" for code in "AB" for day in (15, 16, 17)]
    whole = desk.put(PV, HEADER, *rows)
    backfill = ("backfill", whole, "--no-checks", "--json", "--from", "2024-01-01", "--to")
    assert desk.meff(*backfill, "2024-01-14", "--dry-run").json["files_filtered"] == 1
    assert desk.meff(*backfill, "2024-01-15", "--dry-run").json["files_filtered"] == 0
    assert desk.meff(*backfill, "2024-01-15").json["rows_loaded"] == 2
    wider = desk.meff(*backfill, "2024-01-31").json
    assert (wider["rows_loaded"], wider["files_loaded"]) == (4, 1)
    assert desk.load()["files_unchanged"] == 1
    assert len(list(desk.lake.glob("raw/**/*.zst"))) == 1

    desk.put("PV_M3_20240116.TXT", *prices(20240116, {"A": 1}))
    desk.put(PV, HEADER, "20240116;A;16", "20240117;A;2", "20240116;B;16", "20240117;B;x")
    desk.load(expect=3)
    expected = [(15, "A", 15), (15, "B", 15), (16, "A", 1), (17, "A", 2)]
    assert desk.sql(CLOSES) == expected
    assert desk.sql("SELECT day(file_date), source_line FROM ops.rejects") == [(17, 5)]
    difference = desk.meff("diff", PV).out
    assert "0 added, 0 removed, 1 changed, 1 rejected" in difference
    assert "1 day of the old one, starting with 2024-01-15" in difference
    assert "0 added, 0 removed, 0 changed" in desk.meff("diff", PV, "--date", "2024-01-16").out

    (desk.lake / "ledger.sqlite").unlink()
    shutil.rmtree(desk.lake / "data")
    assert (desk.meff("rebuild").code, desk.sql(CLOSES)) == (3, expected)
    assert "3 raw files and 1 partition: all in order" in desk.meff("verify").out


@pytest.mark.long
def test_the_next_load_finishes_a_file_of_many_days_that_stopped_midway(desk):
    desk.put(PV, HEADER, "20240115;A;1", "20240216;A;2")
    recording = record(desk, "load", desk.inbox, "--no-checks")
    written = recording.states.index(recording.after("rename data/pv/")[-1])
    for state in in_place(recording.states[1 : written + 1]):
        desk.load()
        assert desk.sql(CLOSES) == [(15, "A", 1), (16, "A", 2)], state
        assert desk.meff("verify").code == 0, state


def months_of_rows():
    """Prices every weekday, contracts on Mondays and trades on Fridays: table, day and line."""
    for n in range(75):
        day = date(2023, 1, 1) + timedelta(n)
        for code in "ABC":
            if day.weekday() < 5:
                yield "PV", day, f"{day:%Y%m%d};{code};{n + ord(code)}"
            if day.weekday() == 0:
                yield "TCONTRACTS", day, f"{code};21;0100;{n + ord(code)};{day:%Y%m%d}"
            if day.weekday() == 4:
                yield (
                    "TGENTRADES",
                    day,
                    f"{day:%Y%m%d};M3;T{code};{code};09:00:00;{n + ord(code)};1;M",
                )


@pytest.mark.long
def test_three_months_give_the_same_rows_as_daily_files_monthly_files_and_one_file(desk, tmp_path):
    headers = {"PV": [HEADER], "TCONTRACTS": [CONTRACTS], "TGENTRADES": []}
    numbers = {"PV": "close", "TCONTRACTS": "strike", "TGENTRADES": "price"}
    shutil.copytree(desk.lake, tmp_path / "empty")
    found = []
    for period in ("%Y%m%d", "%Y%m01", "%Y0101"):
        files = {}
        for table, day, line in sorted(months_of_rows(), key=lambda row: "A;" in row[2]):
            files.setdefault(f"{table}_M3_{day:{period}}.TXT", [*headers[table]]).append(line)
        paths = [desk.put(name, *text) for name, text in files.items()]
        assert desk.load(*paths)["files_loaded"] == len(files)
        for table, number in numbers.items():
            days = sorted({day for each, day, _ in months_of_rows() if each == table})
            assert desk.sql(
                f"SELECT file_date, contract_code, {number} FROM vendor.{table} ORDER BY ALL"
            ) == [
                (day, code, (day - date(2023, 1, 1)).days + ord(code))
                for day in days
                for code in "ABC"
            ]
        every_column = "SELECT COLUMNS(* EXCLUDE (source_file, source_line))::VARCHAR FROM vendor"
        found.append([desk.sql(f"{every_column}.{table} ORDER BY ALL") for table in numbers])
        shutil.rmtree(desk.lake)
        shutil.copytree(tmp_path / "empty", desk.lake)
    assert found[0] == found[1] == found[2]
