"""Every query in docs/cookbook.md gives the right answer on the demo lake.

The answers are worked out here from the generator's market, which has passed through no SQL.
"""

import re
from collections import defaultdict
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache
from math import exp, sqrt
from statistics import fmean

import pytest
import QuantLib

from etl.demo.market import DAYS, simulate, smile
from schemas.codes.trading import TRADE_TYPE
from tests.support.desk import ROOT
from tests.support.lakes import rows
from tests.support.memory_lake import MemoryLake

_, *SECTIONS = (ROOT / "docs" / "cookbook.md").read_text("utf-8").split("\n## ")
QUERIES = {
    section.partition("\n")[0]: re.search(r"```sql\n(.*?)```", section, re.DOTALL)[1]
    for section in SECTIONS
}
WEDNESDAY, THURSDAY, FRIDAY, MONDAY = DAYS
NAMES = {"FIE": "IBEX", "FIEM": "IBEX MINI", "TEF": "TELEFONICA", "REP": "REPSOL"}
WINTER = timedelta(hours=1)
CHECKS = {}


def answers(question):
    """Register a check of the rows of the recipe whose title begins with these words."""
    [title] = (title for title in QUERIES if title.startswith(question))
    return lambda check: CHECKS.setdefault(title, check)


@pytest.mark.parametrize("title", QUERIES)
def test_a_recipe_answers_its_question(demo, title):
    found = demo.sql(QUERIES[title])
    assert found
    CHECKS[title](found)


@cache
def market():
    return {(session.day, session.segment): session for session in simulate()}


def summaries(day, segments=("M3", "M7", "MD")):
    return {s.contract.code: s for each in segments for s in market()[day, each].summaries}


def index_options(day):
    return [s for code, s in summaries(day).items() if code[1:4] == "IBX" and s.contract.strike]


def standing(day, segment="M3"):
    """The trades that a session published, less its corrections and what they undo."""
    trades = market()[day, segment].trades
    undone = {trade.related.id for trade in trades if trade.kind in "XW"}
    return [trade for trade in trades if trade.kind != "X" and trade.id not in undone]


def book_trades():
    return [t for t in standing(MONDAY) if t.contract.code == "FIBXG4" and t.kind == "M"]


def book_before(instant):
    books = market()[MONDAY, "M3"].books
    return [book for book in books if book.contract.code == "FIBXG4" and book.at < instant][-1]


def numbers(values):
    return [None if value is None else float(value) for value in values]


@answers("What traded most")
def _(found):
    last = summaries(MONDAY)
    assert [row[-1] for row in found] == sorted(s.totals.volume for s in last.values())[:-11:-1]
    assert found[0][:3] == ("FIBXG4", "IBEX", "future")
    for code, _, _, close, change, volume in found:
        own = last[code]
        assert (close, volume) == (own.close.price, own.totals.volume)
        assert change == (own.previous.price and close - own.previous.price)


@answers("What did one lot of each future")
def _(found):
    expected = []
    for code, s in sorted(summaries(MONDAY).items()):
        product, before = s.contract.product, s.previous.forward or s.previous.price
        if product.kind == "F":
            gain = before and product.multiplier * (s.close.price - before)
            expected.append((code, MONDAY, s.close.price, gain, product.currency))
    assert found == expected


@answers("What did the front IBEX future return")
def _(found):
    # February takes the lead on Thursday, so it is held from Friday.
    held = [summaries(day)[f"FIBX{month}4"] for day, month in zip(DAYS, "FFGG", strict=True)]
    assert [row[:4] for row in found] == [
        (day, s.contract.code, day == FRIDAY, s.close.price)
        for day, s in zip(DAYS, held, strict=True)
    ]
    assert found[0][4:] == (None, None)
    for (*_, points, percent), s in zip(found[1:], held[1:], strict=True):
        assert points == s.close.price - s.previous.price
        assert percent == pytest.approx(float(100 * points / s.previous.price), abs=0.005)


