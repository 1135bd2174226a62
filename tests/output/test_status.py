"""What `meff status` and ops.inventory say of a lake."""

from datetime import date, timedelta

import pytest

from etl.errors import Exit
from etl.output import status
from etl.query.coverage import Session
from tests.support.desk import prices


@pytest.mark.without_curated
def test_the_inventory_counts_only_the_rows_in_the_lake_and_status_opens_with_it(desk):
    desk.put("MFII_PV_M3_20230131.TXT", *prices(20230131, {"A": 1, "B": 2, "C": 3}))
    desk.put("MFII_PV_M3_20230601.TXT", *prices(20230601, {"A": 1}))
    desk.put("MFII_PVBBO_M3_20230602.TXT", "Fecha;Valor", "20230602;A")
    desk.put("MFII_PV_M7_20230601.TXT", *prices(20230601, {"X": 1}))
    desk.load()
    desk.put("MFII_PV_M3_20230131.TXT", *prices(20230131, {"A": 1, "B": 4}))
    desk.load()
    assert desk.sql("FROM ops.inventory") == [
        ("pv", "M3", date(2023, 1, 31), date(2023, 6, 1), 2, 3),
        ("pv", "M7", date(2023, 6, 1), date(2023, 6, 1), 1, 1),
        ("pvbbo", "M3", date(2023, 6, 2), date(2023, 6, 2), 1, 1),
    ]
    lines = desk.meff("status").out.splitlines()
    assert lines[:2] == [
        "M3 holds 2023-01-31 to 2023-06-02: 4 rows in 2 tables",
        "M7 holds 2023-06-01 to 2023-06-01: 1 row in 1 table",
    ]
    # 86 weekdays, less Good Friday, Easter Monday and 1 May.
    assert lines[6] == "M3 2023-02 to 2023-05: ? in all 83 sessions"
    assert "2023-02-01 to 2023-05-31 (83 sessions) M3 no files" in lines


def test_a_long_gap_takes_one_line_and_hides_no_other_trouble(capsys):
    days = [date(2020, 1, 1) + timedelta(n) for n in range(366)]
    states = dict.fromkeys(days, "missing") | {days[0]: "degraded", days[-1]: "complete"}
    sessions = [Session("M3", day, True, True, {"pv": state}) for day, state in states.items()]
    status.show([], sessions, None, None, Exit.MISSING, as_json=False)
    assert capsys.readouterr().out.splitlines()[2:] == [
        "M3 2020-01  !" + " X" * 30,
        "M3 2020-02 to 2020-11: X in all 304 sessions",
        "M3 2020-12 " + " X" * 30 + " #",
        "",
        "# complete   ! degraded   X missing   - not due",
        "2020-01-01 M3 degraded: pv",
        "2020-01-02 to 2020-12-30 (364 sessions) M3 missing: pv",
    ]


def test_the_inventory_of_the_demo_equals_the_counts_of_its_tables(demo):
    listed = demo.sql("SELECT table_name, segment, rows FROM ops.inventory")
    feeds = {"meffgate", "bmegate", "bist"}
    assert {name for name, *_ in listed} & feeds
    for name, segment, rows in listed:
        files = f"{demo.lake}/data/{f'{name}_*' if name in feeds else name}/segment={segment}/*/*"
        assert demo.sql(f"SELECT sum(num_rows) FROM parquet_file_metadata('{files}')") == [(rows,)]
