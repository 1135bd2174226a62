"""Sessions, as the QuickFIX log of a member who was logged on to HF MEFFGate all day."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from etl.demo.market import daily_rows, feed_rows, reference_rows
from etl.demo.market.model import CLOSING, Book, Contract, Session, Summary, Trade
from schemas.layout import SEGMENT_MICS, ZONE

Fields = list[tuple[int, object]]
"""A field whose value is None is left out."""
_Message = tuple[datetime, str, Fields]

_MEMBER = "Z001"


def render(sessions: Iterable[Session]) -> bytes:
    """One log of all the days, with a connection for each segment."""
    lines = [line for session in sessions for line in _connection(session)]
    return b"".join(line for _, line in sorted(lines, key=lambda each: each[0]))


def encode(kind: str, fields: Fields) -> bytes:
    body = "".join(
        f"{tag}={_spelled(value)}\x01" for tag, value in [(35, kind), *fields] if value is not None
    ).encode("cp1252")
    message = b"8=FIXT.1.1\x019=%d\x01%b" % (len(body), body)
    return b"%b10=%03d\x01" % (message, sum(message) % 256)


def _spelled(value: object) -> object:
    if isinstance(value, datetime):
        return f"{value.replace(tzinfo=ZoneInfo(ZONE)).astimezone(UTC):%Y%m%d-%H:%M:%S.%f}"
    return f"{value:%Y%m%d}" if isinstance(value, date) else value


def _connection(session: Session) -> Iterator[tuple[datetime, bytes]]:
    def logged(at: datetime, kind: str, fields: Fields) -> tuple[datetime, bytes]:
        return at, f"{_spelled(at)} : ".encode() + encode(kind, fields) + b"\n"

    start = datetime.combine(session.day, reference_rows.START_OF_DAY)
    logon: Fields = [(98, 0), (108, 30), (1137, 9), (1408, "M5.15")]
    outbound: Fields = [(49, _MEMBER), (50, "001"), (56, "BMEX"), (57, session.segment)]
    inbound: Fields = [(49, "BMEX"), (50, session.segment), (56, _MEMBER), (57, "001")]
    login: Fields = [(553, f"{_MEMBER}001"), (554, "synthetic")]
    yield logged(start, "A", [*outbound, (34, 1), (52, start), *logon, *login])
    yield logged(start, "A", [*inbound, (34, 1), (52, start), *logon, (21505, session.day)])
    for n, (at, kind, body) in enumerate(sorted(_messages(session), key=lambda m: m[0]), 1):
        yield logged(at, kind, [*inbound, (34, n + 1), (52, at), (1180, "1"), (1181, n), *body])


def _messages(session: Session) -> Iterator[_Message]:
    start = datetime.combine(session.day, reference_rows.START_OF_DAY)
    market: Fields = [(1301, "BMEX"), (1300, SEGMENT_MICS[session.segment])]
    for contract in session.contracts:
        status = reference_rows.status(contract, session.day)
        limits: Fields = [(332, status["max_price"]), (333, status["min_price"])]
        yield start, "y", [*market, (146, 1), *_definition(contract)]
        yield start, "f", [*_identity(contract), (326, status["trading_status"]), *limits]
    for begins, phase, state in feed_rows.PHASES:
        at = datetime.combine(session.day, begins)
        yield at, "h", [(336, "105"), (625, phase), (340, state), (60, at)]
    shown: dict[str, Book] = {}
    for book in session.books:
        if changes := _changes(book, shown.get(book.contract.code)):
            yield book.at, "W", [*market, *_identity(book.contract), *_group(268, changes)]
        shown[book.contract.code] = book
    for trade in session.trades:
        if trade.kind == "3":
            request: Fields = [(23, trade.id), (28, "N"), *_identity(trade.contract), (54, 7)]
            yield trade.at, "6", [*request, (27, trade.quantity), (25, "H"), (60, trade.at)]
        yield trade.published_at, "W", [*market, *_identity(trade.contract), *_trade(trade)]
    for summary in session.summaries:
        figures = [*market, *_identity(summary.contract), *_group(268, _figures(summary))]
        yield datetime.combine(session.day, CLOSING), "W", figures
    for spot in session.spots:
        close = _group(268, [[(269, "6"), (270, spot.close)]])
        figures = [*market, (55, spot.subgroup.underlying), *close]
        yield datetime.combine(session.day, CLOSING), "W", figures
    for news in session.news:
        yield news.at, "B", [(42, news.at), (148, news.headline), (33, 1), (58, news.text)]


def _group(tag: int, entries: list[Fields]) -> Fields:
    return [(tag, len(entries) or None), *(field for entry in entries for field in entry)]


def _identity(contract: Contract) -> Fields:
    return [(55, contract.code), (454, 1), (455, contract.isin), (456, "4")]


def _definition(contract: Contract) -> Fields:
    terms = reference_rows.definition(contract)
    tags = {
        48: "underlying", 1151: "family", 461: "cfi_code", 167: "product_type",
        762: "strategy_type", 200: "maturity_id", 541: "maturity_date", 225: "first_trading_date",
        202: "strike", 968: "share_count", 206: "version_code", 231: "multiplier",
        969: "tick_size", 1193: "settlement_method", 1194: "exercise_style", 201: "put_call",
        107: "subgroup_name", 15: "currency",
    }  # fmt: skip
    events: list[Fields] = [
        [(865, 101), (866, contract.last_trading_day)],
        [(865, 114), (868, contract.product.decimals)],
    ]
    legs: list[Fields] = [
        [(600, leg.code), (623, 1), (624, side)] for side, leg in enumerate(contract.legs or (), 1)
    ]
    return [
        *_identity(contract),
        *((tag, terms[name]) for tag, name in tags.items()),
        *_group(864, events),
        *_group(555, legs),
        (58, terms["description"]),
    ]


def _changes(book: Book, before: Book | None) -> list[Fields]:
    """Only the sides that have changed. One that is now empty has a size of 0."""
    sides = ((book.bids, before and before.bids), (book.asks, before and before.asks))
    entries: list[Fields] = []
    for kind, (levels, earlier) in enumerate(sides):
        if levels != earlier:
            entries += [
                [(269, kind), (270, level.price), (271, level.size), (346, level.orders), (1023, n)]
                for n, level in enumerate(levels, 1)
            ] or [[(269, kind), (271, 0)]]
    return entries


def _trade(trade: Trade) -> Fields:
    row = daily_rows.fix_trade(trade)
    sets_last = trade.kind in ("M", "R")
    events: list[Fields] = [] if sets_last else [[(865, 205), (867, trade.price)]]
    if trade.related:
        events.append([(865, 204), (868, trade.related.id)])
    entry: Fields = [
        (269, 2),
        (270, trade.price if sets_last else None),
        (271, trade.quantity),
        (336, row["trading_mode"]),
        (828, row["fix_trade_type"]),
        (829, row["fix_trade_subtype"]),
        (381, trade.amount),
        (880, trade.id),
        *_group(768, [[(769, trade.at), (770, 1)], [(769, trade.published_at), (770, 11)]]),
    ]
    return [*_group(864, events), *_group(268, [entry])]


def _figures(summary: Summary) -> list[Fields]:
    totals, close = summary.totals, summary.close
    prices = {"4": totals.open, "7": totals.high, "8": totals.low, "M": summary.previous.price}
    entries: list[Fields] = [
        # MEFF leaves out a settlement price of zero.
        [(269, "6"), (270, close.price or None), (811, close.delta), (1188, close.volatility)],
        [(269, "B"), (271, totals.volume), (381, totals.turnover)],
    ]
    return entries + [[(269, kind), (270, px)] for kind, px in prices.items() if px is not None]
