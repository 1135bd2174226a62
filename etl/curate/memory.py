"""How much memory and how many threads a month's build takes. The rest spills to staging/.

DuckDB starts from the cores and memory of the machine or container. This only lowers them.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache

import duckdb

from etl.catalog import database

_A_THREAD = 280 * 10**6
_LEAST = 2 * _A_THREAD
_OUTSIDE_DUCKDB = 400 * 10**6
"""What Python, polars and Arrow hold meanwhile."""

_builds: set[duckdb.DuckDBPyConnection] = set()
"""Those that this process is running."""


def months_at_once() -> int:
    """One build leaves a core idle a quarter of the time, so two run if there is room to spare."""
    with duckdb.connect(config=database.OFFLINE) as connection:
        return 2 if _available(connection)[1] >= 3 * _LEAST else 1


@contextmanager
def share(connection: duckdb.DuckDBPyConnection, is_thrifty: bool) -> Iterator[Callable[[], None]]:
    """Gives a function to call before each step, which divides the cores among the builds.

    A build that is not thrifty takes all the memory that the others leave.
    """
    cores, room = _available(connection)

    @lru_cache(maxsize=1)
    def divide(builds: int) -> None:
        threads = max(min(cores, room // _A_THREAD) // builds, 1)
        thrifty = min(max(_A_THREAD * threads, _LEAST), room)
        wanted = thrifty if is_thrifty else max(room - (builds - 1) * thrifty, thrifty)
        connection.execute(f"SET threads = {threads}; SET memory_limit = '{wanted}B'")

    _builds.add(connection)
    try:
        yield lambda: divide(len(_builds))
    finally:
        _builds.remove(connection)


def _available(connection: duckdb.DuckDBPyConnection) -> tuple[int, int]:
    cores, allowed = connection.sql(
        "SELECT current_setting('threads'), parse_formatted_bytes(current_setting('memory_limit'))"
    ).fetchall()[0]
    return cores, max(allowed - _OUTSIDE_DUCKDB, allowed // 2)
