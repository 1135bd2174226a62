"""Ask again when a load gets in a query's way."""

import time
from collections.abc import Callable
from typing import TypeVar

import duckdb

from etl.errors import DamagedLakeError
from etl.lake import access
from etl.lake.paths import Lake

T = TypeVar("T")

ATTEMPTS = 4
_LONGEST_WAIT_SECONDS = 60


def is_refusal(error: Exception) -> bool:
    return "the lake's manifest" in str(error)


def patiently(lake: Lake, ask: Callable[[], T]) -> T:
    """A view refuses while its month is renamed, and a query fails if a file is replaced under it.

    A refusal is waited out for as long as a command holds the lake, up to a limit.
    """
    deadline, attempt = None, 0
    while True:
        before, attempt = _changed_at(lake), attempt + 1
        try:
            return ask()
        except (duckdb.Error, DamagedLakeError) as error:
            deadline = deadline or time.monotonic() + _LONGEST_WAIT_SECONDS
            may_wait = is_refusal(error) and time.monotonic() < deadline
            if isinstance(error, duckdb.InterruptException) or not (
                (may_wait and access.is_held(lake))
                or ((may_wait or attempt < ATTEMPTS) and _changed_at(lake) != before)
            ):
                raise
        time.sleep(min(0.1 * attempt, 1))


def _changed_at(lake: Lake) -> int:
    """Every file that is replaced passes through staging/."""
    return lake.staging.stat().st_mtime_ns if lake.staging.exists() else 0
