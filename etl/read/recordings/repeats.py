"""Keep the first copy of each message: a replay, a second channel or another log may repeat it."""

import polars as pl

from etl.validate.findings import Batch, Findings
from schemas.feeds.feed import Feed
from schemas.layout import Table
from schemas.rules import DataWarning

_KEY = ("place", "identity")


class Deduplicator:
    """Remembers the rows of one table and day, at 24 bytes each."""

    def __init__(self, table: Table, feed: Feed) -> None:
        content = [field.name for field in table.fields if field.name not in feed.delivery]
        # A message with no sequence number is a repeat only if it is the same transmission.
        is_numbered = pl.col("sequence").fill_null(0) > 0
        sent = [name for name in ("sent_at", "message_number") if name in feed.delivery]
        self._marks = {
            "place": pl.when(is_numbered).then("sequence").otherwise(0),
            "content": pl.struct(content).hash(),
            "identity": (pl.struct(table.key).hash() if table.key else pl.lit(0, pl.UInt64))
            ^ pl.when(is_numbered)
            .then(0)
            .otherwise(pl.struct(sent or content).hash())
            .cast(pl.UInt64),
        }
        self._has_key = bool(table.key)
        self._earlier: list[tuple[int, int, pl.DataFrame]] = []

    def unique(self, rows: pl.DataFrame) -> Batch:
        """The rows not seen before, and a warning if a dropped one differed from its first copy."""
        marks = rows.select(**self._marks)
        if not self._has_key:
            marks = marks.with_columns(identity=pl.col("identity") ^ pl.col("content"))
        low, high = marks.select(low=pl.min("place"), high=pl.max("place")).row(0)
        near = [
            earlier.filter(pl.col("place").is_between(low, high))
            for first, last, earlier in self._earlier
            if first <= high and low <= last
        ]
        judged = (
            pl.concat([*near, marks])
            .select(
                is_first=pl.struct(_KEY).is_first_distinct(),
                differs=pl.col("content") != pl.first("content").over(_KEY)
                if self._has_key
                else False,
            )
            .tail(rows.height)
        )
        self._earlier.append((low, high, marks.filter(judged["is_first"])))
        unlike = rows.filter(judged["differs"])
        findings = Findings()
        if unlike.height:
            first = unlike.row(0, named=True)
            example = first.get("trade_id") or first.get("contract_code")
            warning = DataWarning("unlike_copy", None, unlike.height, first["source_line"], example)
            findings = findings.with_warnings(warning)
        return Batch(rows.filter(judged["is_first"]), findings)
