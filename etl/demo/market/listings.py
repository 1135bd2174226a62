"""The calendar, the members, and the contracts that exist on a day."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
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
"""From this day the Repsol future stands for 102 shares."""
STANDARD_SHARES = 100

_LONG_AGO = date(2023, 10, 23)
_AFTER_EXPIRY = date(2024, 1, 22)
_MONTH_LETTERS = "FGHJKMNQUVXZ"
_POINT, _CENT = Decimal(1), Decimal("0.01")

_IBEX = Subgroup("M3", "21", "IBEX", "FIE", "IBEX", "EQUI", "MIX")
_MINI = Subgroup("M3", "20", "MINI IBEX", "FIEM", "IBEX", "EQUI", "MIX")
_TELEFONICA = Subgroup("M3", "31", "TELEFONICA", "TEF", "TEF", "EQUI", "TEL")
_BBVA = Subgroup("M3", "23", "BBVA", "BBVA", "BBVA", "EQUI", "FIN")
_REPSOL = Subgroup("M3", "30", "REPSOL", "REP", "REP", "EQUI", "BAS")
_MIBEL = Subgroup("M7", "01", "FUTURE BASE MIBEL", "MIBFTB", "MIBEL", "COMM")


def step(day: date, direction: int) -> date:
    """The trading day after (1) or before (-1) a day."""
    day += timedelta(direction)
    return day if day.weekday() < 5 and day not in HOLIDAYS else step(day, direction)


def listed_by(segment: str, day: date) -> tuple[Contract, ...]:
    """Every contract listed on or before a day, expired or not, on that day's terms."""
    contracts = (*_index(), *_stocks(day), *_power(), *_currencies())
    return tuple(c for c in contracts if c.product.subgroup.segment == segment and c.listed <= day)


def trading_on(segment: str, day: date) -> tuple[Contract, ...]:
    return tuple(c for c in listed_by(segment, day) if c.maturity >= day)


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
    call = Product(_MINI, "0210", "CALL MINI IBEX", "O", "OIBXM", "OI", "OCEFCS", 1, _POINT)
    listings = {JANUARY: _LONG_AGO, FEBRUARY: _LONG_AGO, MARCH: _LONG_AGO, APRIL: _AFTER_EXPIRY}
    futures = [_contract(f"FIBX{_expiry(m, 1)}", future, m, day) for m, day in listings.items()]
    yield from futures
    for (near, far), listed in zip(pairwise(futures[:3]), (_LONG_AGO, _AFTER_EXPIRY), strict=True):
        code = f"SIBX{near.code[-2:]}{far.code[-2:]}"
        yield replace(_contract(code, spread, near.maturity, listed), legs=(near, far))
    for priced_on in futures:
        for product in _rights(replace(call, put_call="C", exercise="E")):
            for strike in range(9200, 10500, 100):
                code = f"{product.put_call}IBX{strike:5}{_expiry(priced_on.maturity, 2)}"
                option = _contract(code, product, priced_on.maturity, priced_on.listed)
                yield replace(option, strike=Decimal(strike), future=priced_on)


def _stocks(day: date) -> Iterator[Contract]:
    for stock in (_TELEFONICA, _BBVA, _REPSOL):
        adjusted = stock is _REPSOL and day >= BONUS_ISSUE
        code, shares = ("0101", 102) if adjusted else ("0100", STANDARD_SHARES)
        name = f"FUTURO {stock.name}"
        product = Product(stock, code, name, "F", "FSTCK", "FA", "FFSPSX", shares, _CENT, "P")
        future = _contract(f"F{stock.underlying[:3]}{_expiry(MARCH, 1)}", product, MARCH)
        yield replace(future, version=int(adjusted))
    call = Product(_TELEFONICA, "0210", "CALL TEF", "O", "OSTCK", "OA", "OCASPS", 100, _CENT, "P")
    for product in _rights(replace(call, put_call="C", exercise="A")):
        for cents in range(330, 420, 10):
            code = f"{product.put_call}TEFAM{cents:5}{_expiry(MARCH, 2)}"
            yield replace(_contract(code, product, MARCH), strike=cents * _CENT)


def _power() -> Iterator[Contract]:
    for name, period, first, last in (
        ("MFEB24", "M", date(2024, 2, 1), date(2024, 2, 29)),
        ("MMAR24", "M", date(2024, 3, 1), date(2024, 3, 31)),
        ("MAPR24", "M", date(2024, 4, 1), date(2024, 4, 30)),
        ("Q224", "Q", date(2024, 4, 1), date(2024, 6, 30)),
        ("Q324", "Q", date(2024, 7, 1), date(2024, 9, 30)),
        ("Q424", "Q", date(2024, 10, 1), date(2024, 12, 31)),
        ("CAL25", "Y", date(2025, 1, 1), date(2025, 12, 31)),
    ):
        hours = _hours(first, last)
        # The multiplier belongs to the type, so each length of delivery is a type of its own.
        identity = (f"{hours:04}", f"BASE MIBEL {hours} H", "F", f"FENG{period}", f"F{period}")
        product = Product(_MIBEL, *identity, "FCHCSX", hours, _CENT, periodicity=period)
        yield replace(_contract(f"FTBC{name}", product, step(first, -1)), delivery=(first, last))


def _hours(first: date, last: date) -> int:
    """Through timestamps, because subtracting local times would miss the clock changes."""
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
