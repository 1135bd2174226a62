"""Keep one copy of an event that several of a day's binary feeds carry under their own numbers."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from etl.lake.files import scan
from schemas.feeds.bmegate import BMEGATE
from schemas.layout import Table


def first_copies(paths: Sequence[Path], table: Table, feeds: Mapping[str, str]) -> pl.Series | None:
    """Whether to keep each row of the files, or None to keep all. `feeds` has each channel's feed.

    A feed may send the same thing twice, so its nth copy is matched with another feed's nth.
    """
    names = sorted(set(feeds.values()))
    if len(names) < 2:
        return None
    ignored = {*BMEGATE.delivery, "sequence"}
    content = [field.name for field in table.fields if field.name not in ignored]
    ranks = {channel: names.index(feed) for channel, feed in feeds.items()}
    feed = pl.coalesce("channel", "source_file").replace_strict(ranks, default=len(names))
    rows = (
        pl.concat(map(scan, paths))
        .select("sequence", feed=feed, content=pl.struct(content).hash())
        .collect(engine="streaming")
    )
    if rows["feed"].n_unique() < 2:
        return None
    # Rows of one feed with the same number are one copy, which two recordings have.
    dropped = (
        rows.with_row_index()
        .filter(pl.col("content").is_duplicated())
        .with_columns(nth=pl.col("sequence").rank("dense").over("feed", "content"))
        .filter(pl.col("feed") != pl.min("feed").over("content", "nth"))
    )
    if dropped.is_empty():
        return None
    return pl.repeat(True, rows.height, eager=True).scatter(dropped["index"], False)
