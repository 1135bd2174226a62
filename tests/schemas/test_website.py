"""The website's daily zip as it was in 2021: longer layouts, and files that no table reads."""

from datetime import date
from decimal import Decimal

import pytest

from tests.support.desk import zipped
from tests.support.lakes import column, rows
from tests.support.reading import read

CONTRACT = (
    '"20210618";"C2";"FSANN1P";"28";"0100";;"20210716";"20210716";"SAN";"SAN";"021";;;"S";'
    '"202107";"";"";"";"2";"20210622";"20210621"'
)
TYPE = (
    '"20210618";"C2";"28";"0100";"FUTURO SAN";100;100;"EUR";"";"";"FSTCK";"";1;"F";"N";"";"P";"";'
    '"";"E";"FFSPSX";"MWh";"GBP";"USD"'
)
PRICE = '"20210618";"C2";"FSANN1P";0;0;0;0;5,06;28;1;5,01;28;1;0;0;10;;;5,07;5,02;0,0000225'
MARGINS = (
    *("CCONTRREL", "CDELTAS", "CINTERSPR", "CINTRASPR", "CTHEORPRICES", "CVALARRAYS"),
    *("CVOLATILITYSKEW", "CYIELDCURVE"),
)
NEWER = {
    "CCONTRACTS": (
        CONTRACT,
        {
            "version": 2,
            "forward_maturity_date": date(2021, 6, 22),
            "spot_maturity_date": date(2021, 6, 21),
        },
    ),
    "CCONTRTYP": (
        TYPE,
        {"multiplier_unit": "MWh", "base_currency": "GBP", "settlement_currency": "USD"},
    ),
    "CCONTRSTAT": (
        PRICE,
        {
            "forward_price": Decimal("5.07"),
            "previous_forward_price": Decimal("5.02"),
            "next_day_swap_points": Decimal("0.0000225"),
        },
    ),
}


@pytest.mark.parametrize("stem", NEWER)
def test_the_newer_fields_are_read_into_the_last_columns_without_a_warning(stem):
    line, expected = NEWER[stem]
    found = read(f"{stem}_20210618.C2", line)
    assert found.rows.columns[-4:] == ["source_line", *expected]
    assert (found.rows.select(*expected).to_dicts(), found.warnings) == ([expected], {})


@pytest.mark.parametrize(
    ("stem", "width"),
    [("CCONTRACTS", 16), ("CCONTRACTS", 18), ("CCONTRTYP", 21), ("CCONTRSTAT", 18)],
)
def test_older_editions_draw_no_warning_either(stem, width):
    line, newer = NEWER[stem]
    found = read(f"{stem}_20210618.C2", ";".join(line.split(";")[:width]))
    assert (found.rows.select(*newer).rows(), found.warnings) == ([(None, None, None)], {})


def bundle(day):
    """CCONTRREL is empty, and so the same every day."""
    members = {f"{stem}.C2": f'"{day}";"C2";"{stem}"\r\n' for stem in MARGINS}
    members |= {
        f"{stem}.C2": line.replace("20210618", day) + "\r\n" for stem, (line, _) in NEWER.items()
    }
    return zipped({"today_rv.zip": zipped(members | {"CCONTRREL.C2": ""})})


def test_a_bundle_is_kept_whole_and_its_newer_fields_reach_the_views(desk):
    desk.put("RV210618.zip", bundle("20210618"))
    assert desk.meff("load", desk.inbox).out.splitlines() == [
        "Loaded 3 rows from 3 files (2021-06-18).",
        f"Archived 8 margin files that no table reads: {', '.join(MARGINS)}.",
    ]
    assert rows(desk, "SELECT version, forward_price FROM contract_prices") == [(2, 5.07)]
    assert desk.load()["files"] == []


@pytest.mark.long
@pytest.mark.without_curated
@pytest.mark.copied_catalog
def test_margin_files_survive_a_lost_ledger_and_are_verified(desk):
    for day in ("210618", "210621"):
        desk.put(f"RV{day}.zip", bundle(f"20{day}"))
    desk.load()
    archived = "SELECT raw_path FROM ops.files WHERE status = 'archived' ORDER BY 1"
    paths = column(desk, archived)
    assert len(paths) == 15

    (desk.lake / "ledger.sqlite").unlink()
    assert desk.meff("rebuild").code == 0
    assert column(desk, archived) == paths
    assert (desk.sql("FROM ops.documents"), (desk.lake / "documents").exists()) == ([], False)
    assert desk.meff("verify").out == "Checked 21 raw files and 3 partitions: all in order.\n"

    (desk.lake / paths[0]).unlink()
    assert "is missing" in desk.meff("verify").text
    desk.meff("load", *desk.inbox.iterdir())
    assert desk.meff("verify").code == 0
