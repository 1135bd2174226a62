"""What reading and validating a file found: rejected rows and counted warnings.

Each step returns the findings on its own rows. Added together, they describe the file.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from etl import limits
from schemas.rules import REJECT_COLUMNS, DataWarning

LINES_A_FILE = 2**40
FILE_IN_POOL = pl.col("source_line") // LINES_A_FILE
"""When small files are read together, the nth has n * LINES_A_FILE added to its lines' numbers.
For a file that is read alone, this is 0.
"""
_NO_REJECTS = pl.DataFrame(schema=REJECT_COLUMNS)


@dataclass(frozen=True)
class Findings:
    layout: str | None = None
    data_lines: int = 0
    messages_skipped: int = 0
    """A recording's messages and packets that hold no market data."""
    rejected: Counter[str] = field(default_factory=Counter)
    """The number of rejected rows, by rule."""
    rejects: pl.DataFrame = field(default_factory=lambda: _NO_REJECTS)
    """The first of those rows."""
    warnings: Mapping[tuple[object, ...], DataWarning] = field(default_factory=dict)
    """By rule and field and, in a pool, by file."""
    column_names: str | None = None
    """The file's columns, as sql/checks/layout_changed.sql describes them."""

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            self.layout or other.layout,
            self.data_lines + other.data_lines,
            self.messages_skipped + other.messages_skipped,
            self.rejected + other.rejected,
            _first(pl.concat([self.rejects, other.rejects])) if other.rejected else self.rejects,
            self.with_warnings(*other.warnings.values()).warnings,
            self.column_names or other.column_names,
        )

    @property
    def warning_count(self) -> int:
        return sum(each.rows for each in self.warnings.values())

    def with_rejects(self, rows: pl.DataFrame) -> "Findings":
        """`rows` has the REJECT_COLUMNS, and a row for each rejected line."""
        counts = Counter(dict(rows["rule"].value_counts().iter_rows()))
        rejects = rows.select(_NO_REJECTS.columns).cast(_NO_REJECTS.schema)
        return self + Findings(rejected=counts, rejects=rejects)

    def with_warnings(self, *warnings: DataWarning) -> "Findings":
        merged = dict(self.warnings)
        for warning in warnings:
            file = (warning.source_line or 0) // LINES_A_FILE
            key = (warning.rule, warning.field, file) if file else (warning.rule, warning.field)
            if known := merged.get(key):
                first = min(known, warning, key=lambda each: each.source_line or 0)
                warning = first._replace(rows=known.rows + warning.rows)
            merged[key] = warning
        return replace(self, warnings=merged)


def counted(rows: pl.DataFrame) -> list[DataWarning]:
    """A warning for each file, rule and field. `rows` also has `source_line` and `value`."""
    groups = rows.group_by(FILE_IN_POOL.alias("file"), "rule", "field", maintain_order=True)
    firsts = groups.agg(pl.len(), pl.first("source_line", "value")).drop("file")
    return list(map(DataWarning._make, firsts.iter_rows()))


class Batch(NamedTuple):
    """Some of a file's rows, with what was found on the way to them."""

    rows: pl.DataFrame
    findings: Findings


def _first(rejects: pl.DataFrame) -> pl.DataFrame:
    kept = rejects.bottom_k(limits.STORED_REJECTS, by="source_line").sort("source_line")
    # Copying the strings frees the large block of text that they were cut from.
    return kept.with_columns(pl.col(pl.String) + "")
