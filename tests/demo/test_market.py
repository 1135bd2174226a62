"""The demo market's files, read back with the csv module and checked against each other."""

import csv
import re
from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise, product
from math import erf, exp, log, sqrt
from pathlib import Path
from zipfile import ZipFile

import pytest

from etl.demo.market import DAYS, simulate, smile, write_files, writer
from schemas import names
from schemas.layout import SEGMENTS
from schemas.registry import TABLES

WEDNESDAY, THURSDAY, EXPIRY, MONDAY = DAYS
SESSIONS = list(product(SEGMENTS, DAYS))

Row = dict[str, str]


@dataclass(frozen=True)
class Market:
    paths: list[Path]
    files: dict[tuple[str, str, date | None], list[Row]]
    layouts: set[str]

    def rows(self, table: str, day: date, segment: str = "M3") -> list[Row]:
        return self.files.get((table, segment, day), [])

    def by_code(self, table: str, day: date, segment: str = "M3") -> dict[str, Row]:
        return {row["contract_code"]: row for row in self.rows(table, day, segment)}


@pytest.fixture(scope="module")
def market(tmp_path_factory: pytest.TempPathFactory) -> Market:
    market = Market(write_files(simulate(), tmp_path_factory.mktemp("market")), {}, set())
    for path in market.paths:
        if names.is_document(path.name) or names.website_zip_day(path.name):
            continue
        name = names.parse(path.name)
        assert name, path.name
        with path.open(encoding="cp1252", newline="") as file:
            lines = list(csv.reader(file, delimiter=";"))
        [layout] = (
            layout
            for layout in name.table.layouts
            if name.segment in layout.segments and len(layout.fields) == len(lines[0])
        )
        if lines[0][0] in layout.fields[0].spellings:
            del lines[0]
        market.layouts.add(layout.source)
        market.files[name.table.name, name.segment, name.day] = [
            {
                field.name: cell.replace(",", ".") if field.type.scale else cell.strip()
                for field, cell in zip(layout.fields, line, strict=True)
            }
            for line in lines
        ]
    return market


def clock(text: str) -> str:
    return text.replace(":", "").ljust(12, "0")


def test_all_31_layouts_and_every_subscription_table_have_rows(market: Market) -> None:
    subscribed = {name for name, table in TABLES.items() if table.layouts[0].source != "website"}
    assert len(market.layouts) == 31
    assert {table for table, _, _ in market.files} == subscribed
    assert all(market.files.values())


def test_files_have_the_specifications_names_and_come_every_day(market: Market) -> None:
    everywhere = "THOLIDAYS_# MD_# TCONTRGRP_# TENTITIES_# TENTITIES_#_ALL MEMBERS_# MCONTRACTS_#"
    everywhere += " TTRADETYP_# MFII_#_Va MFII_PV_# MFII_PVBBO_# MFII_TICKS_#"
    own = "TCONTRACTS_# TCONTRTYP_# TCONTRSTAT_# TGENTRADES_#"
    written = {path.name for path in market.paths}
    for segment, day in SESSIONS:
        stems = everywhere.split() + [("" if segment == "MD" else "MFII_") + s for s in own.split()]
        stems += [] if segment == "M7" else ["MFII_#_Va_Det"]
        assert {f"{stem.replace('#', segment)}_{day:%Y%m%d}.TXT" for stem in stems} <= written


def test_codes_lengths_keys_and_isins_are_valid(market: Market) -> None:
    isins = set()
    for (name, _, day), rows in market.files.items():
        table = TABLES[name]
        for field in table.fields:
            values = {row.get(field.name, "") for row in rows}
            assert field.name not in table.never_null or "" not in values
            assert not field.codes or values <= {"", *field.codes.meanings}, (name, field.name)
            assert not field.length or max(map(len, values)) <= field.length, (name, field.name)
        assert not table.key or len({tuple(r[k] for k in table.key) for r in rows}) == len(rows)
        # MCONTRACTS describes the next session, when an adjustment may have changed a code.
        if name != "mcontracts":
            isins |= {((day, r["isin"]), r["contract_code"]) for r in rows if "isin" in r}
    assert len(dict(isins)) == len(isins)
    for (_, isin), _ in isins:
        digits = "".join(str(int(character, 36)) for character in isin)[::-1]
        doubled = "".join(str(2 * int(digit)) for digit in digits[1::2])
        assert sum(map(int, digits[::2] + doubled)) % 10 == 0


