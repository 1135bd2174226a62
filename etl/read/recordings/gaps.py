"""Find the sequence numbers missing between the first and last of a day's recordings."""

import polars as pl

from etl.read.recordings.batch import DAY
from etl.read.recordings.bmegate import lines
from etl.read.recordings.fix import gaps as fix
from schemas.feeds.meffgate import MEFFGATE

RUNS = pl.Schema(
    {
        **dict(zip(DAY, (pl.String(), pl.String(), pl.Date()), strict=True)),
        **dict.fromkeys(("stream", "kind"), pl.String()),
        **dict.fromkeys(("first", "last", "source_line"), pl.Int64()),
        # Only for a run of a FIX session: its times, its range of ApplSeqNum and whether that
        # skips, and the seconds between heartbeats.
        **dict.fromkeys(("opened", "closed", "low", "high"), pl.Int64()),
        "skips": pl.Boolean(),
        "interval": pl.Int32(),
        # Only for a sampled binary message. It shows which channels carry the same feed.
        "fingerprint": pl.UInt64(),
    }
)
_FOUND = ("stream", "first_missing", "last_missing", "version", "source_line")


def runs(messages: pl.DataFrame, **more: pl.Expr) -> pl.DataFrame:
    """Merge consecutive messages of a `kind` into runs. Each covers `first` to `last`."""
    stream = (*DAY, "stream", "kind")
    follows = pl.col("first") == pl.col("last").shift() + 1
    joined = (
        messages.drop_nulls(["first", "last"])
        .with_columns(run=(~follows.fill_null(False)).cum_sum().over(stream))
        .group_by(*stream, "run", maintain_order=True)
        .agg(pl.first("first", "source_line"), pl.last("last"), **more)
    )
    return as_runs(joined)


def as_runs(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.match_to_schema(RUNS, missing_columns="insert", extra_columns="ignore")


def find(day_runs: pl.DataFrame, feed: str) -> pl.DataFrame:
    """The gaps among one day's runs, each with the `version` and line of the message after it."""
    if feed == MEFFGATE.name:
        types = (pl.String, pl.Int64, pl.Int64, pl.Int64, pl.Int64)
        schema = dict(zip(_FOUND, types, strict=True))
        return pl.DataFrame(list(fix.find(day_runs)), schema, orient="row")
    reach = pl.col("last").cum_max().shift().over("stream")
    return (
        day_runs.with_columns(pl.col("stream").replace(lines.feeds(day_runs)))
        .sort("stream", "first", "last", maintain_order=True)
        .with_columns(first_missing=reach + 1, last_missing=pl.col("first") - 1)
        .filter(pl.col("first_missing") <= pl.col("last_missing"))
        .select(_FOUND)
    )
