"""A session, as a capture of BMEGate's five-level feed on its two multicast channels."""

import io
import struct
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import dpkt

from etl.demo.market import daily_rows, feed_rows, reference_rows
from etl.demo.market.model import CLOSING, Contract, Session, Spot, Trade
from etl.demo.market.writer import Row
from schemas.feeds import bmegate
from schemas.feeds.binary import DECIMALS, HEADER_BYTES, Slot
from schemas.layout import SEGMENT_MICS, SEGMENTS, ZONE

_Message = tuple[datetime, str, Row]

# Addresses that are reserved for documentation.
_SOURCE = bytes((192, 0, 2, 1))
CHANNELS = (bytes((233, 252, 0, 1)), bytes((233, 252, 0, 2)))
_PORT = 30001
_LOST_ONE_IN = 50
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DECLARED = {message.name: message for message in bmegate.MESSAGES}


def render(session: Session) -> bytes:
    """Each channel loses a packet now and then, and never the one that the other loses."""
    start = datetime.combine(session.day, reference_rows.START_OF_DAY)
    days = (session.day - _EPOCH.date()).days
    logon = struct.pack("<B6sc2siII", 30, b"BP1.5D", b"P", session.segment.encode(), days, 0, 0)
    payloads = [(start, _framed(bmegate.LOGON_RESPONSE, 0, logon))]
    for n, (at, name, row) in enumerate(sorted(_messages(session), key=lambda m: m[0]), 1):
        payloads.append((at, encode(name, n, row | {"transaction_at": at})))
    content, port = io.BytesIO(), _PORT + SEGMENTS.index(session.segment)
    writer = dpkt.pcap.Writer(content)
    for n, (at, payload) in enumerate(payloads):
        for number, channel in enumerate(CHANNELS, 1):
            if n % _LOST_ONE_IN != number:
                writer.writepkt(packet(channel, payload, port), _since_1970(at).total_seconds())
    return content.getvalue()


def packet(channel: bytes, payload: bytes, port: int = _PORT) -> bytes:
    udp = dpkt.udp.UDP(sport=_PORT, dport=port, ulen=8 + len(payload), data=payload)
    ip = dpkt.ip.IP(src=_SOURCE, dst=channel, p=dpkt.ip.IP_PROTO_UDP, data=udp)
    return bytes(dpkt.ethernet.Ethernet(data=ip))


def encode(name: str, sequence: int, row: Mapping[str, object]) -> bytes:
    """What a row lacks is sent blank."""
    message = _DECLARED[name]
    body = b"".join(_slot(slot, row.get(slot.field.name)) for slot in message.slots)
    if message.figures:
        figures = [
            code.encode() + _slot(slot, row[slot.field.name])
            for code, slot in message.figures.items()
            if row.get(slot.field.name) is not None
        ]
        body += b"".join((bytes((len(figures),)), *figures))
    return _framed(message.code, sequence, body)


def _framed(code: int, sequence: int, body: bytes) -> bytes:
    return struct.pack("<HBI", HEADER_BYTES + len(body), code, sequence) + body


def _since_1970(at: datetime) -> timedelta:
    return at.replace(tzinfo=ZoneInfo(ZONE)) - _EPOCH


def _slot(slot: Slot, value: object) -> bytes:
    if slot.letter == "C":
        return str(value or "").encode("cp1252").ljust(slot.size)[: slot.size]
    if slot.letter == "F":
        return {"Y": b"\1", "N": b"\0"}.get(str(value), b"\xff")
    if isinstance(value, datetime):
        number = _since_1970(value) // timedelta(microseconds=1) * 1000
    elif isinstance(value, date):
        number = (value - _EPOCH.date()).days
    else:
        number = int(Decimal(str(value or 0)).scaleb(DECIMALS.get(slot.letter, 0)))
    return number.to_bytes(slot.size, "little", signed=slot.letter not in "UQ")


def _messages(session: Session) -> Iterator[_Message]:
    start = datetime.combine(session.day, reference_rows.START_OF_DAY)
    # The numbers change from day to day. Their first byte names the trading unit.
    first = ord("1") * 2**24 + session.day.day
    numbers = {contract.code: first + n for n, contract in enumerate(session.contracts)}

    def naming(contract: Contract) -> Row:
        return {
            "security_code": numbers[contract.code],
            "segment_mic": SEGMENT_MICS[session.segment],
        }

    for contract in session.contracts:
        yield start, "security_list", naming(contract) | _definition(contract)
        yield (
            start,
            "security_status",
            naming(contract) | reference_rows.status(contract, session.day),
        )
    for begins, phase, state in feed_rows.PHASES:
        row: Row = {"trading_mode": "105", "trading_phase": phase, "session_status": state}
        yield datetime.combine(session.day, begins), "trading_session_status", row
    for book in session.books:
        levels = feed_rows.side("bid", book.bids[:5], 1) | feed_rows.side("ask", book.asks[:5], 1)
        yield book.at, "top_of_book_5_levels", naming(book.contract) | levels
    for trade in session.trades:
        name, row = _trade(trade)
        yield trade.published_at, name, row | naming(trade.contract)
    for summary in session.summaries:
        figures = daily_rows.prices(summary) | daily_rows.traded(summary.totals)
        yield (
            datetime.combine(session.day, CLOSING),
            "statistics",
            naming(summary.contract) | figures,
        )
    for number, spot in enumerate(session.spots, first + len(numbers)):
        row = {"security_code": number, "segment_mic": SEGMENT_MICS[session.segment]}
        yield start, "security_list", row | _spot_definition(spot)
        yield datetime.combine(session.day, CLOSING), "statistics", row | {"close": spot.close}
    for news in session.news:
        yield news.at, "news", {"text": news.text}


def _definition(contract: Contract) -> Row:
    product = contract.product
    row = reference_rows.definition(contract) | {
        "operating_mic": "BMEX",
        "subgroup_code": product.subgroup.code,
        "put_call": product.put_call,
        "exercise_style": product.exercise,
        "commodity": "S" if contract.delivery else "D",
        "mode_mask": sum(2 ** (int(mode) - 100) for mode in reference_rows.modes(product)),
    }
    for n, leg in enumerate(contract.legs or (), 1):
        row |= {f"leg_code_{n}": leg.code, f"leg_ratio_{n}": 1, f"leg_side_{n}": n}
    return row


def _spot_definition(spot: Spot) -> Row:
    code = spot.subgroup.underlying
    return {"contract_code": code, "underlying": code, "multiplier": 1, "currency": "EUR"}


def _trade(trade: Trade) -> tuple[str, Row]:
    row = daily_rows.fix_trade(trade) | {"trade_type": trade.kind}
    related = trade.related.id if trade.related else None
    if trade.kind in ("M", "R", "S"):
        row["strategy_trade_id"] = related
        return "trade_market_post_transparency_information_top_of_book", row
    return "trade_trade_amendment_or_cancellation", row | {"amended_trade_id": related}
