"""What a re-issue changed: two raw versions of a file, read again and compared row by row."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from etl.build.partitions import valid_batches
from etl.build.precedence import best_first
from etl.errors import RefusedError, UsageError
from etl.lake import access
from etl.lake import ledger as ledgers
from etl.lake.file_version import FileVersion, Status
from etl.lake.paths import Lake
from schemas.frames import frame_schema
from schemas.layout import Table
from schemas.names import ColumnNames


@dataclass(frozen=True)
class Change:
    change: str
    old_line: int | None
    new_line: int | None
    row: str
    detail: str


@dataclass(frozen=True)
class Difference:
    old: FileVersion | None
    new: FileVersion
    counts: dict[str, int]
    changes: list[Change]


def diff(
    lake: Lake, file_name: str, day: date | None, limit: int, columns: ColumnNames
) -> Difference:
    """Compare the live version of the file with the last readable one before it."""
    access.require(lake)
    with ledgers.snapshot(lake) as ledger:
        named = ledger.named(file_name)
    if any(each.is_recording for each in named):
        raise UsageError(
            f"{file_name} is a recording. ops.recordings says what it gave to each day."
        )
    versions = [each for each in named if each.file_date and day in (None, each.file_date)]
    if len({version.file_date for version in versions}) > 1:
        raise UsageError(f"{file_name} was delivered for several days. Choose one with --date.")
    readable = _readable(versions, lake, columns)
    new, new_hashes = next(readable, (None, pl.DataFrame()))
    if new is None:
        raise UsageError(
            f"The lake has no readable file named {file_name}. ops.files lists those that it has."
        )
    old, old_hashes = next(readable, (None, pl.DataFrame()))
    if old is None:
        return Difference(None, new, {}, [])

    pairs = _pairs(old_hashes, new_hashes)
    counts = {kind: pairs.filter(change=kind).height for kind in ("added", "removed", "changed")}
    shown = pairs.head(limit)
    before, after = (
        _rows_at(old, shown["old_line"], lake, columns),
        _rows_at(new, shown["new_line"], lake, columns),
    )
    changes = [
        Change(kind, was, now, *_describe(before.get(was), after.get(now), new.name.table))
        for kind, was, now in shown.iter_rows()
    ]
    return Difference(old, new, counts, changes)


def _batches(version: FileVersion, lake: Lake, columns: ColumnNames) -> Iterator[pl.DataFrame]:
    yield pl.DataFrame(schema=frame_schema(version.name.table))
    yield from (rows for rows, _ in valid_batches(version, lake, columns) if rows.height)


def _compared(table: Table) -> list[str]:
    return [*(field.name for field in table.fields), "extra"]


def _readable(
    versions: list[FileVersion], lake: Lake, columns: ColumnNames
) -> Iterator[tuple[FileVersion, pl.DataFrame]]:
    """Newest first, each with a hash of every row, so that a tick file need not fit in memory."""
    for version in best_first(versions):
        if version.status is Status.REFUSED:
            continue
        table = version.name.table
        content, key = (
            pl.struct(_compared(table)).hash(),
            pl.struct(table.key or _compared(table)).hash(),
        )
        try:
            yield (
                version,
                pl.concat(
                    batch.select("source_line", content=content, key=key)
                    for batch in _batches(version, lake, columns)
                ),
            )
        except RefusedError:
            continue


def _pairs(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    # Without a key, the nth copy of a row is paired with the nth copy in the other version.
    nth = pl.int_range(pl.len()).over("key")
    pairs = old.with_columns(nth=nth).join(
        new.with_columns(nth=nth), on=["key", "nth"], how="full", suffix="_new"
    )
    was, now = pl.col("source_line"), pl.col("source_line_new")
    return (
        pairs.filter(pl.col("content").ne_missing(pl.col("content_new")))
        .sort(pl.coalesce(now, was), now)
        .select(
            change=pl.when(was.is_null())
            .then(pl.lit("added"))
            .when(now.is_null())
            .then(pl.lit("removed"))
            .otherwise(pl.lit("changed")),
            old_line=was,
            new_line=now,
        )
    )


def _rows_at(
    version: FileVersion, lines: pl.Series, lake: Lake, columns: ColumnNames
) -> dict[int, dict[str, object]]:
    wanted = pl.col("source_line").is_in(lines.implode())
    rows = pl.concat(batch.filter(wanted) for batch in _batches(version, lake, columns))
    return {row["source_line"]: row for row in rows.iter_rows(named=True)}


def _describe(
    old: dict[str, object] | None, new: dict[str, object] | None, table: Table
) -> tuple[str, str]:
    row = new or old or {}
    naming = table.required or [name for name in ("contract_code",) if row.get(name)]
    identity = " ".join(str(row[name]) for name in naming)
    if old and new:
        details = (
            f"{name}: {old[name]} -> {new[name]}"
            for name in _compared(table)
            if old[name] != new[name]
        )
    else:
        details = (
            f"{name}: {row[name]}"
            for name in _compared(table)
            if row[name] is not None and name not in naming
        )
    return identity, ", ".join(details)
