"""The calendar, the members, and the contracts that exist on a day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache
from itertools import pairwise
from zlib import crc32
from zoneinfo import ZoneInfo

from etl.demo.market.model import Contract, Member, Product, Subgroup

HOLIDAYS = tuple(date(2024, *day) for day in ((1, 1), (3, 29), (4, 1), (5, 1), (12, 25), (12, 26)))
MEMBERS = (
    Member("Z001", "EJEMPLO", "EJEMPLO VALORES, S.V., S.A.", "ES", date(2001, 3, 1)),
    Member("Z002", "FICTICIO", "BANCO FICTICIO DE ESPAÑA, S.A.", "ES", date(2006, 9, 4)),
    Member("Z003", "MAKE-BELIEVE", "MAKE-BELIEVE MARKETS LTD", "GB", date(2015, 6, 1)),
    Member("Z004", "IMAGINAIRE", "SOCIÉTÉ IMAGINAIRE DE COURTAGE", "FR", date(2019, 1, 2)),
    Member("Z005", "ANTAÑO", "ANTAÑO INVENTADA, A.V.", "ES", date(1999, 1, 4), date(2020, 6, 30)),
)

JANUARY, FEBRUARY, MARCH, APRIL = (date(2024, *day) for day in ((1, 19), (2, 16), (3, 15), (4, 19)))
BONUS_ISSUE = date(2024, 1, 18)
"""From this day Repsol's open contracts stand for 102 shares, under new codes."""
STANDARD_SHARES, ADJUSTED_SHARES = 100, 102

_LONG_AGO = date(2023, 10, 23)
_AFTER_EXPIRY = date(2024, 1, 22)
_MONTH_LETTERS = "FGHJKMNQUVXZ"
_POINT, _CENT = Decimal(1), Decimal("0.01")

# Each IBEX maturity's first day and strikes. From February on they span call deltas of 10 to 90.
_MONTHLY = {
    JANUARY: (_LONG_AGO, range(9400, 10100, 100)),
    FEBRUARY: (_LONG_AGO, range(8900, 10500, 100)),
    MARCH: (_LONG_AGO, range(8500, 11000, 200)),
    APRIL: (_AFTER_EXPIRY, range(8400, 11000, 300)),
    date(2024, 6, 21): (_LONG_AGO, range(8000, 12000, 400)),
    date(2025, 3, 21): (_LONG_AGO, range(7600, 13600, 600)),
}
_WEEKLY = {
    date(2024, 1, 26): (date(2024, 1, 2), range(9400, 10000, 200)),
    date(2024, 2, 2): (_AFTER_EXPIRY, range(9400, 10000, 200)),
}
# Far strikes that have one side only. September has nothing else, so it is too thin for a smile.
_WINGS: dict[date, dict[str, tuple[int, ...]]] = {
    date(2024, 6, 21): {"P": (7200, 7600), "C": (12000,)},
    date(2024, 9, 20): {"P": (7600,), "C": (11800,)},
}
# The end of each power code, with its periodicity and its first and last day of delivery.
_POWER_PERIODS = {
    "W03K24": ("K", date(2024, 1, 15), date(2024, 1, 21)),
    "W03E24": ("E", date(2024, 1, 20), date(2024, 1, 21)),
    "W04K24": ("K", date(2024, 1, 22), date(2024, 1, 28)),
    "W05K24": ("K", date(2024, 1, 29), date(2024, 2, 4)),
    "MJAN24": ("M", date(2024, 1, 1), date(2024, 1, 31)),
    "MFEB24": ("M", date(2024, 2, 1), date(2024, 2, 29)),
    "MMAR24": ("M", date(2024, 3, 1), date(2024, 3, 31)),
    "MAPR24": ("M", date(2024, 4, 1), date(2024, 4, 30)),
    "Q224": ("Q", date(2024, 4, 1), date(2024, 6, 30)),
    "Q324": ("Q", date(2024, 7, 1), date(2024, 9, 30)),
    "Q424": ("Q", date(2024, 10, 1), date(2024, 12, 31)),
    "CAL25": ("Y", date(2025, 1, 1), date(2025, 12, 31)),
}

