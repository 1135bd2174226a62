"""Which underlying the report draws, and the points of its charts."""

import re
import tarfile
from datetime import date

import pytest

from etl.catalog import database
from etl.demo.market import DAYS, smile
from etl.lake.paths import Lake
from etl.query import report_charts
from tests.support.desk import ROOT, Desk
from tests.support.lakes import lake_of

CONTRACTS = """\
contract_code;underlying;product_type;family;maturity_date;maturity_id;strike;put_call
FREPG4;REP;F;FSTCK;20240216;202402;;
FREPH4;REP;F;FSTCK;20240315;202403;;
FREPDZ4;REP;F;FSTCD;20241220;202412;;
XREP;REP;F;FEROL;20991231;;;
CREP13G;REP;O;OSTCK;20240216;202402;13;1
PREP13G;REP;O;OSTCK;20240216;202402;13;0
CREP13W;REP;O;OSTCK;20240126;202401w4;13;1
CREP14G;REP;O;OSTCK;20240216;202402;14;1
FTEFG4;TEF;F;FSTCK;20240216;202402;;
FTEFH4;TEF;F;FSTCK;20240315;202403;;
FIBXG4;FIE;F;FIBX;20240216;202402;;"""
PRICES = """contract_code;close;volume;implied_volatility;delta;open_interest
FREPG4;13.1;50;;;900
FREPH4;13.2;0;;;
FREPDZ4;0.9;0;;;
XREP;13;0;;;
CREP13G;0.5;0;21;0.6;10
PREP13G;0.4;0;22;-0.4;20
CREP13W;0.2;0;40;0.5;5
CREP14G;0.1;0;20;0.2;7
FTEFG4;3.7;9;;;
FTEFH4;3.8;9;;;"""
WITHOUT_IBEX, WITH_IBEX = date(2024, 1, 17), date(2024, 1, 18)


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    return lake_of(
        tmp_path_factory,
        f"MFII_M3_VA_20240117.TXT\n{CONTRACTS}\n\nCCONTRSTAT_20240117.C2\n{PRICES}\n\n"
        f"CCONTRSTAT_20240118.C2\n{PRICES}\nFIBXG4;9900;1;;;\n\n"
        f"MFII_M3_VA_20240215.TXT\n{CONTRACTS}\n\nCCONTRSTAT_20240215.C2\n{PRICES}",
    )


def points(desk, day, underlying=None):
    with database.connect(Lake(desk.lake)) as connection:
        return report_charts.gather(connection, day, underlying)


def values(rows, *names):
    return [tuple(float(row[name]) for name in names) for row in rows]


def test_the_default_is_the_ibex_and_without_it_the_most_traded(lake):
    names = [points(lake, day).futures_name for day in (WITH_IBEX, WITHOUT_IBEX)]
    assert names == ["IBEX", "REPSOL"]


def test_the_curve_has_no_perpetual_or_dividend_future_and_the_smile_no_weekly(lake):
    found = points(lake, WITH_IBEX, "repsol")
    assert values(found.curve, "close") == [(13.1,), (13.2,)]
    # At 13 the put lies a point above the call, so the lone call at 14 is half a point low.
    assert values(found.smile, "strike", "volatility") == [(13, 21.5), (14, 20.5)]
    assert values(found.open_interest, "strike", "calls", "puts") == [(13, 15, 20), (14, 7, 0)]


def test_the_term_structure_is_the_demos_own(demo):
    found = points(demo, DAYS[-1]).term_structure
    expected = {days: smile(50, days) for days in (30, 60, 91, 182, 365)}
    assert dict(values(found, "days", "volatility")) == pytest.approx(expected, abs=0.15)


def test_an_underlying_without_options_gets_its_curve_and_no_empty_panel(lake, tmp_path):
    assert lake.meff("report", "--underlying", "Telefónica", "-o", tmp_path / "r.html").code == 0
    page = (tmp_path / "r.html").read_text()
    panels = re.findall(r'<section id="(curve|smile|term-structure|open-interest)"', page)
    assert (page.count("<svg"), panels) == (1, ["curve"])


@pytest.mark.parametrize("asked", ["MIBFTB", "futuro punta mibel"])
def test_an_energy_underlying_gets_base_and_peak_curves_and_nothing_on_options(
    demo, tmp_path, asked
):
    assert demo.meff("report", "--underlying", asked, "-o", tmp_path / "r.html").code == 0
    page = (tmp_path / "r.html").read_text()
    assert re.findall(r"<h2>(.*)</h2>\s*<svg", page) == [
        "Base load curve: FUTURO BASE MIBEL",
        "Peak load curve: FUTURO PUNTA MIBEL",
    ]
    assert "volatility" not in page.lower()


@pytest.mark.parametrize(
    ("name", "advice"),
    [("repsl", "Did you mean 'REPSOL'?"), ("';--", "underlyings"), ("", "underlyings")],
)
def test_a_name_that_matches_nothing_exits_2_and_writes_nothing(lake, tmp_path, name, advice):
    result = lake.meff("report", "--underlying", name, "-o", tmp_path / "r.html")
    assert (result.code, advice in result.err, list(tmp_path.iterdir())) == (2, True, [])


def test_the_report_opens_no_other_months_prices_or_contracts(lake, tmp_path):
    # DuckDB takes a table's columns from its first file, so a later month is spoiled.
    tables = ("contracts", "daily_prices", "surfaces")
    paths = [
        next(lake.lake.glob(f"curated/{each}/*/month=2024-02/data.parquet")) for each in tables
    ]
    sound = {path: path.read_bytes() for path in paths}
    try:
        for path, content in sound.items():
            path.write_bytes(bytes(len(content)))  # The manifest knows the size.
        assert lake.meff("report", "--date", WITHOUT_IBEX, "-o", tmp_path / "r.html").code == 0
    finally:
        for path, content in sound.items():
            path.write_bytes(content)


@pytest.mark.long
def test_a_lake_that_awaits_its_upgrade_gets_a_report_that_says_so(tmp_path):
    with tarfile.open(ROOT / "fixtures/lakes/format-1.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    arguments = ("--date", "2023-12-01", "--underlying", "IBEX", "-o", tmp_path / "r.html")
    assert Desk(tmp_path, tmp_path / "meff").meff("report", *arguments).code == 0
    page = (tmp_path / "r.html").read_text()
    assert "The charts need the lake to be upgraded" in page
    assert "FIBXZ3" in page
