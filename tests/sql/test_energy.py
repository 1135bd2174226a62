"""Power and gas: load types, tenors, the monthly curve, and cascades."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import duckdb
import pytest

from tests.support.lakes import column, grouped, rows
from tests.support.memory_lake import MemoryLake

# Each period's last trading day, and its first and last day of delivery.
PERIODS = {
    "W52E23": ("2023-12-29", "2023-12-30", "2023-12-31"),
    "W01K24": ("2023-12-29", "2024-01-01", "2024-01-07"),
    "W02B24": ("2024-01-05", "2024-01-08", "2024-01-12"),
    "W02K24": ("2024-01-05", "2024-01-08", "2024-01-14"),
    "MJAN24": ("2023-12-29", "2024-01-01", "2024-01-31"),
    "MFEB24": ("2024-01-31", "2024-02-01", "2024-02-29"),
    "MMAR24": ("2024-02-29", "2024-03-01", "2024-03-31"),
    "MAPR24": ("2024-03-28", "2024-04-01", "2024-04-30"),
    "MMAY24": ("2024-04-30", "2024-05-01", "2024-05-31"),
    "MJUN24": ("2024-05-31", "2024-06-01", "2024-06-30"),
    "Q124": ("2023-12-29", "2024-01-01", "2024-03-31"),
    "Q224": ("2024-03-28", "2024-04-01", "2024-06-30"),
    "Q324": ("2024-06-28", "2024-07-01", "2024-09-30"),
    "Q424": ("2024-09-30", "2024-10-01", "2024-12-31"),
    "Q125": ("2024-12-31", "2025-01-01", "2025-03-31"),
    "SSUM24": ("2024-03-28", "2024-04-01", "2024-09-30"),
    "SWIN24": ("2024-09-30", "2024-10-01", "2025-03-31"),
    "CAL24": ("2023-12-29", "2024-01-01", "2024-12-31"),
    "CAL25": ("2024-12-31", "2025-01-01", "2025-12-31"),
}
PERIODS = {name: tuple(map(date.fromisoformat, days)) for name, days in PERIODS.items()}
# The lake lacks February and March, and with them the day of the second cascades.
SESSIONS = [date(2023, 12, 28), date(2023, 12, 29), date(2024, 1, 2), date(2024, 4, 2)]
SUBGROUPS = {"FTBC": "01", "FMBC": "03", "FTPC": "11", "FGVS": "31"}


def days_of(name):
    _, first, last = PERIODS[name]
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def size(product, day):
    """The megawatt hours that one lot delivers on a day."""
    start, end = (
        datetime.combine(day + timedelta(n), time(), ZoneInfo("Europe/Madrid")).astimezone(UTC)
        for n in (0, 1)
    )
    hours = (end - start).total_seconds() / 3600
    return {"FTBC": hours, "FMBC": hours / 10, "FTPC": 12 * (day.weekday() < 5), "FGVS": 1}[product]


def multiplier(product, name):
    return round(sum(size(product, day) for day in days_of(name)), 1)


def close(product, name, session):
    """The mean of a daily price that differs much by month, so that a wrong weight shows."""
    value = sum(size(product, day) * (20 + 9 * day.month) for day in days_of(name))
    return round(value / multiplier(product, name) + 3 * SESSIONS.index(session), 2)


def priced(product, session):
    """A month is priced in delivery and once after it. Longer periods stop when they cascade."""
    for name, (last_traded, _, last) in PERIODS.items():
        is_for_product = {"W": product == "FTBC", "S": product == "FGVS"}.get(name[0], True)
        is_for_product &= (product, name) != ("FGVS", "Q424")  # The winter must imply it.
        if is_for_product and session <= (last + timedelta(3) if name[0] in "WM" else last_traded):
            yield name


def files(session):
    """Peak matures on its last trading day, and the others at the end of their delivery."""
    listed, prices = [], []
    for product, subgroup in SUBGROUPS.items():
        for name in priced(product, session):
            last_traded, first, last = PERIODS[name]
            maturity = last_traded if product == "FTPC" else last
            dates = ";".join(f"{day:%Y%m%d}" for day in (maturity, last_traded, first, last))
            if maturity >= session:
                listed.append(f"{product}{name};{subgroup};{list(PERIODS).index(name)};{dates}")
            prices.append(f"{product}{name};{close(product, name, session)};2;5")
    terms = "maturity_date;last_trading_date;delivery_start_date;delivery_end_date"
    yield f"MFII_TCONTRACTS_M7_{session:%Y%m%d}.TXT"
    yield from (f"contract_code;subgroup_code;type_code;{terms}", *listed, "")
    yield f"CCONTRSTAT_C7_{session:%Y%m%d}.TXT"
    yield from ("contract_code;close;volume;open_interest", *prices, "")


REFERENCE = """\
TCONTRGRP_M7_20231228.TXT
subgroup_code;subgroup_name;underlying
01;BASE;MIBFT
03;MINI;MIBFT
11;PUNTA;MIBFT
31;PVB;PVBFU