@pytest.mark.parametrize(("segment", "day"), SESSIONS)
def test_net_trades_add_up_to_the_statistics(market: Market, segment: str, day: date) -> None:
    trades = market.rows("tgentrades", day, segment)
    undone = {t["related_trade_id"] for t in trades if t["trade_type"] in "XW"}
    net_trades = [t for t in trades if t["trade_type"] != "X" and t["trade_id"] not in undone]
    net_trades = [t for t in net_trades if t["trade_date"] == t["session_date"]]
    contracts, pv = market.by_code("va", day, segment), market.by_code("pv", day, segment)
    assert {t["contract_code"] for t in trades} <= pv.keys()
    for code, stated in market.by_code("tcontrstat", day, segment).items():
        own = [t for t in net_trades if t["contract_code"] == code]
        volume = sum(int(t["quantity"]) for t in own)
        value = sum((Decimal(t["price"]) * int(t["quantity"]) for t in own), Decimal(0))
        prices = [t["price"] for t in own if t["trade_type"] in "MR"]
        ranked = sorted(prices, key=Decimal)
        expected = [prices[0], ranked[-1], ranked[0], prices[-1]] if prices else [""] * 4
        assert [stated[name] for name in ("open", "high", "low", "last")] == expected
        assert (int(stated["volume"]), int(stated["trade_count"])) == (volume, len(own))
        assert Decimal(pv[code]["turnover"]) == value * int(contracts[code]["multiplier"])
        if own:
            assert abs(Decimal(pv[code]["average_price"]) - value / volume) <= Decimal("0.00005")


@pytest.mark.parametrize(("segment", "day"), SESSIONS)
def test_price_files_agree_on_every_field_they_share(
    market: Market, segment: str, day: date
) -> None:
    tables = ["pv", "pvbbo", "tcontrstat", *(["tick_p"] if segment == "M3" else [])]
    for one, other in product((market.by_code(table, day, segment) for table in tables), repeat=2):
        assert one.keys() == other.keys()
        for code, row in one.items():
            assert all(other[code].get(name, value) == value for name, value in row.items())


def test_previous_values_are_the_prior_sessions(market: Market) -> None:
    for segment, (before, day) in product(SEGMENTS, pairwise(DAYS)):
        prior = market.by_code("tcontrstat", before, segment)
        for code, row in market.by_code("tcontrstat", day, segment).items():
            if day == THURSDAY and "REP" in code:
                continue  # Adjusted on this day, which has a test of its own.
            for name in ("close", "implied_volatility", "delta", "forward_price"):
                assert row[f"previous_{name}"] == prior.get(code, {}).get(name, "")


@pytest.mark.parametrize("day", DAYS)
def test_trades_and_the_close_sit_inside_the_book(market: Market, day: date) -> None:
    books = defaultdict(list)
    for book in market.rows("tick_sm", day):
        books[book["contract_code"]].append(book)
    for trade in market.rows("tgentrades", day):
        if trade["trade_type"] in "MR":
            own = books[trade["contract_code"]]
            book = own[
                bisect_left(own, clock(trade["executed_at"]), key=lambda b: b["sent_at"]) - 1
            ]
            assert Decimal(book["bid_1"]) <= Decimal(trade["price"]) <= Decimal(book["ask_1"])
    for code, row in market.by_code("pvbbo", day).items():
        for name in ("bid", "ask", "bid_size", "ask_size"):
            assert row[name] == books[code][-1][f"{name}_1"]
        assert Decimal(row["bid"] or "-Infinity") < Decimal(row["close"]) < Decimal(row["ask"])


