"""What was wrong with one file: its rejected rows and its counted warnings."""

import threading
from collections import Counter
from dataclasses import dataclass, field, replace

import polars as pl

from etl import limits

# Reading and validation report on one file from two threads.
_LOCK = threading.Lock()

REJECT_SCHEMA = pl.Schema(
    {
        "source_line": pl.Int64(),
        **dict.fromkeys(("field", "value", "rule", "raw_line"), pl.String()),
    }
)


@dataclass(frozen=True)
class Caveat:
    """A warning, with the number of rows that drew it and the first of them."""

    rule: str
    field: str | None
    rows: int
    source_line: int | None
    value: str | None


@dataclass
class Findings:
    layout: str | None = None
    data_lines: int = 0
    open_line: int | None = None
    """The last line, if it has no line end."""
    rejected: Counter[str] = field(default_factory=Counter)
    """Rejected rows by rule."""
    rejects: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=REJECT_SCHEMA))
    caveats: dict[tuple[str, str | None], Caveat] = field(default_factory=dict)

    def reject(self, rows: pl.DataFrame) -> None:
        """Record rows that have the columns of REJECT_SCHEMA, one for each rejected line."""
        if rows.is_empty():
            return
        with _LOCK:
            self._reject(rows)

    def _reject(self, rows: pl.DataFrame) -> None:
        self.rejected.update(dict(rows["rule"].value_counts().iter_rows()))
        rows = rows.select(REJECT_SCHEMA.names()).cast(REJECT_SCHEMA)
        kept = pl.concat([self.rejects, rows.bottom_k(limits.STORED_REJECTS, by="source_line")])
        # The copy lets go of the block of text that the lines were cut from.
        copied = pl.col(pl.String) + ""
        self.rejects = kept.sort("source_line").head(limits.STORED_REJECTS).with_columns(copied)

    def warn(self, caveat: Caveat) -> None:
        key = (caveat.rule, caveat.field)
        with _LOCK:
            if known := self.caveats.get(key):
                first = min(known, caveat, key=lambda each: each.source_line or 0)
                caveat = replace(first, rows=known.rows + caveat.rows)
            self.caveats[key] = caveat
