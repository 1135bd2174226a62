"""black76 and black76_volatility, against QuantLib."""

from itertools import product
from math import exp, inf, nan, sqrt
from random import Random

import duckdb
import polars as pl
import pytest
import QuantLib

from etl.catalog import statements

KINDS = {"call": QuantLib.Option.Call, "put": QuantLib.Option.Put}
# The columns have the names of the macros' parameters.
PRICE = "black76(put_call, forward, strike, years, volatility, rate := rate)"
VOLATILITY = "black76_volatility(put_call, price, forward, strike, years, rate := rate)"


@pytest.fixture(scope="module")
def connection():
    needed = statements.required(["black76", "black76_volatility"], {})
    with duckdb.connect() as connection:
        connection.execute("".join([*statements.create_schemas(needed), *(x.sql for x in needed)]))
        yield connection


def random_option(rng):
    put_call, forward = rng.choice(list(KINDS)), rng.choice([0.4, 4.2, 95, 9900.5])
    strike = forward * exp(rng.choice([0, 0.01, 0.1, 0.5, 2]) * rng.uniform(-1, 1))
    years = rng.choice([0, 1 / 24, 1, 2, 7, 30, 91, 365, 1826]) / 365
    volatility, rate = rng.uniform(2, rng.choice([40, 300])), rng.choice([0, -0.5, 3.9])
    payoff = QuantLib.PlainVanillaPayoff(KINDS[put_call], strike)
    terms = (forward, volatility / 100 * sqrt(years), exp(-rate / 100 * years))
    return {
        "put_call": put_call,
        "forward": float(forward),
        "strike": strike,
        "years": years,
        "volatility": volatility,
        "rate": float(rate),
        "price": QuantLib.blackFormula(KINDS[put_call], strike, *terms),
        "vega": QuantLib.BlackCalculator(payoff, *terms).vega(years) / 100 if years else 0.0,
    }


@pytest.fixture(scope="module")
def grid(connection):
    rng = Random(76)
    connection.register("grid", pl.DataFrame([random_option(rng) for _ in range(10_000)]))
    return connection.sql(f"SELECT *, {PRICE} AS our_price, {VOLATILITY} AS implied FROM grid").pl()


def test_prices_agree_with_quantlib(grid):
    assert grid["our_price"].to_list() == pytest.approx(grid["price"].to_list(), abs=1e-9, rel=0)


def test_the_volatility_of_quantlibs_price_is_recovered(grid):
    # With less vega than this, a double's last digit is worth more than 1e-6 of volatility.
    telling = grid.filter(pl.col("vega") > 1e-9 * pl.max_horizontal("forward", "strike"))
    assert len(telling) > 6000
    expected = pytest.approx(telling["volatility"].to_list(), abs=1e-6, rel=0)
    assert telling["implied"].to_list() == expected


def test_any_volatility_that_is_given_leads_back_to_the_price(grid):
    for row in grid.drop_nulls("implied").iter_rows(named=True):
        deviation = row["implied"] / 100 * sqrt(row["years"])
        discount = exp(-row["rate"] / 100 * row["years"])
        terms = (KINDS[row["put_call"]], row["strike"], row["forward"], deviation, discount)
        assert QuantLib.blackFormula(*terms) == pytest.approx(row["price"], abs=1e-9, rel=0)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("black76('call', 100, 100, 1, 20)", 7.965567),
        ("black76('PUT', 100.0, 100::DECIMAL(18, 6), 1::HUGEINT, 20::FLOAT, rate := 5)", 7.577082),
        ("black76('call', 110, 100, 0, 20)", 10),
        ("black76('put', 110, 100, 1, 0)", 0),
        ("black76('call', 100, 100, 0, 20)", 0),
        ("black76('call', 100, 100, -1, 20)", None),
        ("black76('call', 100, 100, 1, -20)", None),
        ("black76('call', 0, 100, 1, 20)", None),
        ("black76('straddle', 100, 100, 1, 20)", None),
        ("black76(NULL, NULL, NULL, NULL, NULL)", None),
        ("black76('call', 100, 100, 1, 20, rate := NULL)", None),
        ("black76_volatility('put', black76('put', 90, 100, 2, 35), 90, 100, 2)", 35),
        ("black76_volatility('call', 9, 110, 100, 1)", None),
        ("black76_volatility('call', 10, 110, 100, 1)", None),
        ("black76_volatility('call', 0.3, 4.3, 4, 1)", None),
        ("black76_volatility('call', 0, 90, 100, 1)", None),
        ("black76_volatility('call', 110, 110, 100, 1)", None),
        ("black76_volatility('put', 99, 110, 100, 1, rate := 5)", None),
        ("black76_volatility('call', 12, 110, 100, 0)", None),
        ("black76_volatility('call', NULL, 110, 100, 1)", None),
    ],
)
def test_edges_and_types(connection, call, expected):
    assert connection.sql(f"SELECT {call}").fetchall()[0][0] == pytest.approx(expected, abs=1e-6)


def test_no_value_raises_or_gives_nan(connection):
    values = [None, nan, inf, -1.0, 0.0, 1e-300, 0.5, 1.0, 1e99, 1e300]
    names = ["put_call", "price", "forward", "strike", "years", "rate"]
    rows = pl.DataFrame(
        list(product(KINDS, *[values] * 5)), names, orient="row", infer_schema_length=None
    )
    connection.register("wild", rows.with_columns(volatility="price"))
    query = (
        f"FROM (SELECT *, unnest([{PRICE}, {VOLATILITY}]) AS x FROM wild) WHERE isnan(x) OR x < 0"
    )
    assert connection.sql(query).fetchall() == []


@pytest.mark.parametrize("name", ["a", "o", "z", "guess", "step", "premium", "low", "given"])
def test_the_callers_names_do_not_clash_with_those_inside(connection, name):
    query = f"""
        SELECT black76_volatility('put', black76('put', {name}, 100, 1, 20), {name}.{name}, 100, 1)
        FROM (VALUES (105)) AS {name} ({name})
    """
    assert connection.sql(query).fetchall()[0][0] == pytest.approx(20)
