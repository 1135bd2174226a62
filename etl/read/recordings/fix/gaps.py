"""Find the messages that a day's logs lack in each MEFF session."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import polars as pl

# The kinds of run. Order entry has the same ids as market data, and its own MsgSeqNum.
MARKET_DATA, ORDER_ENTRY = "market data", "order entry"
HEARTBEATS, EITHER = "heartbeats", "either"

_USUAL_INTERVAL = 30
_SECOND = 10**6


@dataclass(frozen=True)
class _Stretch:
    """Consecutive messages of a session, with none missing."""

    stream: str
    kind: str
    first: int
    last: int
    opened: int
    closed: int
    low: int | None
    high: int | None
    skips: bool | None
    interval: int | None
    version: int
    source_line: int


def find(day_runs: pl.DataFrame) -> Iterator[tuple[str, int, int, int, int]]:
    """Jumps in MsgSeqNum, except those that no market data can have been lost in."""
    ordered = day_runs.sort("stream", "opened", "first").select(list(_Stretch.__annotations__))
    sessions = []
    for of_stream in ordered.partition_by("stream"):
        runs = _without_order_entry([_Stretch(*row) for row in of_stream.iter_rows()])
        has_heartbeats = any(each.kind == HEARTBEATS for each in runs)
        sessions += [(session, has_heartbeats) for session in _sessions(runs)]
    for session, has_heartbeats in sessions:
        others = [each for other, _ in sessions if other is not session for each in other]
        # If ApplSeqNum never skips where nothing is missing, then a skip is a loss.
        may_skip = any(each.skips for each in session)
        for before, after in pairwise(session):
            if before.high is None or after.low is None:
                is_harmless = not has_heartbeats and _fits_heartbeats(before, after)
            else:
                is_harmless = (
                    after.low == before.high + 1
                    or (may_skip and not has_heartbeats and _fits_heartbeats(before, after))
                    or _is_replayed(before.high + 1, after.low - 1, others)
                )
            if not is_harmless:
                missing = before.last + 1, after.first - 1
                yield after.stream, *missing, after.version, after.source_line


def _fits_heartbeats(before: _Stretch, after: _Stretch) -> bool:
    """Whether the silence is long enough for every missing message to be a heartbeat."""
    interval = (after.interval or _USUAL_INTERVAL) * _SECOND
    return (after.first - before.last - 1) * interval <= after.opened - before.closed + _SECOND


def _is_replayed(low: int, high: int, others: list[_Stretch]) -> bool:
    """Whether another connection has these ApplSeqNums."""
    return low <= high and any(
        each.low is not None and each.low <= low and high <= (each.high or 0) for each in others
    )


def _without_order_entry(runs: list[_Stretch]) -> list[_Stretch]:
    """Beside order entry, a message that both may send counts only if it fills a jump."""
    if not any(each.kind == ORDER_ENTRY for each in runs):
        return runs
    data = [each for each in runs if each.kind == MARKET_DATA]
    times, fitting = [each.opened for each in data], []
    for run in runs:
        at = bisect_right(times, run.opened)
        if run.kind in (HEARTBEATS, EITHER) and 0 < at < len(data):
            before, after = data[at - 1], data[at]
            if before.last < run.last and run.first < after.first:
                fitting.append(replace(run, opened=before.closed, closed=before.closed))
    return sorted(data + fitting, key=lambda each: (each.opened, each.first))


def _sessions(runs: list[_Stretch]) -> Iterator[list[_Stretch]]:
    """Split the runs at each Logon, where numbers restart. Two logs may hold the same messages."""
    session: list[_Stretch] = []
    for run in runs:
        if session and run.first <= session[-1].last and run.opened > session[-1].closed:
            yield session
            session = []
        if session and run.first <= session[-1].last + 1:
            session[-1] = _joined(session[-1], run)
        else:
            session.append(run)
    yield session


def _joined(one: _Stretch, other: _Stretch) -> _Stretch:
    numbers = [each for each in (one.low, one.high, other.low, other.high) if each is not None]
    skips = one.high is not None and other.low is not None and other.low > one.high + 1
    return replace(
        one,
        last=max(one.last, other.last),
        closed=max(one.closed, other.closed),
        low=min(numbers, default=None),
        high=max(numbers, default=None),
        skips=one.skips or other.skips or skips,
    )
