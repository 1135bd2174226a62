"""Find the sequence numbers missing between the first and last of a day's recordings."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, groupby, pairwise

import polars as pl

from etl.read.recordings.batch import DAY
from schemas.feeds.meffgate import MEFFGATE

RUNS = pl.Schema(
    {
        **dict(zip(DAY, (pl.String(), pl.String(), pl.Date()), strict=True)),
        "stream": pl.String(),
        **dict.fromkeys(("first", "last", "source_line"), pl.Int64()),
        # Only for a run of a FIX session: its times, and its range of ApplSeqNum.
        "is_logon": pl.Boolean(),
        **dict.fromkeys(("opened", "closed", "low", "high"), pl.Int64()),
        # Only for a sampled binary message. It shows which channels carry the same feed.
        "fingerprint": pl.UInt64(),
    }
)
_FOUND = ("stream", "first_missing", "last_missing", "version", "source_line")


def runs(messages: pl.DataFrame) -> pl.DataFrame:
    """Merge consecutive messages into runs. Each covers `first` to `last` of its `stream`."""
    stream = (*DAY, "stream")
    follows = (pl.col("first") == pl.col("last").shift() + 1) & ~pl.col("is_logon")
    joined = (
        messages.drop_nulls(["first", "last"])
        .with_columns(run=(~follows.fill_null(False)).cum_sum().over(stream))
        .group_by(*stream, "run", maintain_order=True)
        .agg(
            pl.first("first", "source_line", "is_logon"),
            pl.last("last"),
            opened=pl.first("clock"),
            closed=pl.last("clock"),
            low=pl.min("sequence"),
            high=pl.max("sequence"),
        )
    )
    return as_runs(joined)


def as_runs(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.match_to_schema(RUNS, missing_columns="insert", extra_columns="ignore")


def find(day_runs: pl.DataFrame, feed: str) -> pl.DataFrame:
    """The gaps among one day's runs, each with the `version` and line of the message after it."""
    if feed == MEFFGATE.name:
        types = (pl.String, pl.Int64, pl.Int64, pl.Int64, pl.Int64)
        schema = dict(zip(_FOUND, types, strict=True))
        return pl.DataFrame(list(_in_sessions(day_runs)), schema, orient="row")
    reach = pl.col("last").cum_max().shift().over("stream")
    return (
        day_runs.with_columns(pl.col("stream").replace(_feeds(day_runs)))
        .sort("stream", "first", "last", maintain_order=True)
        .with_columns(first_missing=reach + 1, last_missing=pl.col("first") - 1)
        .filter(pl.col("first_missing") <= pl.col("last_missing"))
        .select(_FOUND)
    )


def _feeds(day_runs: pl.DataFrame) -> dict[str, str]:
    """Each channel's feed, named after its channels. Channels share one unless messages differ."""
    samples = day_runs.drop_nulls("fingerprint").select("stream", "first", "fingerprint")
    of_channel = samples.unique(["stream", "first"]).partition_by("stream", as_dict=True)
    rivals = set()
    for ((one,), ours), ((other,), theirs) in combinations(of_channel.items(), 2):
        both = ours.join(theirs, "first")
        if (both["fingerprint"] != both["fingerprint_right"]).sum() > max(1, both.height / 10):
            rivals.add(frozenset((one, other)))
    feeds: list[list[str]] = []
    for channel in day_runs["stream"].unique().sort():
        for channels in feeds:
            if not any(frozenset((channel, other)) in rivals for other in channels):
                channels.append(channel)
                break
        else:
            feeds.append([channel])
    return {channel: " + ".join(channels[:4]) for channels in feeds for channel in channels}


@dataclass
class _Stretch:
    """Consecutive messages of a session, with none missing."""

    stream: str
    first: int
    last: int
    closed: int
    low: int | None
    high: int | None
    version: int
    source_line: int


def _in_sessions(day_runs: pl.DataFrame) -> Iterator[tuple[str, int, int, int, int]]:
    """Gaps in MsgSeqNum, except where another connection has the ApplSeqNums on both sides."""
    sessions = list(_sessions(day_runs))
    for session in sessions:
        others = [each for other in sessions if other is not session for each in other]
        for before, after in pairwise(session):
            if not _is_replayed(before.high, after.low, others):
                yield (
                    after.stream,
                    before.last + 1,
                    after.first - 1,
                    after.version,
                    after.source_line,
                )


def _is_replayed(before: int | None, after: int | None, others: list[_Stretch]) -> bool:
    if before is None or after is None or after <= before + 1:
        return False
    return any(
        each.low is not None and each.low <= before + 1 and after - 1 <= (each.high or 0)
        for each in others
    )


def _sessions(day_runs: pl.DataFrame) -> Iterator[list[_Stretch]]:
    """Split the runs at each Logon, where numbers restart. Two logs may hold the same messages."""
    ordered = day_runs.sort("stream", "opened", "first").iter_rows(named=True)
    for _, of_stream in groupby(ordered, lambda run: run["stream"]):
        session: list[_Stretch] = []
        for run in of_stream:
            stretch = _Stretch(**{name: run[name] for name in _Stretch.__annotations__})
            last = session[-1] if session else None
            if last and stretch.first <= last.last and run["opened"] > last.closed:
                yield session
                session, last = [], None
            if last and stretch.first <= last.last + 1:
                last.last, last.closed = (
                    max(last.last, stretch.last),
                    max(last.closed, stretch.closed),
                )
                numbers = {last.low, last.high, stretch.low, stretch.high}
                known = sorted(number for number in numbers if number is not None)
                last.low, last.high = (known[0], known[-1]) if known else (None, None)
            else:
                session.append(stretch)
        yield session