def test_the_leading_future_has_ten_levels_in_order(market: Market) -> None:
    book = market.by_code("tick_mp", MONDAY)["FIBXG4"] | market.by_code("tick_m2", MONDAY)["FIBXG4"]
    ladder = [f"bid_{n}" for n in range(10, 0, -1)] + [f"ask_{n}" for n in range(1, 11)]
    assert all(int(book[lower]) < int(book[higher]) for lower, higher in pairwise(ladder))


@pytest.mark.parametrize(("segment", "day"), SESSIONS)
def test_every_trade_file_holds_the_same_trades(market: Market, segment: str, day: date) -> None:
    def trades(*tables: str) -> list[tuple[str, ...]]:
        fields = ("trade_id", "contract_code", "price", "quantity", "related_trade_id")
        return sorted(
            (*(row[name] for name in fields), clock(row.get("executed_at") or row["sent_at"]))
            for table in tables
            for row in market.rows(table, day, segment)
        )

    assert trades("tgentrades") == trades("ticks")
    assert segment != "M3" or trades("ticks") == trades("tick_a", "tick_ae", "tick_h")


def test_a_rollover_has_two_legs_that_differ_by_its_price(market: Market) -> None:
    trades = [trade for day in DAYS for trade in market.rows("tgentrades", day)]
    kinds = Counter(trade["trade_type"] for trade in trades)
    assert (set(kinds), kinds["X"], kinds["W"]) == (set("MRSH3LXW"), 1, 1)
    for rollover in (trade for trade in trades if trade["trade_type"] == "R"):
        near, far = (t for t in trades if t["related_trade_id"] == rollover["trade_id"])
        assert int(near["price"]) - int(far["price"]) == int(rollover["price"])
        assert near["quantity"] == far["quantity"] == rollover["quantity"]


def test_index_options_follow_black_76_on_a_skewed_smile(market: Market) -> None:
    pv = market.by_code("pv", WEDNESDAY)
    forward, years = float(pv["FIBXG4"]["close"]), 30 / 365
    smile = []
    for strike in range(8900, 10500, 100):
        call, put = pv[f"CIBX{strike:5}G24"], pv[f"PIBX{strike:5}G24"]
        smile.append((float(call["implied_volatility"]) + float(put["implied_volatility"])) / 2)
        deviation, discount = smile[-1] / 100 * sqrt(years), exp(-0.039 * years)
        d1 = log(forward / strike) / deviation + deviation / 2
        n1, n2 = ((1 + erf(d / sqrt(2))) / 2 for d in (d1, d1 - deviation))
        value = discount * (forward * n1 - strike * n2)
        assert float(call["close"]) == pytest.approx(value, abs=0.5)
        assert float(put["close"]) == pytest.approx(value - discount * (forward - strike), abs=0.5)
        assert float(call["delta"]) == pytest.approx(discount * n1, abs=0.0001)
    assert 10 < min(smile) < smile[-1] < smile[0] < 30


def test_january_trades_on_its_expiry_day_and_is_gone_after(market: Market) -> None:
    january = {c for c, r in market.by_code("va", EXPIRY).items() if r["maturity_id"] == "202401"}
    assert "FIBXF4" in january & market.by_code("tgentrades", EXPIRY).keys()
    for table in ("bajas", "tcontracts_bajas", "tcontrdel"):
        assert market.by_code(table, EXPIRY).keys() == january
    for table in ("tcontracts", "va_det", "mcontracts"):
        assert january <= market.by_code(table, THURSDAY).keys()
        assert january.isdisjoint(market.by_code(table, EXPIRY))
    assert january <= market.by_code("va", MONDAY).keys()
    before, after = (market.by_code("pv", day).keys() for day in (EXPIRY, MONDAY))
    assert before - after == january
    assert after - before == market.by_code("altas", MONDAY).keys()


def test_volume_rolls_to_february_before_the_expiry(market: Market) -> None:
    def busiest(day: date) -> str:
        return max(market.rows("pv", day), key=lambda row: int(row["volume"]))["contract_code"]

    assert [busiest(day) for day in DAYS] == ["FIBXF4", "FIBXG4", "FIBXG4", "FIBXG4"]


