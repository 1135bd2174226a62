"""contract_prices, and the forwards and greeks of option_prices."""

from datetime import date, timedelta
from math import exp, sqrt
from random import Random

import pytest
import QuantLib

from tests.support.lakes import column, grouped, rows
from tests.support.memory_lake import MemoryLake

DAY = date(2024, 1, 16)
MARCH, JUNE = "20240315", "20240621"
TERMS = {
    "underlying": "",
    "product_type": "F",
    "maturity_date": MARCH,
    "settlement_method": "P",
    "flexible": "N",
    "put_call": "",
    "strike": "",
    "multiplier": 100,
    "exercise_style": "",
    "family": "",
    "version_code": 0,
}


def future(underlying, close, **terms):
    return {"underlying": underlying, "close": close, **terms}


def option(underlying, put_call, strike, close, **terms):
    kind = {"product_type": "O", "put_call": int(put_call == "call"), "exercise_style": 0}
    return future(underlying, close, strike=strike, **kind | terms)


def pair(underlying, strike, call, put, **terms):
    closes = {"call": call, "put": put}
    return [option(underlying, kind, strike, close, **terms) for kind, close in closes.items()]


def random_options():
    rng = Random(14)
    for days in (1, 2, 30, 365, 1826):
        maturity = f"{DAY + timedelta(days):%Y%m%d}"
        yield future("GRID", 12.5, maturity_date=maturity)
        for _ in range(60):
            strike = round(12.5 * exp(rng.choice([0.01, 0.2, 2]) * rng.uniform(-1, 1)), 2)
            terms = {"maturity_date": maturity, "volatility": round(rng.uniform(5, 120), 2)}
            yield option("GRID", rng.choice(["call", "put"]), strike, 1, **terms)


SPOTS = {"FIE": 9900, "SPOT": 50, "FAR": 150, "ZERO": 101, "MIXED": 99, "LONELY": 0}
CONTRACTS = [
    future("FIE", 9950),
    future("FIEM", 9951),
    future("FIE", 10020, maturity_date=JUNE),
    *pair("FIEM", 9900, 200, 100),
    *pair("FIEM", 9900, 400, 100, maturity_date=JUNE),
    *pair("FIEM", 9900, 50, 45, maturity_date="20240126"),
    future("SAN", 4.01, settlement_method="C"),
    future("SAN", 3.5, multiplier=102, version_code=1),
    future("SAN", 3.6, multiplier=103, version_code=""),
    future("SAN", 3.7, flexible="Y"),
    future("SAN", 0.2, family="FSTCD"),
    future("SAN", 0.03, product_type="R"),
    future("SAN", 4.02),
    future("SAN", 4.05, maturity_date=JUNE, settlement_method="C"),
    future("SAN", "", maturity_date=JUNE),
    option("SAN", "call", 4, 0.2),
    option("SAN", "call", 4, 0.3, maturity_date=JUNE),
    # A forward of 103, discounted by 0.9. None of these futures is a standard one.
    future("EUROPE", 1, flexible="Y"),
    future("EUROPE", 2, version_code=1),
    future("EUROPE", 3, family="FSTCD"),
    *pair("EUROPE", 80, 21.7, 1),
    *pair("EUROPE", 100, 7.7, 5),
    *pair("EUROPE", 110, 3.7, 10),
    *pair("EUROPE", 104, 6, 6, exercise_style=1),
    *pair("EUROPE", 101, 6, 6, flexible="Y"),
    # Early exercise holds the deep put at its intrinsic value.
    *pair("AMERICA", 100, 6, 5, exercise_style=1),
    *pair("AMERICA", 102, 5, 6, exercise_style=1),
    *pair("AMERICA", 150, 0.1, 52, exercise_style=1),
    *pair("FAR", 100, 50, 1),
    *pair("ZERO", 100, 0, 0),
    *pair("ZERO", 102, 3, 0),
    option("MIXED", "call", 100, 6),
    option("MIXED", "put", 100, 5, multiplier=102),
    *pair("LAST", 100, 2, 0, maturity_date="20240116", volatility=20),
    option("SPOT", "put", 50, 2),
    option("LONELY", "put", 50, 2, volatility=20),
    *random_options(),
]


