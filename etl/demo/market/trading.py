"""A session's quotes and trades."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from random import Random

from etl.demo.market.listings import FEBRUARY, JANUARY, step
from etl.demo.market.model import CLOSING, OPENING, Book, Contract, Level, Trade
from etl.demo.market.pricing import Paths, fair_price

_COUNTERTRADE_DAY = date(2024, 1, 18)
_AMENDMENT_DAY = date(2024, 1, 19)
_ROLL_DAY = date(2024, 1, 18)
_DEFERRAL_DAY = date(2024, 1, 22)
_MILLISECOND = timedelta(milliseconds=1)


@dataclass(frozen=True)
class _Liquidity:
    quotes: int
    trade_chance: float
    depth: int
    half_spread: int
    """In ticks, at most."""


def trade(
    rng: Random, contracts: Sequence[Contract], paths: Paths, eve: Paths, day: date
) -> tuple[tuple[Book, ...], tuple[Trade, ...]]:
    """One segment's books and trades, each in order of publication. `eve` is the day before."""
    still_open = [contract for contract in contracts if contract.last_trading_day >= day]
    events = [event for contract in still_open for event in _order_book(rng, contract, paths, day)]
    books = sorted((e for e in events if isinstance(e, Book)), key=lambda book: book.at)
    trades = [event for event in events if isinstance(event, Trade)]
    trades += [leg for rollover in trades for leg in _legs(rollover, paths)]
    if lead := [t for t in trades if t.kind == "M" and _leads(t.contract, day)]:
        options = [t for t in trades if t.contract.product.kind == "O"]
        trades += _negotiated(rng, lead, options, day)
        if day == _DEFERRAL_DAY:
            trades.append(_deferred(lead[0].contract, eve, day))
    return tuple(books), _numbered(trades)


def _leads(contract: Contract, day: date) -> bool:
    """Whether it is the IBEX future that has most of the volume."""
    maturity = JANUARY if day < _ROLL_DAY else FEBRUARY
    return contract.product.family == "FIBX" and contract.maturity == maturity


def _liquidity(contract: Contract, paths: Paths, day: date) -> _Liquidity:
    product = contract.product
    if _leads(contract, day):
        return _Liquidity(260, 0.8, 10, 1)
    if product.family == "FIBX":
        near = contract.maturity <= FEBRUARY
        return _Liquidity(100, 0.7, 10, 2) if near else _Liquidity(10, 0.5, 5, 4)
    if product.family == "FIBXM":
        return _Liquidity(4, 0.5, 3, 4)
    if product.kind == "R":
        return _Liquidity(30 if contract.maturity == JANUARY else 6, 0.6, 3, 1)
    if product.kind == "O":
        ticks = fair_price(contract, paths, datetime.combine(day, OPENING)) / product.tick
        # The dearest and the cheapest are quoted only at the opening and the close.
        return _Liquidity(2 if 5 <= ticks <= 250 else 0, 0.5, 2, 1 + int(ticks / 60))
    half_spread = {"EQUI": 1, "COMM": 30, "CURR": 6}[product.subgroup.asset_class]
    return _Liquidity(8 if contract.delivery else 30, 0.5, 3, half_spread)


def _order_book(rng: Random, contract: Contract, paths: Paths, day: date) -> Iterator[Book | Trade]:
    liquidity = _liquidity(contract, paths, day)
    if contract.is_dormant:
        # A stream of its own, so that listing one changes no other contract's trades.
        rng, liquidity = Random(f"{contract.code} {day}"), replace(liquidity, quotes=0)
    opening, closing = datetime.combine(day, OPENING), datetime.combine(day, CLOSING)
    yield _quote(rng, contract, paths, opening, liquidity)
    # A quote, its trade and the book after it share a second that no other quote has.
    for second in sorted(rng.sample(range(1, (closing - opening).seconds), liquidity.quotes)):
        at = opening + (1000 * second + rng.randrange(400)) * _MILLISECOND
        book = _quote(rng, contract, paths, at, liquidity)
        yield book
        if book.bids and rng.random() < liquidity.trade_chance:
            yield from _hit(rng, book)
    yield _quote(rng, contract, paths, closing, liquidity)


