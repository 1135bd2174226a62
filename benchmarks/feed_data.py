"""One seeded synthetic day of messages, as a FIX log and as a capture."""

import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import dpkt

from etl.demo.market import capture, fix_log
from etl.demo.market.fix_log import Fields
from etl.demo.market.writer import Row

MESSAGES = 1_000_000
_CONTRACTS = 500
_OPENING = datetime(2024, 1, 15, 9)


class Event(NamedTuple):
    kind: str
    sequence: int
    at: datetime
    contract: int
    price: int
    sides: dict[int, list[tuple[int, int, int]]]
    """Each level's price, size and orders, for the bids (0) and the asks (1)."""

    @property
    def code(self) -> str:
        return f"CIBX{8000 + self.contract * 25:5}F24"


def _events() -> Iterator[Event]:
    """The contracts, then 85% books of one or both sides, 10% trades and 5% statistics."""
    draw, at = random.Random(7), _OPENING
    for n in range(1, MESSAGES + 1):
        at += timedelta(microseconds=draw.randrange(60_000))
        contract = int(draw.paretovariate(0.3)) % _CONTRACTS
        kind = draw.choices(("book", "trade", "statistics"), (85, 10, 5))[0]
        if n <= _CONTRACTS:
            kind, contract = "contract", n - 1
        price = 9000 + contract * 25 + draw.randint(-20, 20)
        sides = {
            side: [
                (price + (level if side else -level), draw.randint(1, 200), draw.randint(1, 9))
                for level in range(1, draw.randint(2, 6))
            ]
            for side in draw.choice(((0,), (1,), (0, 1)))
        }
        yield Event(kind, n, at, contract, price, sides)


def log(folder: Path) -> Path:
    path = folder / "messages.log"
    if not path.exists():
        with path.with_suffix(".part").open("wb") as file:
            for event in _events():
                header: Fields = [
                    (49, "BMEX"), (50, "M3"), (56, "Z001"), (57, "001"), (34, event.sequence),
                    (52, event.at), (1180, 1), (1181, event.sequence),
                ]  # fmt: skip
                kind, body = _as_fix(event)
                stamp = f"{event.at:%Y%m%d-%H:%M:%S.%f} : ".encode()
                file.write(stamp + fix_log.encode(kind, header + body) + b"\n")
        path.with_suffix(".part").rename(path)
    return path


def _as_fix(event: Event) -> tuple[str, Fields]:
    if event.kind == "contract":
        return "y", [(146, 1), (55, event.code), (48, "FIE"), (202, event.price), (231, 1)]
    entries: list[Fields]
    if event.kind == "book":
        entries = [
            [(269, side), (270, price), (271, size), (336, 105), (346, orders), (1023, level)]
            for side, levels in event.sides.items()
            for level, (price, size, orders) in enumerate(levels, 1)
        ]
        entries[0].insert(3, (273, f"{event.at - timedelta(hours=1):%H:%M:%S.%f}"))
    elif event.kind == "trade":
        trade: Fields = [(269, 2), (270, event.price), (271, 1), (828, 0), (880, event.sequence)]
        entries = [[*trade, (768, 1), (769, event.at), (770, 1)]]
    else:
        entries = [[(269, 7), (270, event.price)], [(269, "B"), (271, event.sequence)]]
    start: Fields = [(262, "md"), (1301, "BMEX"), (1300, "XMRV"), (55, event.code)]
    return "W", [*start, (268, len(entries)), *(field for entry in entries for field in entry)]


def pcap(folder: Path) -> Path:
    """Each message is a packet of its own, on both channels."""
    path = folder / "channels.pcap"
    if not path.exists():
        with path.with_suffix(".part").open("wb") as file:
            writer = dpkt.pcap.Writer(file)
            for event in _events():
                name, row = _as_binary(event)
                row |= {"security_code": event.contract + 1, "transaction_at": event.at}
                payload = capture.encode(name, event.sequence, row)
                for channel in capture.CHANNELS:
                    writer.writepkt(capture.packet(channel, payload), event.at.timestamp())
        path.with_suffix(".part").rename(path)
    return path


def _as_binary(event: Event) -> tuple[str, Row]:
    if event.kind == "contract":
        return "security_list", {"contract_code": event.code, "strike": event.price}
    if event.kind == "statistics":
        return "statistics", {"high": event.price, "volume": event.sequence}
    if event.kind == "trade":
        trade: Row = {"trade_id": event.sequence, "price": event.price, "quantity": 1}
        return "trade_market_post_transparency_information_top_of_book", trade | {"trade_type": "M"}
    return "top_of_book_5_levels", {
        f"{('bid', 'ask')[side]}{part}_{level}": value
        for side, levels in event.sides.items()
        for level, values in enumerate(levels, 1)
        for part, value in zip(("", "_size", "_orders"), values, strict=True)
    }
