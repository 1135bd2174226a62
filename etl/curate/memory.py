"""How much memory and how many threads a month's build takes. The rest spills to staging/."""

import duckdb

_A_THREAD = 280 * 10**6
_OUTSIDE_DUCKDB = 400 * 10**6
"""What Python, polars and Arrow hold meanwhile."""


def limit(connection: duckdb.DuckDBPyConnection, *, is_thrifty: bool) -> None:
    """DuckDB starts from the cores and memory of the machine or container. This only lowers them.

    A build that is not thrifty takes all the memory that there is room for.
    """
    threads, allowed = connection.sql(
        "SELECT current_setting('threads'), parse_formatted_bytes(current_setting('memory_limit'))"
    ).fetchall()[0]
    room = max(allowed - _OUTSIDE_DUCKDB, allowed // 2)
    threads = max(min(threads, room // _A_THREAD), 1)
    wanted = min(_A_THREAD * max(threads, 2), room) if is_thrifty else room
    connection.execute(f"SET threads = {threads}; SET memory_limit = '{wanted}B'")
