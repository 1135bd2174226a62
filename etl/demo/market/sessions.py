"""The simulation: one day after another, each starting from the last one's close."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time
from random import Random

from etl.demo.market import listings, pricing, totals, trading
from etl.demo.market.model import CLOSING, Book, News, Session, Settlement, Summary, Totals, Trade
from schemas.layout import SEGMENTS

DAYS = (date(2024, 1, 17), date(2024, 1, 18), date(2024, 1, 19), date(2024, 1, 22))

Closes = Mapping[str, Settlement]


def simulate(seed: int = 7) -> tuple[Session, ...]:
    """A session for each of DAYS and each segment, in that order. The seed decides everything."""
    # Two streams, so that a change in how contracts trade does not move their prices.
    walks, rng = Random(f"{seed} prices"), Random(f"{seed} trading")
    paths = pricing.walk(walks, None)
    previous = _closes(listings.step(DAYS[0], -1), paths)
    sessions: list[Session] = []
    for day in DAYS:
        paths = pricing.walk(walks, paths)
        closes = _closes(day, paths)
        sessions += (_session(rng, segment, day, paths, closes, previous) for segment in SEGMENTS)
        previous = closes
    return tuple(sessions)


def _closes(day: date, paths: pricing.Paths) -> Closes:
    at, days_to_next = datetime.combine(day, CLOSING), (listings.step(day, 1) - day).days
    return {
        contract.code: pricing.settle(contract, paths, at, days_to_next)
        for segment in SEGMENTS
        for contract in listings.trading_on(segment, day)
    }


def _session(
    rng: Random, segment: str, day: date, paths: pricing.Paths, closes: Closes, previous: Closes
) -> Session:
    contracts = listings.trading_on(segment, day)
    before = {c.code: c for c in listings.trading_on(segment, listings.step(day, -1))}
    books, trades = trading.trade(rng, contracts, paths, day)
    return Session(
        segment=segment,
        day=day,
        contracts=contracts,
        modified=tuple(c for c in contracts if before.get(c.code, c) != c),
        expired=tuple(c for c in listings.listed_by(segment, day) if c.maturity < day),
        upcoming=listings.trading_on(segment, listings.step(day, 1)),
        books=books,
        trades=trades,
        summaries=tuple(_summaries(books, trades, closes, previous)),
        news=tuple(_news(day, trades)) if segment == "M3" else (),
        members=listings.MEMBERS,
        holidays=listings.HOLIDAYS,
    )


def _summaries(
    books: Sequence[Book], trades: Sequence[Trade], closes: Closes, previous: Closes
) -> Iterator[Summary]:
    traded = {trade.contract.code: so_far for trade, so_far in totals.running(trades)}
    quoted = defaultdict(list)
    for book in books:
        quoted[book.contract.code].append(book)
    for code, own in quoted.items():
        yield Summary(
            contract=own[-1].contract,
            close=closes[code],
            previous=previous.get(code, Settlement()),
            totals=traded.get(code, Totals()),
            book=own[-1],
            highest_bid=max((book.bids[0].price for book in own if book.bids), default=None),
            lowest_ask=min(book.asks[0].price for book in own),
        )


def _news(day: date, trades: Sequence[Trade]) -> Iterator[News]:
    morning = datetime.combine(day, time(8, 30))
    if listings.step(day, 1) == listings.BONUS_ISSUE:
        text = f"From {listings.BONUS_ISSUE} FREPH4 stands for 102 shares instead of 100."
        yield News(morning, "Adjustment for an invented bonus issue", text, is_adjustment=True)
    if day == listings.JANUARY:
        yield News(morning, "January expiry", "The January contracts trade until today's close.")
    for trade in trades:
        if trade.related and trade.kind == "X":
            text = f"Trade {trade.related.id} in {trade.contract.code} has been cancelled."
            yield News(trade.at, "Trade cancelled", text)
