"""What trades add up to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce

from etl.demo.market.model import Totals, Trade

PRICE_FORMING = ("M", "R")
CORRECTIONS = ("X", "W")


def running(trades: Iterable[Trade]) -> Iterator[tuple[Trade, Totals]]:
    """Each trade, with its contract's totals as they were known just after it."""
    net: dict[str, list[Trade]] = defaultdict(list)
    totals: dict[str, Totals] = defaultdict(Totals)
    for trade in trades:
        code = trade.contract.code
        if trade.related and trade.kind in CORRECTIONS:
            net[code].remove(trade.related)
            # A high or low cannot be subtracted, so the count starts again.
            totals[code] = reduce(_add, net[code], Totals())
        # A deferred trade belongs to an earlier session.
        if trade.kind != "X" and not trade.deferred_to:
            net[code].append(trade)
            totals[code] = _add(totals[code], trade)
        yield trade, totals[code]


def _add(totals: Totals, trade: Trade) -> Totals:
    product, price = trade.contract.product, trade.price
    volume, turnover = totals.volume + trade.quantity, totals.turnover + trade.amount
    average = round(turnover / (volume * product.multiplier), max(4, product.decimals + 1))
    totals = replace(
        totals, average=average, volume=volume, count=totals.count + 1, turnover=turnover
    )
    if trade.kind not in PRICE_FORMING:
        return totals
    if totals.high is None or totals.low is None:
        return replace(totals, open=price, high=price, low=price, last=price)
    return replace(totals, high=max(totals.high, price), low=min(totals.low, price), last=price)