_IBEX = Subgroup("M3", "21", "IBEX", "FIE", "IBEX", "EQUI", "MIX")
_MINI = Subgroup("M3", "20", "MINI IBEX", "FIEM", "IBEX", "EQUI", "MIX")
_TELEFONICA = Subgroup("M3", "31", "TELEFONICA", "TEF", "TEF", "EQUI", "TEL")
_BBVA = Subgroup("M3", "23", "BBVA", "BBVA", "BBVA", "EQUI", "FIN")
_REPSOL = Subgroup("M3", "30", "REPSOL", "REP", "REP", "EQUI", "BAS")
_BASE = Subgroup("M7", "01", "FUTURE BASE MIBEL", "MIBFTB", "MIBEL", "COMM")
_PEAK = Subgroup("M7", "11", "FUTURE PEAK MIBEL", "MIBFTP", "MIBEL", "COMM")
EQUITIES = (_IBEX, _MINI, _TELEFONICA, _BBVA, _REPSOL)


def step(day: date, direction: int) -> date:
    """The trading day after (1) or before (-1) a day."""
    day += timedelta(direction)
    return day if day.weekday() < 5 and day not in HOLIDAYS else step(day, direction)


@cache
def listed_by(segment: str, day: date) -> tuple[Contract, ...]:
    """Every contract listed on or before a day, expired or not, on that day's terms."""
    contracts = (*_index(), *_stocks(), *_repsol(day), *_power(), *_currencies())
    return tuple(c for c in contracts if c.product.subgroup.segment == segment and c.listed <= day)


def trading_on(segment: str, day: date) -> tuple[Contract, ...]:
    """Those that get a price. One that matures on a weekend has its last in the next session."""
    return tuple(c for c in listed_by(segment, day) if c.maturity > step(day, -1))


def _contract(code: str, product: Product, maturity: date, listed: date = _LONG_AGO) -> Contract:
    return Contract(code, _isin(code), product, listed, maturity)


def _isin(code: str) -> str:
    body = f"ESDEMO{crc32(code.encode()) % 16**5:05X}"
    digits = "".join(str(int(character, 36)) for character in body)
    luhn = sum(sum(divmod(int(d) * (2 - i % 2), 10)) for i, d in enumerate(reversed(digits)))
    return f"{body}{-luhn % 10}"


def _expiry(maturity: date, year_digits: int) -> str:
    return _MONTH_LETTERS[maturity.month - 1] + str(maturity.year)[-year_digits:]


def _rights(call: Product) -> tuple[Product, Product]:
    name, cfi = call.name.replace("CALL", "PUT"), f"OP{call.cfi[2:]}"
    return call, replace(call, code="0220", name=name, cfi=cfi, put_call="P")


