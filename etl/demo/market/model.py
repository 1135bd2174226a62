"""What the market consists of, whichever format reports it.

Instants are naive Madrid wall time, in whole milliseconds. Codes are MEFF's, as in schemas.codes.
"""

from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal

OPENING = time(9)
CLOSING = time(17, 30)


@dataclass(frozen=True)
class Subgroup:
    segment: str
    code: str
    name: str
    underlying: str
    asset: str
    """What moves its prices. The IBEX and the Mini IBEX share one."""
    asset_class: str
    sector: str | None = None


@dataclass(frozen=True)
class Product:
    """A contract type: the terms that its contracts share."""

    subgroup: Subgroup
    code: str
    name: str
    kind: str
    family: str
    subtype: str | None
    cfi: str
    multiplier: int
    tick: Decimal
    settlement: str = "C"
    currency: str = "EUR"
    base_currency: str | None = None
    put_call: str | None = None
    exercise: str | None = None
    periodicity: str | None = None
    is_peak: bool = False

    @property
    def decimals(self) -> int:
        return -int(self.tick.as_tuple().exponent)


@dataclass(frozen=True)
class Contract:
    code: str
    isin: str
    product: Product
    listed: date
    maturity: date
    strike: Decimal | None = None
    future: "Contract | None" = None
    """The future that an index option is priced on."""
    legs: "tuple[Contract, Contract] | None" = None
    """What a time spread's buyer buys, and sells."""
    delivery: tuple[date, date] | None = None
    """First and last day, both included."""
    version: int = 0
    """How many times it has been adjusted. The code changes then, and the ISIN stays."""
    week: int | None = None
    """Which Friday of the month a weekly option expires on."""
    is_dormant: bool = False
    """Whether it has open positions but never trades."""
    trades_until: date | None = None
    """Power trades until its delivery begins, and matures when that ends."""

    @property
    def last_trading_day(self) -> date:
        return self.trades_until or self.maturity


@dataclass(frozen=True)
class Level:
    price: Decimal
    size: int
    orders: int
    changed_at: datetime


@dataclass(frozen=True)
class Book:
    """A contract's whole order book from an instant on, best prices first."""

    contract: Contract
    at: datetime
    bids: tuple[Level, ...]
    asks: tuple[Level, ...]


@dataclass(frozen=True)
class Trade:
    contract: Contract
    at: datetime
    price: Decimal
    quantity: int
    kind: str
    related: "Trade | None" = None
    """The trade that a countertrade (X) or amendment (W) undoes, or a leg's (S) rollover."""
    id: str = ""
    deferred_to: datetime | None = None

    @property
    def published_at(self) -> datetime:
        return self.deferred_to or self.at

    @property
    def amount(self) -> Decimal:
        return self.price * self.quantity * self.contract.product.multiplier


@dataclass(frozen=True)
class Totals:
    """A contract's trades that stand. The four prices are of order book trades only."""

    open: Decimal | None = None
    high: Decimal | None = None
    low: Decimal | None = None
    last: Decimal | None = None
    average: Decimal | None = None
    volume: int = 0
    count: int = 0
    turnover: Decimal = Decimal(0)


@dataclass(frozen=True)
class Settlement:
    price: Decimal | None = None
    volatility: Decimal | None = None
    """In percent."""
    delta: Decimal | None = None
    forward: Decimal | None = None


@dataclass(frozen=True)
class Summary:
    """How a contract's session ended."""

    contract: Contract
    close: Settlement
    previous: Settlement
    """Empty on the contract's first day."""
    totals: Totals
    book: Book
    highest_bid: Decimal | None
    lowest_ask: Decimal | None
    open_interest: int
    expired: int
    """On its last day, the contracts that were open the evening before. Otherwise zero."""


@dataclass(frozen=True)
class Spot:
    """The closing price of an index or a share."""

    subgroup: Subgroup
    close: Decimal
    previous_close: Decimal


@dataclass(frozen=True)
class News:
    at: datetime
    headline: str
    text: str
    is_adjustment: bool = False


@dataclass(frozen=True)
class Member:
    code: str
    short_name: str
    name: str
    country: str
    joined: date
    left: date | None = None


@dataclass(frozen=True)
class Session:
    """One segment's trading day. Books, trades and news are each in order of publication."""

    segment: str
    day: date
    contracts: tuple[Contract, ...]
    """Those that get a price today. That includes power that matured over the weekend."""
    modified: tuple[Contract, ...]
    expired: tuple[Contract, ...]
    """Those that had their last price before today."""
    upcoming: tuple[Contract, ...]
    """Those that trade in the next session, on that session's terms."""
    books: tuple[Book, ...]
    trades: tuple[Trade, ...]
    summaries: tuple[Summary, ...]
    spots: tuple[Spot, ...]
    news: tuple[News, ...]
    members: tuple[Member, ...]
    holidays: tuple[date, ...]
