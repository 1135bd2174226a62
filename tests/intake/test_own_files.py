"""Files under the user's own names, or with the user's own header."""

import lzma
from datetime import date

import pytest

from tests.support.desk import prices

pytestmark = [pytest.mark.without_curated, pytest.mark.usefixtures("reused_builds")]

AS_PV = ("--as", "pv", "--segment", "M3")
ROWS = "SELECT file_date, segment, contract_code, close, source_file FROM vendor.pv ORDER BY ALL"
MAPPING = '[columns.pv]\nPrecio = "close"\n"Día" = "session_date"\nTicker = "contract_code"\n'
JAN_15, JAN_16 = date(2024, 1, 15), date(2024, 1, 16)


def own(*rows):
    return ("Precio;Día;Ticker", *rows)


def rebuilt_without_ledger(desk):
    for path in desk.lake.glob("ledger*"):
        path.unlink()
    result = desk.meff("rebuild")
    assert result.code == 0, result.text
    assert desk.meff("verify").code == 0
    return desk.sql(ROWS)


@pytest.mark.long
def test_a_refused_file_of_many_days_loads_with_as_and_a_mapping_and_rebuilds(desk):
    name = "precios de año 100%@.csv"
    path = desk.put(name, *own("1,5;15/01/2024;A", "2,5;16/01/2024;A"))
    assert "--as TABLE" in desk.load(path, expect=3)["files"][0]["reason"]
    # The attempt with the wrong segment must not come to life in the rebuild.
    wrong = desk.load(path, "--as", "pv", "--segment", "M7", expect=3)
    assert "[columns.pv]" in wrong["files"][0]["reason"]
    (desk.lake / "meff.toml").write_text(MAPPING, "utf-8")
    (seen,) = desk.meff("inspect", path, *AS_PV, "--json").json["files"]
    assert (seen["days"], seen["rows_loaded"]) == (["2024-01-15", "2024-01-16"], 2)
    desk.load(path, *AS_PV)
    expected = [(JAN_15, "M3", "A", 1.5, name), (JAN_16, "M3", "A", 2.5, name)]
    assert desk.sql(ROWS) == expected
    assert rebuilt_without_ledger(desk) == expected


@pytest.mark.long
def test_a_rebuild_loads_what_was_refused_before_the_mapping(desk):
    desk.load(desk.put("MFII_PV_M3_20240115.TXT", *own("1;20240115;A")), expect=3)
    desk.load(desk.put("PV_M3_20240118.TXT", *own("4;20240118;A", "5;20240119;A")), expect=3)
    desk.load(desk.put("one.csv", *own("2;20240116;A")), *AS_PV, expect=3)
    desk.load(desk.put("two.csv", *own("6;20240122;A", "7;20240123;A")), *AS_PV, expect=3)
    (desk.lake / "meff.toml").write_text(MAPPING, "utf-8")
    result = desk.meff("rebuild")
    assert result.code == 0, result.text
    rows = desk.sql(ROWS)
    assert [(row[0].day, row[3]) for row in rows] == [
        (15, 1),
        (16, 2),
        (18, 4),
        (19, 5),
        (22, 6),
        (23, 7),
    ]
    assert rebuilt_without_ledger(desk) == rows


@pytest.mark.long
def test_an_own_file_is_corrected_by_its_name_and_outranked_by_meffs(desk):
    (desk.lake / "meff.toml").write_text(MAPPING, "utf-8")
    desk.load(desk.put("mine", *own("1;20240115;A")), *AS_PV)
    desk.load(desk.put("mine", *own("2;20240115;A")), *AS_PV)
    assert "close: 1.000000 -> 2.000000" in desk.meff("diff", "mine").out
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 3}))
    desk.put("ñ" * 120 + ".xz", lzma.compress("\n".join(own("4;20240116;A\n")).encode()))
    desk.load(desk.inbox, *AS_PV)
    rows = desk.sql(ROWS)
    assert [(row[0], row[3]) for row in rows] == [(JAN_15, 3), (JAN_16, 4)]
    assert rebuilt_without_ledger(desk) == rows
