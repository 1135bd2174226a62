"""Rows of the end-of-day price and trade files."""

from datetime import datetime

from etl.demo.market.model import CLOSING, Book, Session, Summary, Totals, Trade
from etl.demo.market.reference_rows import identity, modes
from etl.demo.market.totals import PRICE_FORMING
from etl.demo.market.writer import Row
from schemas.codes.trading import TRADE_TYPE

# Each kind of trade's FIX type, FIX subtype and transparency flag.
FIX_CODES = {
    "M": ("0", None, None),
    "R": ("0", "7", "TPAC"),
    "S": ("0", "8", "TPAC"),
    "H": ("1", "34", None),
    "3": ("1", "2009", None),
    "L": ("46", None, None),
    "X": ("24", None, "CANC"),
    "W": ("24", "9000", "AMND"),
}
_DEFERRED: Row = {"publication_mode": "2", "publication_type": "1", "deferral_reason": "6"}


def tables(session: Session) -> dict[str, list[Row]]:
    closed_at = datetime.combine(session.day, CLOSING)
    return {
        "pv": [_pv(s, closed_at) for s in session.summaries],
        "pvbbo": [_pv(s, closed_at) | _best(s.book) | _sizes(s.book) for s in session.summaries],
        "tcontrstat": [statistics(s) for s in session.summaries],
        "tgentrades": [
            _trade(t) | {"sequence": n, "trade_type": t.kind, "market_mechanism": mechanism(t)}
            for n, t in enumerate(session.trades, 1)
        ],
        "ticks": [fix_trade(t) | {"registered_at": t.at} for t in session.trades],
        "ttradetyp": [_trade_type(kind) for kind in FIX_CODES],
    }


def prices(summary: Summary) -> Row:
    """What every file of closing prices has."""
    return {
        "contract_code": summary.contract.code,
        "open": summary.totals.open,
        "close": summary.close.price,
        "implied_volatility": summary.close.volatility,
        "delta": summary.close.delta,
        "previous_close": summary.previous.price,
        "previous_implied_volatility": summary.previous.volatility,
        "previous_delta": summary.previous.delta,
    }


def traded(totals: Totals) -> Row:
    return {
        "high": totals.high,
        "low": totals.low,
        "average_price": totals.average,
        "volume": totals.volume,
        "turnover": totals.turnover,
    }


def fix_trade(trade: Trade) -> Row:
    fix_type, fix_subtype, _ = FIX_CODES[trade.kind]
    book, cross, rfq = modes(trade.contract.product)
    mode = {"0": book, "1": cross, "6": rfq}[mechanism(trade)]
    return _trade(trade) | {
        "amount": trade.amount,
        "fix_trade_type": fix_type,
        "fix_trade_subtype": fix_subtype,
        "trading_mode": "106" if trade.kind == "L" else mode,
        "transaction_category": "Z" if trade.kind in ("R", "S") else None,
        **(_DEFERRED if trade.deferred_to else {"publication_mode": "1"}),
    }


def mechanism(trade: Trade) -> str:
    """A leg or a correction has the mechanism of the trade that it refers to."""
    return {"H": "1", "L": "1", "3": "6"}.get((trade.related or trade).kind, "0")


def _trade(trade: Trade) -> Row:
    _, _, flag = FIX_CODES[trade.kind]
    return identity(trade.contract) | {
        "trade_id": trade.id,
        "related_trade_id": trade.related.id if trade.related else None,
        "price": trade.price,
        "quantity": trade.quantity,
        "trade_date": trade.at.date(),
        "executed_at": trade.at,
        "published_date": trade.published_at.date(),
        "published_at": trade.published_at,
        "transparency_flags": "LRGS" if trade.deferred_to else flag,
    }


def _pv(summary: Summary, at: datetime) -> Row:
    return (
        identity(summary.contract) | prices(summary) | traded(summary.totals) | {"updated_at": at}
    )


def _best(book: Book) -> Row:
    sides = {"bid": book.bids, "ask": book.asks}
    return {side: levels[0].price for side, levels in sides.items() if levels}


def _sizes(book: Book) -> Row:
    sides = {"bid_size": book.bids, "ask_size": book.asks}
    return {side: levels[0].size for side, levels in sides.items() if levels}


def statistics(summary: Summary) -> Row:
    return {
        **prices(summary),
        **traded(summary.totals),
        **_best(summary.book),
        "last": summary.totals.last,
        "trade_count": summary.totals.count,
        "highest_bid": summary.highest_bid,
        "lowest_ask": summary.lowest_ask,
        "forward_price": summary.close.forward,
        "previous_forward_price": summary.previous.forward,
    }


def _trade_type(kind: str) -> Row:
    flags = {
        **dict.fromkeys(("sets_last", "triggers_stops", "from_orders"), kind in PRICE_FORMING),
        **dict.fromkeys(("registered", "distributed"), True),
        "counts_in_volume": kind != "X",
        # A rollover is in the market's volume through its legs.
        "counts_in_total": kind not in ("X", "R"),
        "managed_as_cross": kind == "H",
    }
    return {
        "trade_type": kind,
        "trade_type_name": TRADE_TYPE.meanings[kind].upper(),
        **{name: "S" if value else "N" for name, value in flags.items()},
    }