def test_an_adjustment_renames_open_contracts_and_relists_the_standard_future(market):
    before, after = (market.by_code("va", day) for day in (WEDNESDAY, THURSDAY))
    renamed = {
        "FREPH4": "FREPH4102",
        "CREPAM 1300H24": "CREPAM 1275H24102",
        "PREPAM 1300H24": "PREPAM 1275H24102",
    }
    assert list(market.by_code("modif", THURSDAY)) == list(renamed.values())
    closes, prices = (market.by_code("pv", day) for day in (WEDNESDAY, THURSDAY))
    for old, new in renamed.items():
        assert (before[old]["multiplier"], after[new]["multiplier"]) == ("100", "102")
        assert before[old]["isin"] == after[new]["isin"]
        restated = float(closes[old]["close"]) / 1.02
        assert float(prices[new]["previous_close"]) == pytest.approx(restated, abs=0.005)
    assert list(market.by_code("altas", THURSDAY)) == ["FREPH4"]
    assert (after["FREPH4"]["multiplier"], prices["FREPH4"]["previous_close"]) == ("100", "")
    assert after["FREPH4"]["isin"] != before["FREPH4"]["isin"]


def test_weekly_options_name_their_week(market):
    weekly = market.by_code("va", MONDAY)["PIBX 9600W4F24"]
    assert (weekly["maturity_date"], weekly["maturity_id"]) == ("20240126", "202401w4")


@pytest.mark.parametrize("day", DAYS)
def test_monthly_options_lie_on_the_smile_and_span_the_surface(market, day):
    pv, deltas = market.by_code("pv", day), defaultdict(list)
    for code, terms in market.by_code("tcontracts", day).items():
        if re.fullmatch(r"CIBX.{5}[G-Z]2.", code) and (put := pv.get(f"P{code[1:]}")):
            days = (date.fromisoformat(terms["maturity_date"]) - day).days
            forward = float(pv[f"FMIX{code[-3]}{code[-1]}"]["close"])
            volatility = sum(float(each["implied_volatility"]) for each in (pv[code], put)) / 2
            deviation = volatility / 100 * sqrt(days / 365)
            d1 = log(forward / float(terms["strike"])) / deviation + deviation / 2
            deltas[days].append(50 * (1 + erf(d1 / sqrt(2))))
            assert volatility == pytest.approx(smile(deltas[days][-1], days), abs=0.006)
    assert all(min(each) < 10 and max(each) > 90 for each in deltas.values())
    assert min(deltas) <= 30 and max(deltas) >= 365


def test_calls_lie_above_puts_by_one_gap_a_maturity_and_some_strikes_have_one_side(market):
    pv, gaps, lonely = market.by_code("pv", MONDAY), defaultdict(set), Counter()
    for code in (code for code in pv if re.fullmatch(r"[CP]IBX.{5}[G-Z]2.", code)):
        call, put = (pv.get(side + code[1:], {}).get("implied_volatility") for side in "CP")
        if call and put:
            gaps[code[-3:]].add(Decimal(call) - Decimal(put))
        else:
            lonely[code[-3:]] += 1
    assert all(len(each) == 1 and min(each) > 0.5 for each in gaps.values())
    assert (lonely, "U24" in gaps) == ({"M24": 3, "U24": 2}, False)


@pytest.mark.parametrize("day", DAYS)
def test_a_cross_and_a_delta_trade_lie_outside_the_days_range(market, day):
    kinds, pv = market.rows("ttradetyp", day), market.by_code("pv", day)
    assert {kind["trade_type"] for kind in kinds if kind["sets_last"] == "S"} == set("MR")
    outside = {
        trade["trade_type"]
        for trade in market.rows("tgentrades", day)
        if (stated := pv[trade["contract_code"]])["high"]
        and not float(stated["low"]) <= float(trade["price"]) <= float(stated["high"])
    }
    assert outside >= set("HL")


