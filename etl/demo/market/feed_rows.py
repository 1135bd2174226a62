"""Rows of the TICK_* files, which are dumps of one feed and share its sequence."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

from etl.demo.market import daily_rows, reference_rows, totals
from etl.demo.market.model import CLOSING, OPENING, Book, Level, Session
from etl.demo.market.writer import Row

_Message = tuple[datetime, str, Row]

_DEPTHS = {"tick_sm": (1, 1), "tick_mp": (1, 5), "tick_m2": (6, 10)}
_TRADE_TABLES = {"0": "tick_a", "1": "tick_ae", "46": "tick_ae", "24": "tick_h"}
# When each phase starts, its code, and the state of the market in it.
PHASES = ((reference_rows.START_OF_DAY, "1", "4"), (OPENING, "3", "2"), (CLOSING, "5", "3"))


def tables(session: Session) -> dict[str, list[Row]]:
    messages = (
        *_definitions(session),
        *_books(session.books),
        *_trades(session),
        *_closes(session),
        *_announcements(session),
    )
    rows = defaultdict(list)
    for sequence, (at, table, row) in enumerate(sorted(messages, key=lambda m: m[0]), 1):
        row |= {"sent_at": at, "sequence": sequence}
        if table in ("tick_mc", "tick_tx"):
            row["message_number"] = sequence
        rows[table].append(row)
    return rows


def _definitions(session: Session) -> Iterator[_Message]:
    at = datetime.combine(session.day, reference_rows.START_OF_DAY)
    for contract in session.contracts:
        definition = reference_rows.definition(contract)
        names = ("contract_code", "isin", "family", "product_type", "maturity_id")
        status = reference_rows.status(contract, session.day) | {n: definition[n] for n in names}
        yield at, "tick_sy", definition
        yield at, "tick_fsy", status | {"trading_phase": "1", "is_update": "N"}


def _books(books: Sequence[Book]) -> Iterator[_Message]:
    """A row for each file whose levels have changed."""
    sent: dict[tuple[str, str], tuple[Sequence[Level], Sequence[Level]]] = {}
    for book in books:
        for table, (first, last) in _DEPTHS.items():
            bids, asks = book.bids[first - 1 : last], book.asks[first - 1 : last]
            if sent.get((table, book.contract.code), ((), ())) != (bids, asks):
                sent[table, book.contract.code] = (bids, asks)
                levels = side("bid", bids, first) | side("ask", asks, first)
                yield book.at, table, reference_rows.identity(book.contract) | levels


def side(name: str, levels: Sequence[Level], first: int) -> Row:
    row: Row = {}
    for n, level in enumerate(levels, first):
        row[f"{name}_{n}"] = level.price
        row[f"{name}_size_{n}"] = level.size
        row[f"{name}_orders_{n}"] = level.orders
        row[f"{name}_level_{n}"] = n
        row[f"{name}_{n}_at"] = level.changed_at
    return row


def _trades(session: Session) -> Iterator[_Message]:
    for trade, so_far in totals.running(session.trades):
        fix_type, _, _ = daily_rows.FIX_CODES[trade.kind]
        table = _TRADE_TABLES[fix_type]
        row = daily_rows.fix_trade(trade) | daily_rows.traded(so_far)
        row["market_mechanism"] = daily_rows.mechanism(trade)
        if table == "tick_a":
            row["trade_origin"] = "1"
        if table == "tick_h" and trade.related:
            _, undone_subtype, _ = daily_rows.FIX_CODES[trade.related.kind]
            row["related_trade_type"] = undone_subtype or "0"
            del row["executed_at"]
        yield trade.published_at, table, row


def _closes(session: Session) -> Iterator[_Message]:
    at = datetime.combine(session.day, CLOSING)
    for summary in session.summaries:
        row = daily_rows.prices(summary) | {
            "isin": summary.contract.isin,
            "price": summary.totals.last,
            "close_at": at,
            "average_price": summary.totals.average,
            "turnover": summary.totals.turnover,
            "highest_bid": summary.highest_bid,
            "lowest_ask": summary.lowest_ask,
        }
        yield at, "tick_p", row


def _announcements(session: Session) -> Iterator[_Message]:
    for start, phase, state in PHASES:
        at = datetime.combine(session.day, start)
        row: Row = {"trading_phase": phase, "session_status": state, "status_at": at}
        for mode in ("100", "105"):
            yield at, "tick_mc", row | {"trading_mode": mode, "is_update": "Y"}
    for news in session.news:
        row = {"line_count": 1, "urgency": "0", "headline": news.headline, "text": news.text}
        yield news.at, "tick_tx", row
