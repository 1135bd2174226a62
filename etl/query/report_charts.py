"""The points of the report's charts: one underlying's futures and options in one session."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import duckdb

from etl.errors import UsageError
from etl.query.assets import nearest_name
from etl.query.report import Rows, rows

_INDEX = "IBEX"
_SMILES = 4

_FOUND = """
    SELECT underlying, underlying_name
    FROM underlyings
    SEMI JOIN internal.find_underlying($asset, $kind, day := $day) USING (segment, underlying)"""
# One that has something to draw comes before one that has a single or a perpetual contract.
_MOST_TRADED = """
    SELECT underlying
    FROM (FROM internal.curated('contracts', day := $day) WHERE session_date = $day)
    JOIN (FROM internal.curated('daily_prices', day := $day) WHERE session_date = $day)
        USING (segment, contract_code)
    WHERE underlying IS NOT NULL AND product_type IS DISTINCT FROM 'underlying'
    GROUP BY underlying
    ORDER BY
        count(close) FILTER (expiry_cycle IS DISTINCT FROM 'perpetual') > 1 DESC,
        sum(volume) DESC,
        underlying"""
_CURVE = """
    WITH futures AS (
        SELECT *, coalesce(delivery_start_date, maturity_date) AS x
        FROM internal.contracts_on($asset, $day, 'future')
        WHERE product_type IN ('future', 'forward', 'swap') AND close IS NOT NULL AND x IS NOT NULL
            AND NOT is_flexible AND expiry_cycle IS DISTINCT FROM 'perpetual'
        -- A stock's dividend futures are not on the curve of its price.
        QUALIFY rank() OVER (ORDER BY coalesce(family_code, '') IN ('FSTCD', 'FSTCE')) = 1
    )
    SELECT DISTINCT ON (x) x, close, previous_close
    FROM futures
    ORDER BY x, delivery_end_date, coalesce(version, 0), product_type <> 'future', contract_code"""
# The mean of call and put, as in the surface. A side alone is moved by half its maturity's gap.
_SMILE = f"""
    WITH strikes AS (
        SELECT
            maturity_date, strike,
            avg(implied_volatility) FILTER (put_call = 'call') AS calls,
            avg(implied_volatility) FILTER (put_call = 'put') AS puts,
            coalesce(median(calls - puts) OVER (PARTITION BY maturity_date), 0) AS gap
        FROM internal.contracts_on($asset, $day, 'option')
        WHERE maturity_date > $day AND implied_volatility > 0 AND strike IS NOT NULL
            AND put_call IS NOT NULL AND NOT is_flexible
            AND coalesce(expiry_cycle, 'monthly') IN ('monthly', 'quarterly')
        GROUP BY maturity_date, strike
        QUALIFY dense_rank() OVER (ORDER BY maturity_date) <= {_SMILES}
    )
    SELECT
        maturity_date, strike,
        coalesce((calls + puts) / 2, calls - gap / 2, puts + gap / 2) AS volatility
    FROM strikes
    ORDER BY maturity_date, strike"""
# The rows of volatility_surface, without opening the other months.
_TERM_STRUCTURE = """
    SELECT days, volatility
    FROM internal.curated('surfaces', day := $day)
    SEMI JOIN internal.find_underlying($asset, 'option', day := $day) USING (segment, underlying)
    WHERE session_date = $day AND delta = 50 AND volatility IS NOT NULL
    ORDER BY days"""
_OPEN_INTEREST = """
    SELECT
        strike,
        coalesce(sum(open_interest) FILTER (put_call = 'call'), 0) AS calls,
        coalesce(sum(open_interest) FILTER (put_call = 'put'), 0) AS puts
    FROM internal.contracts_on($asset, $day, 'option')
    WHERE strike IS NOT NULL AND put_call IS NOT NULL AND open_interest > 0
    GROUP BY strike
    ORDER BY strike"""
# The underlying asked for, and the one of the other load type. The first two letters of a code,
# such as FT or SM, tell a future from a swap and a mini from a full contract.
_ENERGY = """
    WITH
    listed AS (
        SELECT underlying, underlying_name, load_type, min(contract_code[:2]) AS product
        FROM internal.curated('contracts', day := $day)
        WHERE session_date = $day AND segment = 'M7'
            AND product_type IN ('future', 'forward', 'swap')
        GROUP BY ALL
    ),
    asked AS (
        FROM listed
        SEMI JOIN internal.find_underlying($asset, 'future', day := $day) USING (underlying)
        ORDER BY load_type LIMIT 1
    ),
    other AS (
        SELECT listed.* FROM listed, asked
        WHERE listed.load_type <> asked.load_type AND listed.underlying <> asked.underlying
        ORDER BY listed.product <> asked.product, listed.underlying LIMIT 1
    )
    FROM asked UNION ALL FROM other ORDER BY load_type"""


@dataclass(frozen=True)
class EnergyCurve:
    name: str
    load_type: str | None
    months: Rows


@dataclass(frozen=True)
class Points:
    futures_name: str
    options_name: str
    """Not always the same: the IBEX's options are on the Mini IBEX."""
    curve: Rows
    smile: Rows
    term_structure: Rows
    open_interest: Rows
    energy: Sequence[EnergyCurve] = field(default=(), kw_only=True)
    """For an energy underlying, these take the place of all the others."""


def gather(connection: duckdb.DuckDBPyConnection, day: date, asked: str | None) -> Points:
    asset = _default(connection, day) if asked is None else asked
    futures, options = (_found(connection, day, asset, kind) for kind in ("future", "option"))
    if asked is not None and not futures and not options:
        raise UsageError(f"No underlying is named {asked!r}. {_suggestion(connection, asked)}")
    futures_name, options_name = (
        found[0]["underlying_name"] if found else "" for found in (futures, options)
    )
    if energy := _energy_curves(connection, day, asset):
        return Points(futures_name, futures_name, [], [], [], [], energy=energy)
    queries = (_CURVE, _SMILE, _TERM_STRUCTURE, _OPEN_INTEREST)
    points = (rows(connection, query, day=day, asset=asset) for query in queries)
    return Points(futures_name or options_name, options_name or futures_name, *points)


def _energy_curves(
    connection: duckdb.DuckDBPyConnection, day: date, asset: str
) -> list[EnergyCurve]:
    curves = []
    for each in rows(connection, _ENERGY, day=day, asset=asset):
        query = "FROM forward_curve($asset, $day)"
        if months := rows(connection, query, day=day, asset=each["underlying"]):
            curves.append(EnergyCurve(each["underlying_name"], each["load_type"], months))
    return curves


def _default(connection: duckdb.DuckDBPyConnection, day: date) -> str:
    traded: list[str] = [row["underlying"] for row in rows(connection, _MOST_TRADED, day=day)]
    return _INDEX if not traded or {"FIE", "FIEM"} & set(traded) else traded[0]


def _found(connection: duckdb.DuckDBPyConnection, day: date, asset: str, kind: str) -> Rows:
    try:
        return rows(connection, _FOUND, day=day, asset=asset, kind=kind)
    except duckdb.InvalidInputException as error:
        if "more than one underlying" not in str(error):
            raise
        raise UsageError(str(error).removeprefix("Invalid Input Error: ")) from None


def _suggestion(connection: duckdb.DuckDBPyConnection, asked: str) -> str:
    nearest = nearest_name(connection, asked, "future") or nearest_name(connection, asked, "option")
    return f"Did you mean {nearest}?" if nearest else '`meff query "FROM underlyings"` lists them.'