def _index() -> Iterator[Contract]:
    future = Product(_IBEX, "0100", "FUTURO IBEX 35", "F", "FIBX", "FI", "FFICSX", 10, _POINT)
    spread = Product(_IBEX, "0300", "TIME SPREAD IBEX 35", "R", "TIBX", "R", "KEXXXX", 10, _POINT)
    mini = replace(future, subgroup=_MINI, name="FUTURO MINI IBEX", family="FIBXM", multiplier=1)
    futures = [
        _contract(f"FIBX{_expiry(maturity, 1)}", future, maturity, listed)
        for maturity, (listed, _) in _MONTHLY.items()
    ]
    yield from futures
    for (near, far), listed in zip(pairwise(futures[:3]), (_LONG_AGO, _AFTER_EXPIRY), strict=True):
        code = f"SIBX{near.code[-2:]}{far.code[-2:]}"
        yield replace(_contract(code, spread, near.maturity, listed), legs=(near, far))
    for maturity, (listed, strikes) in _MONTHLY.items():
        priced_on = _contract(f"FMIX{_expiry(maturity, 1)}", mini, maturity, listed)
        yield priced_on
        for option in _index_options(maturity, listed, strikes):
            yield replace(option, future=priced_on)
        yield from _wings(maturity, priced_on)
    for maturity in sorted(_WINGS.keys() - _MONTHLY.keys()):
        yield from _wings(maturity, None)
    for maturity, (listed, strikes) in _WEEKLY.items():
        yield from _index_options(maturity, listed, strikes, week=(maturity.day + 6) // 7)


def _wings(maturity: date, future: Contract | None) -> Iterator[Contract]:
    for put_call, strikes in _WINGS.get(maturity, {}).items():
        for option in _index_options(maturity, _LONG_AGO, strikes):
            if option.product.put_call == put_call:
                yield replace(option, future=future, is_dormant=True)


def _index_options(
    maturity: date, listed: date, strikes: Sequence[int], week: int | None = None
) -> Iterator[Contract]:
    call = Product(_MINI, "0210", "CALL MINI IBEX", "O", "OIBXM", "OI", "OCEFCS", 1, _POINT)
    expiry = (f"W{week}" if week else "") + _expiry(maturity, 2)
    for product in _rights(replace(call, put_call="C", exercise="E")):
        for strike in strikes:
            code = f"{product.put_call}IBX{strike:5}{expiry}"
            option = _contract(code, product, maturity, listed)
            yield replace(option, strike=Decimal(strike), week=week)


def _stocks() -> Iterator[Contract]:
    yield from map(_stock_future, (_TELEFONICA, _BBVA))
    yield from _stock_options(_TELEFONICA, range(330, 420, 10))


def _repsol(day: date) -> Iterator[Contract]:
    future = _stock_future(_REPSOL)
    standard = (future, *_stock_options(_REPSOL, [1300]))
    if day < BONUS_ISSUE:
        yield from standard
    else:
        yield from map(_adjusted, standard)
        yield replace(future, isin=_isin(f"{future.code} again"), listed=BONUS_ISSUE)


def _adjusted(contract: Contract) -> Contract:
    """More shares at a lower strike, under a code that ends with the number of shares."""
    code, strike = contract.code, contract.strike
    if strike:
        strike = (strike * STANDARD_SHARES / ADJUSTED_SHARES).quantize(_CENT)
        code = f"{code[:6]}{int(strike / _CENT):5}{code[-3:]}"
    type_code = f"{contract.product.code[:-1]}1"
    product = replace(contract.product, code=type_code, multiplier=ADJUSTED_SHARES)
    code += str(ADJUSTED_SHARES)
    return replace(contract, code=code, product=product, strike=strike, version=1)


def _stock_future(stock: Subgroup) -> Contract:
    name = f"FUTURO {stock.name}"
    product = Product(
        stock, "0100", name, "F", "FSTCK", "FA", "FFSPSX", STANDARD_SHARES, _CENT, "P"
    )
    return _contract(f"F{stock.underlying[:3]}{_expiry(MARCH, 1)}", product, MARCH)


def _stock_options(stock: Subgroup, strikes_in_cents: Sequence[int]) -> Iterator[Contract]:
    name = f"CALL {stock.underlying}"
    call = Product(stock, "0210", name, "O", "OSTCK", "OA", "OCASPS", STANDARD_SHARES, _CENT, "P")
    for product in _rights(replace(call, put_call="C", exercise="A")):
        for cents in strikes_in_cents:
            code = f"{product.put_call}{stock.underlying}AM{cents:5}{_expiry(MARCH, 2)}"
            yield replace(_contract(code, product, MARCH), strike=cents * _CENT)


def _power() -> Iterator[Contract]:
    for group in (_BASE, _PEAK):
        is_peak, load = group is _PEAK, "PEAK" if group is _PEAK else "BASE"
        for name, (period, first, last) in _POWER_PERIODS.items():
            if is_peak and period in "KE":
                continue
            hours = power_hours(first, last, is_peak=is_peak)
            family, subtype = ("FENGW", "FK") if period in "KE" else (f"FENG{period}", f"F{period}")
            # The multiplier belongs to the type, so each length of delivery is a type of its own.
            identity = (f"{hours:04}", f"{load} MIBEL {hours} H", "F", family, subtype)
            product = Product(group, *identity, "FCHCSX", hours, _CENT, periodicity=period)
            yield replace(
                _contract(f"FT{load[0]}C{name}", replace(product, is_peak=is_peak), last),
                delivery=(first, last),
                trades_until=step(first, -1),
                is_dormant=is_peak or period in "KE" or name == "MJAN24",
            )


def power_hours(first: date, last: date, *, is_peak: bool) -> int:
    """Peak is 12 hours on each Monday to Friday, holidays included. Base follows the clock."""
    if is_peak:
        return 12 * sum(
            (first + timedelta(n)).weekday() < 5 for n in range((last - first).days + 1)
        )
    # Through timestamps, because subtracting local times would miss the clock changes.
    start, end = (
        datetime.combine(day, time(), ZoneInfo("Europe/Madrid")).timestamp()
        for day in (first, last + timedelta(1))
    )
    return round((end - start) / 3600)


def _currencies() -> Iterator[Contract]:
    for code, pair in (("F4", "EURUSD"), ("F2", "EURGBP"), ("F1", "EURCHF")):
        group = Subgroup("MD", code, f"xRolling {pair}", f"s{pair}", pair, "CURR")
        tick = Decimal("0.00001")
        product = Product(group, "0100", group.name, "F", "FXRL1", None, "FFCCSX", 10_000, tick)
        product = replace(product, base_currency=pair[:3], currency=pair[3:])
        # A rolling contract never expires; a far date stands for that.
        yield _contract(f"X{pair}", product, date(2099, 12, 31))