@answers("What does the volatility smile")
def _(found):
    def side(letter, strike):
        close = summaries(MONDAY)[f"{letter}IBX{strike:5}H24"].close
        return close.volatility, close.delta

    strikes = range(8500, 11000, 200)
    assert found == [(strike, *side("P", strike), *side("C", strike)) for strike in strikes]


@answers("How has 30-day")
def _(found):
    assert dict(found) == pytest.approx(dict.fromkeys(DAYS, smile(50, 30)), abs=0.1)


@answers("How steep")
def _(found):
    expected = {
        (day, days): smile(75, days) - smile(25, days)
        for day in DAYS
        for days in (30, 60, 91, 182, 365)
    }
    assert {row[:2]: row[2] for row in found} == pytest.approx(expected, abs=0.15)


@answers("At what implied volatility")
def _(found):
    trades = [trade for trade in standing(MONDAY) if trade.contract.strike]
    assert [(row[0].replace(tzinfo=None), *row[1:4]) for row in found] == [
        (t.at - WINTER, t.contract.code, t.price, t.quantity) for t in trades
    ]
    # The forward of a monthly index option is its future's close. QuantLib prices it back.
    priced = [(t, row[4]) for t, row in zip(trades, found, strict=True) if t.contract.future]
    assert len(priced) > 20
    for trade, volatility in priced:
        option, years = trade.contract, (trade.contract.maturity - MONDAY).days / 365
        kind = QuantLib.Option.Call if option.product.put_call == "C" else QuantLib.Option.Put
        forward = float(summaries(MONDAY)[option.future.code].close.price)
        terms = (forward, volatility / 100 * sqrt(years), exp(-0.039 * years))
        price = QuantLib.blackFormula(kind, float(option.strike), *terms)
        assert price == pytest.approx(float(trade.price), abs=1e-4)


@answers("At which strikes")
def _(found):
    lots = defaultdict(list)
    for s in index_options(MONDAY):
        lots[s.contract.strike, s.contract.product.put_call].append(s.open_interest)
    assert found == [
        (strike, *(sum(lots[strike, side]) if lots[strike, side] else None for side in "CP"))
        for strike in sorted({strike for strike, _ in lots})
    ]


@answers("What is the put/call ratio")
def _(found):
    def ratio(options, lots):
        puts, calls = (sum(lots(s) for s in options if s.contract.code[0] == x) for x in "PC")
        return puts / calls if calls else None

    groups = defaultdict(list)
    for day in DAYS:
        for s in summaries(day).values():
            if s.contract.strike:
                groups[NAMES[s.contract.product.subgroup.underlying], day].append(s)
    assert [(name, day) for day, name, *_ in found] == sorted(groups)
    for day, name, *ratios in found:
        counts = (lambda s: s.totals.volume, lambda s: s.open_interest)
        expected = [ratio(groups[name, day], lots) for lots in counts]
        assert ratios == pytest.approx(expected, abs=0.00501)


@answers("What does Spanish base load")
def _(found):
    periods = {"E": "weekend", "K": "week", "M": "month", "Q": "quarter", "Y": "year"}
    expected = [
        (code, periods[p.periodicity], *c.delivery, s.close.price, s.close.price * p.multiplier)
        for code, s in summaries(MONDAY, ["M7"]).items()
        if (p := (c := s.contract).product).subgroup.underlying == "MIBFTB"
    ]
    assert found == sorted(expected, key=lambda row: row[2:4])