@pytest.fixture(scope="module")
def lake():
    terms = [f"contract_code;{';'.join(TERMS)}"]
    prices = ["contract_code;close;implied_volatility"]
    for number, each in enumerate(CONTRACTS):
        terms.append(f"X{number:03};" + ";".join(str((TERMS | each)[name]) for name in TERMS))
        prices.append(f"X{number:03};{each['close']};{each.get('volatility', '')}")
    files = [
        ["MFII_M3_VA_20240116.TXT", *terms],
        ["MFII_TCONTRSTAT_M3_20240116.TXT", *prices],
        ["CCONTRSTAT.C2", "session_date;contract_code;close"]
        + [f"20240116;{code};{close}" for code, close in SPOTS.items()],
    ]
    return MemoryLake("\n\n".join(map("\n".join, files)))


@pytest.fixture(scope="module")
def forwards(lake):
    query = """
        SELECT underlying, forward, forward_source, underlying_price
        FROM option_prices GROUP BY ALL ORDER BY min(maturity_date)
    """
    return grouped(lake, query)


FORWARDS = {
    "FIEM": [(9905, "parity", 9900), (9951, "future", 9900), (10020, "future", 9900)],
    "SAN": [(4.02, "future", None), (4.05, "future", None)],
    "EUROPE": [(103, "parity", None)],
    "AMERICA": [(101, "parity", None)],
    "FAR": [(150, "spot", 150)],
    "ZERO": [(101, "spot", 101)],
    "MIXED": [(99, "spot", 99)],
    "LAST": [(102, "parity", None)],
    "SPOT": [(50, "spot", 50)],
    "LONELY": [(None, None, None)],
}


@pytest.mark.parametrize("underlying", FORWARDS)
def test_the_forward_is_the_standard_future_or_else_parity_or_else_the_spot(forwards, underlying):
    assert forwards[underlying] == FORWARDS[underlying]


def test_the_chain_has_the_same_forwards(lake):
    query = """
        SELECT underlying_price, forward, days_to_maturity FROM option_chain('IBEX', '2024-01-16')
    """
    assert rows(lake, query) == [(9900, 9905, 10), (9900, 9951, 59), (9900, 10020, 157)]


def test_no_price_is_lost_or_repeated(lake):
    options = sum(each.get("product_type") == "O" for each in CONTRACTS)
    assert column(lake, "SELECT count(*) FROM option_prices") == [options]
    assert column(lake, "SELECT count(*) FROM contract_prices") == [len(CONTRACTS) + len(SPOTS)]


def test_greeks_agree_with_quantlib(lake):
    query = """
        SELECT put_call, strike, maturity_date, implied_volatility, gamma, vega, theta
        FROM option_prices WHERE underlying = 'GRID'
    """
    found = rows(lake, query)
    assert len(found) == 300
    for put_call, strike, maturity, volatility, *greeks in found:
        years = (date.fromisoformat(maturity) - DAY).days / 365
        payoff = QuantLib.PlainVanillaPayoff(getattr(QuantLib.Option, put_call.title()), strike)
        black = QuantLib.BlackCalculator(payoff, 12.5, volatility / 100 * sqrt(years))
        expected = [black.gammaForward(), black.vega(years) / 100, black.thetaPerDay(12.5, years)]
        assert greeks == pytest.approx(expected, abs=1e-9)


def test_there_are_no_greeks_without_time_a_forward_or_a_volatility(lake):
    query = """
        SELECT DISTINCT gamma, vega, theta FROM option_prices
        WHERE underlying IN ('LAST', 'LONELY', 'SPOT')
    """
    assert rows(lake, query) == [(None, None, None)]