def test_one_trade_is_published_a_session_late(market):
    trades = [trade for day in DAYS for trade in market.rows("tgentrades", day)]
    [late] = (trade for trade in trades if trade["trade_date"] != trade["session_date"])
    assert (late["trade_date"], late["published_date"]) == ("20240119", "20240122")
    assert len({trade["trade_id"] for trade in trades}) == len(trades)


def test_the_websites_files_have_spot_and_open_interest_that_volume_explains(market):
    days = []
    for path in (path for path in market.paths if path.suffix == ".zip"):
        with ZipFile(path) as archive:
            lines = archive.read("CCONTRSTAT.C2").decode("cp1252").splitlines()
        days.append({row[2]: row for row in csv.reader(lines, delimiter=";")})
    close, volume, interest = 7, 13, 15
    spot, future = (float(days[2][code][close].replace(",", ".")) for code in ("FIE", "FIBXF4"))
    assert spot == pytest.approx(future, abs=0.5)
    for before, after in pairwise(days):
        for code in ("FIBXG4", "FTEFH4", "CIBX 9700G24"):
            change = int(after[code][interest]) - int(before[code][interest])
            assert abs(change) <= int(after[code][volume]) < int(after[code][interest])
    assert int(days[0]["FIBXF4"][interest]) > int(days[2]["FIBXF4"][interest]) == 0


def test_power_multipliers_count_the_clock_changes(market: Market) -> None:
    power = market.by_code("va", MONDAY, "M7")
    hours = [int(power[f"FTBC{name}"]["multiplier"]) for name in ("MFEB24", "MMAR24", "Q424")]
    assert hours == [29 * 24, 31 * 24 - 1, 92 * 24 + 1]


def test_power_keeps_its_price_and_hours_through_delivery_and_a_session_past_a_sunday(market):
    def priced(code):
        return [day for day in DAYS if market.by_code("pv", day, "M7").get(code, {}).get("close")]

    january = [market.by_code("va", day, "M7")["FTBCMJAN24"] for day in DAYS]
    assert {(r["multiplier"], r["last_trading_date"], r["maturity_date"]) for r in january} == {
        ("744", "20231229", "20240131")
    }
    assert priced("FTBCMJAN24") == priced("FTBCW03K24") == list(DAYS)
    assert "FTBCW03K24" not in market.by_code("tcontracts", MONDAY, "M7")
    assert "FTBCMJAN24" not in market.by_code("tgentrades", MONDAY, "M7")


def test_peak_is_twelve_hours_on_each_weekday_holidays_included(market):
    march = market.by_code("va", MONDAY, "M7")["FTPCMMAR24"]
    assert (march["multiplier"], march["further_sub_product"]) == (str(12 * 21), "PKLD")


def test_the_notice_is_a_pdf_whose_index_finds_its_objects(market: Market) -> None:
    [pdf] = (path.read_bytes() for path in market.paths if path.suffix == ".pdf")
    offsets = [int(offset) for offset in re.findall(rb"(\d{10}) 00000 n", pdf)]
    assert [pdf[at : at + 7] for at in offsets] == [b"%d 0 obj" % n for n in range(1, 6)]
    assert pdf[int(pdf.split()[-2]) :].startswith(b"xref")


def test_the_same_seed_gives_the_same_bytes(market: Market, tmp_path: Path) -> None:
    again = write_files(simulate(7), tmp_path)
    assert [path.read_bytes() for path in again] == [path.read_bytes() for path in market.paths]


def test_another_seed_gives_other_trades(market: Market) -> None:
    prices = [str(trade.price) for trade in simulate(8)[0].trades]
    assert prices != [trade["price"] for trade in market.rows("tgentrades", WEDNESDAY)]


def test_the_writer_refuses_a_field_that_the_table_lacks() -> None:
    with pytest.raises(ValueError, match="pv has no field bid"):
        writer.render(TABLES["pv"], "M3", [{"contract_code": "FIBXF4", "bid": 1}], {})