@answers("How did a future trade")
def _(found):
    bars = defaultdict(list)
    for trade in book_trades():
        start = trade.at.replace(minute=trade.at.minute // 30 * 30, second=0, microsecond=0)
        bars[start].append(trade)
    assert [row[0] for row in found] == list(bars)
    for (_, *figures), trades in zip(found, bars.values(), strict=True):
        prices, volume = [t.price for t in trades], sum(t.quantity for t in trades)
        vwap = sum(t.price * t.quantity for t in trades) / volume
        expected = (prices[0], max(prices), min(prices), prices[-1], volume, vwap)
        assert numbers(figures) == pytest.approx(numbers(expected), abs=1e-6)


@answers("What spread did trades pay")
def _(found):
    # The generator's trades each take the best bid or ask, so they pay the whole quoted spread.
    trades = book_trades()
    books = [book_before(trade.at) for trade in trades]
    spreads = [float(book.asks[0].price - book.bids[0].price) for book in books]
    lots = [trade.quantity for trade in trades]
    bought = sum(
        t.quantity for t, b in zip(trades, books, strict=True) if t.price > b.bids[0].price
    )
    expected = [len(trades), fmean(spreads), fmean(spreads, lots), bought, sum(lots) - bought]
    assert [numbers(row) for row in found] == [pytest.approx(expected, abs=0.00501)]


@answers("How deep was the book")
def _(found):
    book = book_before(datetime(2024, 1, 22, 12))
    assert found == [
        (
            level,
            sum(each.size for each in book.bids[:level]),
            book.bids[level - 1].price,
            book.asks[level - 1].price,
            sum(each.size for each in book.asks[:level]),
        )
        for level in range(1, 11)
    ]


@answers("How much business")
def _(found):
    groups = defaultdict(list)
    for trade in (t for segment in ("M3", "M7", "MD") for t in standing(THURSDAY, segment)):
        if not trade.contract.legs:
            groups[trade.contract.product.currency, TRADE_TYPE.meanings[trade.kind]].append(trade)

    def face_value(trade):
        terms = trade.contract
        return (terms.strike or trade.price) * trade.quantity * terms.product.multiplier

    assert sorted(found) == sorted(
        (*key, len(trades), sum(t.quantity for t in trades), sum(map(face_value, trades)))
        for key, trades in groups.items()
    )


@answers("Which trades were cancelled")
def _(found):
    assert found == [
        (day, old.id, old.contract.code, old.price, old.quantity, status, trade.id, day)
        for day, kind, status in ((THURSDAY, "X", "cancelled"), (FRIDAY, "W", "amended"))
        for trade in market()[day, "M3"].trades
        if trade.kind == kind and (old := trade.related)
    ]


@answers("Which contracts were adjusted")
def _(found):
    adjusted = (date(2024, 1, 18), 100, 102)
    assert found == [
        ("CREPAM 1275H24102", *adjusted, 13, Decimal("12.75")),
        ("FREPH4102", *adjusted, None, None),
        ("PREPAM 1275H24102", *adjusted, 13, Decimal("12.75")),
    ]


def test_the_last_session_is_each_segments_own():
    lake = MemoryLake(
        """
        MFII_PV_M3_20240430.TXT
        contract_code;close;volume
        FIBXK4;10900;7

        MFII_PV_MD_20240501.TXT
        contract_code;close;volume
        EURUSD;1.07;5
        """
    )
    found = rows(lake, QUERIES["What traded most in the last session?"])
    assert [row[0] for row in found] == ["FIBXK4", "EURUSD"]


def test_business_is_counted_at_face_value_and_a_spread_by_its_legs():
    lake = MemoryLake(
        """
        MFII_M3_VA_20240118.TXT
        contract_code;product_type;strike;multiplier;currency
        NEAR;F;;10;EUR
        FAR;F;;10;EUR
        SPREAD;R;;10;EUR
        CALL;O;10000;1;EUR

        MFII_TGENTRADES_M3_20240118.TXT
        contract_code;trade_id;executed_at;price;quantity;trade_type
        NEAR;1;100000;10000;10;M
        CALL;2;100001;150;5000;H
        SPREAD;3;100002;20;1;R
        NEAR;4;100002;10000;1;S
        FAR;5;100002;10020;1;S
        """,
    )
    [query] = (sql for title, sql in QUERIES.items() if title.startswith("How much business"))
    found = [row[2:] for row in rows(lake, query)]
    assert found == [(1, 5000, 50_000_000), (1, 10, 1_000_000), (2, 2, 200_200)]
