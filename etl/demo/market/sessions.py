"""The simulation: one day after another, each starting from the last one's close."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from decimal import Decimal
from random import Random

from etl.demo.market import listings, positions, pricing, totals, trading
from etl.demo.market.model import (
    CLOSING,
    Book,
    Contract,
    News,
    Session,
    Settlement,
    Spot,
    Summary,
    Totals,
    Trade,
)
from schemas.layout import SEGMENTS

DAYS = (date(2024, 1, 17), date(2024, 1, 18), date(2024, 1, 19), date(2024, 1, 22))

_CENT = Decimal("0.01")

Closes = Mapping[str, Settlement]
"""By ISIN, which an adjustment does not change."""


def simulate(seed: int = 7, days: Sequence[date] = DAYS) -> tuple[Session, ...]:
    """A session for each day and each segment, in that order. The seed decides everything."""
    # Two streams, so that a change in how contracts trade does not move their prices.
    walks, rng = Random(f"{seed} prices"), Random(f"{seed} trading")
    paths = pricing.walk(walks, None)
    eve = listings.step(days[0], -1)
    closes = _closes(eve, paths)
    interest = {c.isin: positions.initial(c, closes[c.isin]) for c in _trading_on(eve)}
    sessions: list[Session] = []
    for day in days:
        before = _Eve(paths, closes, interest)
        paths = pricing.walk(walks, paths)
        closes = _closes(day, paths)
        today = [_session(rng, segment, day, paths, closes, before) for segment in SEGMENTS]
        interest = {s.contract.isin: s.open_interest for each in today for s in each.summaries}
        sessions += today
    return tuple(sessions)


@dataclass(frozen=True)
class _Eve:
    """How the session before ended."""

    paths: pricing.Paths
    closes: Closes
    open_interest: Mapping[str, int]


def _trading_on(day: date) -> list[Contract]:
    return [contract for segment in SEGMENTS for contract in listings.trading_on(segment, day)]


def _closes(day: date, paths: pricing.Paths) -> Closes:
    at, days_to_next = datetime.combine(day, CLOSING), (listings.step(day, 1) - day).days
    return {c.isin: pricing.settle(c, paths, at, days_to_next) for c in _trading_on(day)}


def _session(
    rng: Random, segment: str, day: date, paths: pricing.Paths, closes: Closes, eve: _Eve
) -> Session:
    contracts = listings.trading_on(segment, day)
    before = {c.isin: c for c in listings.trading_on(segment, listings.step(day, -1))}
    after = listings.step(day, 1)
    books, trades = trading.trade(rng, contracts, paths, eve.paths, day)
    return Session(
        segment=segment,
        day=day,
        contracts=contracts,
        modified=tuple(c for c in contracts if before.get(c.isin, c) != c),
        expired=tuple(c for c in listings.listed_by(segment, day) if c not in contracts),
        upcoming=tuple(c for c in listings.trading_on(segment, after) if c.maturity >= after),
        books=books,
        trades=trades,
        summaries=tuple(_summaries(day, contracts, books, trades, closes, eve)),
        spots=tuple(_spots(day, paths, eve)) if segment == "M3" else (),
        news=tuple(_news(day, trades)) if segment == "M3" else (),
        members=listings.MEMBERS,
        holidays=listings.HOLIDAYS,
    )


def _summaries(
    day: date,
    contracts: Sequence[Contract],
    books: Sequence[Book],
    trades: Sequence[Trade],
    closes: Closes,
    eve: _Eve,
) -> Iterator[Summary]:
    traded = {trade.contract.code: so_far for trade, so_far in totals.running(trades)}
    quoted = defaultdict(list)
    for book in books:
        quoted[book.contract.code].append(book)
    for contract in contracts:
        # Power in delivery has a price, but no book.
        own = quoted[contract.code] or [Book(contract, datetime.combine(day, CLOSING), (), ())]
        own_totals = traded.get(contract.code, Totals())
        was_open = eve.open_interest.get(contract.isin, 0)
        yield Summary(
            contract=contract,
            close=closes[contract.isin],
            previous=_previous(contract, day, eve),
            totals=own_totals,
            book=own[-1],
            highest_bid=max((book.bids[0].price for book in own if book.bids), default=None),
            lowest_ask=min((book.asks[0].price for book in own if book.asks), default=None),
            open_interest=positions.after(contract, day, was_open, own_totals.volume),
            expired=was_open if contract.maturity == day else 0,
        )


def _previous(contract: Contract, day: date, eve: _Eve) -> Settlement:
    """The last close, restated on today's terms."""
    previous = eve.closes.get(contract.isin, Settlement())
    if contract.version and day == listings.BONUS_ISSUE and previous.price:
        price = previous.price * listings.STANDARD_SHARES / listings.ADJUSTED_SHARES
        return replace(previous, price=price.quantize(contract.product.tick))
    return previous


def _spots(day: date, paths: pricing.Paths, eve: _Eve) -> Iterator[Spot]:
    today, before = (datetime.combine(each, CLOSING) for each in (day, listings.step(day, -1)))
    for group in listings.EQUITIES:
        close = Decimal(pricing.spot_price(group, paths, today))
        previous = Decimal(pricing.spot_price(group, eve.paths, before))
        yield Spot(group, close.quantize(_CENT), previous.quantize(_CENT))


def _news(day: date, trades: Sequence[Trade]) -> Iterator[News]:
    morning = datetime.combine(day, time(8, 30))
    if listings.step(day, 1) == listings.BONUS_ISSUE:
        text = f"From {listings.BONUS_ISSUE} Repsol's open contracts stand for 102 shares."
        yield News(morning, "Adjustment for an invented bonus issue", text, is_adjustment=True)
    if day == listings.JANUARY:
        yield News(morning, "January expiry", "The January contracts trade until today's close.")
    for trade in trades:
        if trade.related and trade.kind == "X":
            text = f"Trade {trade.related.id} in {trade.contract.code} has been cancelled."
            yield News(trade.at, "Trade cancelled", text)