def _quote(
    rng: Random, contract: Contract, paths: Paths, at: datetime, liquidity: _Liquidity
) -> Book:
    fair = fair_price(contract, paths, at)

    def side(sign: int) -> Iterator[Level]:
        best = rng.randint(1, liquidity.half_spread)
        for depth in range(liquidity.depth):
            price = fair + sign * (best + depth) * contract.product.tick
            size = rng.randrange(2, 14 + 4 * depth)
            if price > 0 or contract.legs:
                yield Level(price, size, 1 + size // 5, at)

    return Book(contract, at, tuple(side(-1)), tuple(side(1)))


def _hit(rng: Random, book: Book) -> tuple[Trade, Book]:
    """A trade that takes part of the best bid or ask, and the book that it leaves."""
    buying = rng.random() < 0.5
    best, *rest = book.asks if buying else book.bids
    quantity = rng.randrange(1, best.size)
    at = book.at + rng.randrange(1, 500) * _MILLISECOND
    # Later than the trade, so that the book as of the trade is the one that it hit.
    after = at + _MILLISECOND
    left = (Level(best.price, best.size - quantity, 1, after), *rest)
    bids, asks = (book.bids, left) if buying else (left, book.asks)
    fill = Trade(book.contract, at, best.price, quantity, "R" if book.contract.legs else "M")
    return fill, Book(book.contract, after, bids, asks)


def _legs(rollover: Trade, paths: Paths) -> Iterator[Trade]:
    if rollover.contract.legs:
        bought, sold = rollover.contract.legs
        price = fair_price(bought, paths, rollover.at)
        yield Trade(bought, rollover.at, price, rollover.quantity, "S", rollover)
        yield Trade(sold, rollover.at, price - rollover.price, rollover.quantity, "S", rollover)


def _negotiated(
    rng: Random, futures: Sequence[Trade], options: Sequence[Trade], day: date
) -> Iterator[Trade]:
    """Crosses, RFQs and a delta trade, and the day's corrections."""

    def block(after: Trade, kind: str) -> Trade:
        at = after.at + 50 * _MILLISECOND
        return Trade(after.contract, at, after.price, rng.randrange(25, 101, 5), kind)

    # From the first half of the day, which leaves time to correct them before the close.
    mistaken, *models = rng.sample(futures[: len(futures) // 2], 3)
    # One cross is above the book's high and the delta trade is below its low. Neither sets a price.
    prices = [future.price for future in futures]
    crosses = [block(models[0], "H"), replace(block(models[1], "H"), price=max(prices) + 40)]
    yield from crosses
    yield from map(block, rng.sample(options, 3), "H33")
    # A delta trade is the future that hedges an option cross, at a level agreed beforehand.
    hedged = block(rng.choice([t for t in options if t.contract.future]), "H")
    yield hedged
    level = (min(prices) - 25) // 50 * 50
    yield Trade(mistaken.contract, hedged.at, level, hedged.quantity // 20, "L")
    delay = timedelta(minutes=7)
    if day == _COUNTERTRADE_DAY:
        yield replace(mistaken, at=mistaken.at + delay, kind="X", related=mistaken)
    if day == _AMENDMENT_DAY:
        cross = crosses[0]
        quantity = cross.quantity - 10
        yield replace(cross, at=cross.at + delay, quantity=quantity, kind="W", related=cross)


def _deferred(contract: Contract, eve: Paths, day: date) -> Trade:
    """A large cross of the session before, which is made public at today's opening."""
    at = datetime.combine(step(day, -1), time(16, 45))
    price = fair_price(contract, eve, at) - 20
    return Trade(contract, at, price, 1500, "H", deferred_to=datetime.combine(day, OPENING))


def _numbered(trades: Sequence[Trade]) -> tuple[Trade, ...]:
    numbered: dict[Trade | None, Trade] = {}
    for number, each in enumerate(sorted(trades, key=lambda t: t.published_at), 1):
        # A deferred trade's id must not be one that its own day has used.
        trade_id = f"{each.at:%m%d}{number + (90_000 if each.deferred_to else 0):05}"
        numbered[each] = replace(each, id=trade_id, related=numbered.get(each.related))
    return tuple(numbered.values())