CCONTRGRP_C7_20231228.TXT
subgroup_code;subgroup_name;underlying
31;PVB;PVBFUT

MFII_TCONTRTYP_M7_20231228.TXT
subgroup_code;type_code;product_type;multiplier"""


@pytest.fixture(scope="module")
def lake():
    types = [
        f"{subgroup};{number};F;{multiplier(product, name)}"
        for product, subgroup in SUBGROUPS.items()
        for number, name in enumerate(PERIODS)
    ]
    days = [line for session in SESSIONS for line in files(session)]
    return MemoryLake("\n".join([REFERENCE, *types, "", *days]))


def test_a_cut_underlying_is_completed_by_its_subgroup_or_by_another_file(lake):
    query = "SELECT DISTINCT contract_code[:4], underlying, load_type FROM energy_prices"
    assert grouped(lake, query) == {
        "FTBC": [("MIBFTB", "base")],
        "FMBC": [("MIBFTBM", "base")],
        "FTPC": [("MIBFTP", "peak")],
        "FGVS": [("PVBFUT", None)],
    }
    assert column(lake, "SELECT DISTINCT contract_code[:4] FROM futures_curve('punta')") == ["FTPC"]


@pytest.mark.parametrize(
    ("stated", "code", "subgroup", "load_type"),
    [
        ("'PKLD'", "X", "01", "peak"),
        ("'OFFP'", "X", "01", None),
        ("NULL", "SMPCQ124", "99", "peak"),
        ("NULL", "X", "05", "base"),
        ("NULL", "X", "14", "peak"),
        ("NULL", "SGVSQ124", "01", None),
    ],
)
def test_a_load_type_is_as_stated_or_else_by_code_or_subgroup(
    lake, stated, code, subgroup, load_type
):
    query = f"SELECT internal.load_type({stated}, '{code}', '{subgroup}', NULL)"
    assert column(lake, query) == [load_type]


def test_a_tenor_counts_periods_of_its_own_kind_from_the_sessions(lake):
    query = """
        SELECT contract_code[5:], delivery_period, tenor, is_in_delivery FROM energy_prices
        WHERE session_date = '2024-01-02' AND underlying IN ('MIBFTB', 'PVBFUT')
    """
    expected = {
        "W52E23": ("weekend", -1, False),
        "W01K24": ("week", 0, True),
        "W02K24": ("week", 1, False),
        "MJAN24": ("month", 0, True),
        "MAPR24": ("month", 3, False),
        "Q224": ("quarter", 1, False),
        "Q125": ("quarter", 4, False),
        "SSUM24": ("season", 1, False),
        "SWIN24": ("season", 2, False),
        "CAL25": ("year", 1, False),
    }
    found = grouped(lake, query)
    assert {name: found[name][0] for name in expected} == expected


def test_volume_and_open_interest_are_in_megawatt_hours(lake):
    query = """
        SELECT DISTINCT volume_mwh, open_interest_mwh FROM energy_prices
        WHERE contract_code = 'FMBCMFEB24'
    """
    assert rows(lake, query) == [(2 * 69.6, 5 * 69.6)]


@pytest.mark.parametrize(
    ("asset", "product"),
    [("MIBFTB", "FTBC"), ("MIBFTBM", "FMBC"), ("MIBFTP", "FTPC"), ("PVB", "FGVS")],
)
def test_the_curve_gives_back_every_contract_by_its_own_weights(lake, asset, product):
    query = f"SELECT delivery_month, hours, price FROM forward_curve('{asset}', '2023-12-28')"
    curve = {month: (hours, price) for month, hours, price in rows(lake, query)}
    assert len(curve) == 24
    lot = {"FMBC": 10, "FGVS": 24}.get(product, 1)
    for name in priced(product, SESSIONS[0]):
        if name[0] != "W":
            months = [curve[str(day)] for day in days_of(name) if day.day == 1]
            total = sum(hours for hours, _ in months)
            mean = sum(hours * price for hours, price in months) / total
            assert total == round(lot * multiplier(product, name))
            assert mean == pytest.approx(close(product, name, SESSIONS[0]), abs=0.01), name


def test_the_curve_begins_after_the_month_in_delivery_and_names_the_shortest_contract(lake):
    query = "SELECT contract_code[5:], is_implied FROM forward_curve('MIBFTB')"
    assert rows(lake, query) == [
        ("MMAY24", False),
        ("MJUN24", False),
        *[(name, True) for name in ("Q324", "Q424", "Q125") for _ in range(3)],
        *[("CAL25", True)] * 9,
    ]


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ("'MIBFTB', 1, period := 'week'", "W01K24 W01K24 W02K24"),
        ("'MIBFTB', 2", "MFEB24 MFEB24 MMAR24 MJUN24"),
        ("'MIBFTP', 1, period := 'quarter'", "Q124 Q124 Q224 Q324"),
        ("'PVB', 1, period := 'season'", "SSUM24 SSUM24 SSUM24 SWIN24"),
        ("'MIBFTB', 1, period := 'year'", "CAL24 CAL24 CAL25 CAL25"),
    ],
)
def test_a_series_holds_contracts_of_the_period_asked_for(lake, arguments, names):
    query = f"SELECT contract_code[5:] FROM continuous_future({arguments})"
    assert column(lake, query) == names.split()


def test_an_unknown_period_is_refused(lake):
    with pytest.raises(duckdb.Error, match="'season' or 'year'"):
        lake.sql("FROM continuous_future('MIBFTB', 1, period := 'annual')")


def test_a_quarter_season_or_year_ends_in_a_cascade_on_its_last_trading_day(lake):
    query = """
        SELECT DISTINCT ended_by, contract_code[5:], valid_to FROM contract_history
        WHERE ended_by <> 'expiry' ORDER BY ALL
    """
    assert grouped(lake, query) == {
        "cascade": [
            ("CAL24", "2023-12-29"),
            ("Q124", "2023-12-29"),
            ("Q224", "2024-03-28"),
            ("SSUM24", "2024-03-28"),
        ]
    }


@pytest.mark.parametrize("product", ["FTBC", "FMBC", "FTPC"])
def test_a_years_gains_add_up_to_the_move_to_its_parts_last_prices(lake, product):
    query = f"""
        SELECT day(session_date), contract_code, gain_per_lot
        FROM holding('{product}CAL24', '2023-12-28') WHERE session_date < '2024-04-01'
    """
    found = grouped(lake, query)
    parts = ["MFEB24", "MJAN24", "MMAR24", "Q224", "Q324", "Q424"]
    assert [code for day in (29, 2) for code, _ in found[day]] == [
        product + name for name in ("CAL24", *parts)
    ]
    value = sum(multiplier(product, name) * close(product, name, SESSIONS[2]) for name in parts)
    paid = multiplier(product, "CAL24") * close(product, "CAL24", SESSIONS[0])
    assert sum(gain for day in found.values() for _, gain in day) == pytest.approx(value - paid)


@pytest.mark.parametrize(
    ("code", "parent", "parts"),
    [
        ("FTBCCAL24", "Q224", ["MAPR24", "MJUN24", "MMAY24"]),
        ("FGVSSSUM24", "SSUM24", ["MAPR24", "MJUN24", "MMAY24", "Q324"]),
    ],
)
def test_parts_begin_at_their_parents_last_close_even_after_a_gap(lake, code, parent, parts):
    product = code[:4]
    query = f"""
        SELECT contract_code[5:], reference_price FROM holding('{code}', '2023-12-29')
        WHERE session_date = '2024-04-02' AND previous_contract_code = '{product}{parent}'
    """
    assert rows(lake, query) == [(name, close(product, parent, SESSIONS[2])) for name in parts]


def test_a_contract_keeps_its_hours_while_it_is_priced_after_leaving_the_list(lake):
    query = """
        SELECT DISTINCT contract_code, multiplier FROM settlements
        WHERE contract_code IN ('FTBCW52E23', 'FTPCMJAN24', 'FTBCMMAR24') ORDER BY ALL
    """
    assert rows(lake, query) == [("FTBCMMAR24", 743), ("FTBCW52E23", 48), ("FTPCMJAN24", 276)]


def test_a_multiplier_that_falls_in_delivery_is_no_loss():
    terms = "contract_code;product_type;maturity_date;multiplier"
    lake = MemoryLake(
        "\n\n".join(
            f"MFII_M7_VA_{day}.TXT\n{terms}\nJANUARY;F;20240131;{hours}\n\n"
            f"MFII_PV_M7_{day}.TXT\ncontract_code;close\nJANUARY;{price}"
            for day, hours, price in ((20240102, 696, 70), (20240103, 672, 71))
        )
    )
    query = "SELECT reference_price, gain_per_lot FROM settlements WHERE day(session_date) = 3"
    assert rows(lake, query) == [(70, 672)]


def test_marks_have_a_month_in_delivery_and_no_year_that_has_cascaded(lake):
    codes = set(column(lake, "SELECT contract_code FROM marks('2024-01-01')"))
    assert {"FTPCMJAN24", "FTBCMJAN24", "FTBCQ224"} <= codes
    assert not {"FTBCCAL24", "FTPCCAL24", "FTBCQ124", "FTBCW52E23"} & codes
