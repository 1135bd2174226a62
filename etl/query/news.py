"""What happened to the contracts on the days that a command has just loaded."""

from collections.abc import Sequence

import duckdb

from etl.summary import Adjustment, Cascade, FileResult, MovedDate
from schemas.registry import tables_with
from schemas.roles import Role

_TELLING = {each.name for each in tables_with(Role.CONTRACTS | Role.PRICES)}
_LOADED = "session_date BETWEEN $1 AND $2 AND segment || session_date IN (SELECT unnest($3))"
_ADJUSTMENTS = f"""
SELECT
    segment,
    session_date,
    underlying,
    list(contract_code ORDER BY product_type <> 'future', contract_code),
    list(renamed_from ORDER BY product_type <> 'future', contract_code)
FROM internal.contract_changes
WHERE renamed_from IS NOT NULL AND {_LOADED}
GROUP BY ALL
ORDER BY session_date DESC, segment, underlying
"""
_MOVED_DATES = f"""
SELECT
    segment,
    session_date,
    unnest(['maturity_date', 'last_trading_date']) AS field,
    unnest([old_maturity_date, old_last_trading_date]) AS old_date,
    unnest([maturity_date, last_trading_date]) AS new_date,
    contract_code
FROM internal.contract_changes
WHERE coalesce(old_maturity_date, old_last_trading_date) IS NOT NULL AND {_LOADED}
"""
_MOVES = f"""
SELECT segment, session_date, field, old_date, new_date, list(contract_code ORDER BY contract_code)
FROM ({_MOVED_DATES})
WHERE old_date IS NOT NULL
GROUP BY ALL
ORDER BY session_date DESC, segment, old_date, new_date, field DESC
"""
_CASCADES = f"""
SELECT segment, session_date, contract_code, next_codes
FROM internal.moves
WHERE is_cascade AND {_LOADED}
ORDER BY session_date DESC, contract_code
"""


def contracts(
    connection: duckdb.DuckDBPyConnection, loaded: Sequence[FileResult]
) -> list[Adjustment | MovedDate | Cascade]:
    """The latest day of each kind comes first."""
    days = {
        (each.file_date, each.segment)
        for each in loaded
        if each.file_date and each.table in _TELLING
    }
    if not days:
        return []
    values = [min(days)[0], max(days)[0], [f"{segment}{day}" for day, segment in days]]
    return [
        kind(*row)
        for kind, query in ((Adjustment, _ADJUSTMENTS), (MovedDate, _MOVES), (Cascade, _CASCADES))
        for row in connection.execute(query, values).fetchall()
    ]
