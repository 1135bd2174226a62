"""Open interest: where it starts, and how each day's volume moves it."""

from datetime import date
from math import exp
from zlib import crc32

from etl.demo.market.listings import FEBRUARY, JANUARY
from etl.demo.market.model import Contract, Settlement

_IBEX_FUTURES = {JANUARY: 3600, FEBRUARY: 2400}


def initial(contract: Contract, close: Settlement) -> int:
    """Contracts open before the first day. Options have most a little out of the money."""
    if contract.product.family == "FIBX":
        return _IBEX_FUTURES.get(contract.maturity, 300)
    size = 400 + crc32(contract.code.encode()) % 800
    if close.delta is None:
        return size
    return round(size * exp(-(((abs(float(close.delta)) - 0.3) / 0.3) ** 2)))


def after(contract: Contract, day: date, before: int, volume: int) -> int:
    """Most trades in a contract's last days close positions. Before that, half open new ones."""
    days_left = (contract.maturity - day).days
    if days_left <= 0:
        return 0
    if days_left < 3:
        return max(before - volume * 4 // 5, 0)
    return before + (volume + 1) // 2
