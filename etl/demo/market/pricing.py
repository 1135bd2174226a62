"""The assets' random walks, and what each contract is worth along them."""

from calendar import monthrange
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import accumulate
from math import exp, log, sqrt
from random import Random
from statistics import NormalDist, fmean

from etl.demo.market.listings import ADJUSTED_SHARES, BONUS_ISSUE, STANDARD_SHARES, power_hours
from etl.demo.market.model import CLOSING, OPENING, Contract, Settlement, Subgroup
from etl.demo.market.smile import gap, smile

Paths = Mapping[str, Sequence[float]]
"""Each asset's spot price in every minute of one session."""

# Starting price and yearly volatility.
_ASSETS = {
    "IBEX": (9900.0, 0.14),
    "TEF": (3.70, 0.21),
    "BBVA": (8.05, 0.27),
    "REP": (13.10, 0.24),
    "MIBEL": (62.0, 0.45),
    "EURUSD": (1.0880, 0.07),
    "EURGBP": (0.8590, 0.05),
    "EURCHF": (0.9400, 0.05),
}
_RATES = {"EUR": 0.039, "USD": 0.053, "GBP": 0.052, "CHF": 0.017}
_POWER_SEASON = (1.15, 1.02, 0.82, 0.68, 0.76, 0.95, 1.10, 1.08, 1.14, 1.16, 1.22, 1.25)
_PEAK_PREMIUM = 1.09
_MINUTES = (CLOSING.hour - OPENING.hour) * 60 + CLOSING.minute - OPENING.minute
_TREE_STEPS = 24
_SMILE_STEPS = 12
_NORMAL = NormalDist()


def walk(rng: Random, before: Paths | None) -> Paths:
    """A session's paths, each starting where the session before left it."""
    paths = {}
    for asset, (start, volatility) in _ASSETS.items():
        deviation = volatility / sqrt(252 * _MINUTES)
        moves = accumulate((rng.gauss(0, deviation) for _ in range(_MINUTES)), initial=0.0)
        spot = before[asset][-1] if before else start
        paths[asset] = [spot * exp(move) for move in moves]
    return paths


def fair_price(contract: Contract, paths: Paths, at: datetime) -> Decimal:
    """The model price, on the contract's tick."""
    product = contract.product
    if contract.legs:
        bought, sold = contract.legs
        return fair_price(bought, paths, at) - fair_price(sold, paths, at)
    value = spot_price(product.subgroup, paths, at)
    if product.kind == "O":
        value, _, _ = _option(contract, paths, at)
    elif contract.delivery:
        value *= _power_shape(*contract.delivery, is_peak=product.is_peak)
    elif product.subgroup.asset_class == "EQUI":
        value *= exp(_RATES["EUR"] * _years_left(contract, at))
    return round(value / float(product.tick)) * product.tick


def _power_shape(first: date, last: date, *, is_peak: bool) -> float:
    """A period's price over the spot price: the mean of its months', weighted by their hours."""
    months = range(first.month, last.month + 1)
    spans = (
        (date(first.year, month, 1), date(first.year, month, monthrange(first.year, month)[1]))
        for month in months
    )
    hours = [power_hours(max(a, first), min(b, last), is_peak=is_peak) for a, b in spans]
    shape = fmean([_POWER_SEASON[month - 1] for month in months], hours)
    return shape * _PEAK_PREMIUM if is_peak else shape


def settle(contract: Contract, paths: Paths, at: datetime, days_to_next: int) -> Settlement:
    product = contract.product
    price = fair_price(contract, paths, at)
    if product.kind == "O":
        _, volatility, delta = _option(contract, paths, at)
        half_gap = round(gap(365 * _years_left(contract, at)) / 2, 2)
        percent = 100 * volatility + (half_gap if product.put_call == "C" else -half_gap)
        return Settlement(price, Decimal(f"{percent:.2f}"), Decimal(f"{delta:z.4f}"))
    if product.base_currency:
        carry = (_RATES[product.currency] - _RATES[product.base_currency]) * days_to_next / 360
        return Settlement(price, forward=(price * Decimal(1 + carry)).quantize(product.tick))
    return Settlement(price)


def spot_price(subgroup: Subgroup, paths: Paths, at: datetime) -> float:
    minute = (at - datetime.combine(at, OPENING)).seconds // 60
    price = paths[subgroup.asset][minute]
    if subgroup.asset == "REP" and at.date() >= BONUS_ISSUE:
        # A bonus issue spreads the same value over more shares.
        return price * STANDARD_SHARES / ADJUSTED_SHARES
    return price


def _years_left(contract: Contract, at: datetime) -> float:
    return (datetime.combine(contract.maturity, CLOSING) - at).total_seconds() / (365 * 86400)


def _option(option: Contract, paths: Paths, at: datetime) -> tuple[float, float, float]:
    """Value, volatility and delta."""
    assert option.strike is not None
    group, strike, years = option.product.subgroup, float(option.strike), _years_left(option, at)
    spot = spot_price(group, paths, at)
    forward = spot * exp(_RATES["EUR"] * years)
    if option.future:
        forward = float(fair_price(option.future, paths, at))
    underlying = spot if option.product.exercise == "A" else forward
    volatility = _volatility(group.asset, forward, strike, years)
    sign = 1 if option.product.put_call == "C" else -1
    if years == 0:
        payoff = max(sign * (underlying - strike), 0)
        return payoff, volatility, sign if payoff else 0
    model = _binomial if option.product.exercise == "A" else _black_76
    value, delta = model(sign, underlying, strike, years, volatility)
    return value, volatility, delta


def _volatility(asset: str, forward: float, strike: float, years: float) -> float:
    """The smile at a strike. It is given by delta, which depends on it in turn, so we iterate."""
    scale = _ASSETS[asset][1] / _ASSETS["IBEX"][1] / 100
    delta = 0.5
    for _ in range(_SMILE_STEPS):
        volatility = scale * smile(100 * delta, 365 * years)
        deviation = max(volatility * sqrt(years), 1e-9)
        delta = _NORMAL.cdf(log(forward / strike) / deviation + deviation / 2)
    return round(volatility, 4)


def _black_76(
    sign: int, forward: float, strike: float, years: float, volatility: float
) -> tuple[float, float]:
    deviation = volatility * sqrt(years)
    d1 = log(forward / strike) / deviation + deviation / 2
    weight = sign * exp(-_RATES["EUR"] * years)
    delta = weight * _NORMAL.cdf(sign * d1)
    return forward * delta - strike * weight * _NORMAL.cdf(sign * (d1 - deviation)), delta


def _binomial(
    sign: int, spot: float, strike: float, years: float, volatility: float
) -> tuple[float, float]:
    """Cox, Ross and Rubinstein's tree, with exercise at every node."""
    up = exp(volatility * sqrt(years / _TREE_STEPS))
    growth = exp(_RATES["EUR"] * years / _TREE_STEPS)
    p = (growth - 1 / up) / (up - 1 / up)
    values = later = [0.0] * (_TREE_STEPS + 2)
    for n in range(_TREE_STEPS, -1, -1):
        later = values
        held = ((p * later[i + 1] + (1 - p) * later[i]) / growth for i in range(n + 1))
        values = [max(v, sign * (spot * up ** (2 * i - n) - strike)) for i, v in enumerate(held)]
    return values[0], (later[1] - later[0]) / (spot * (up - 1 / up))
