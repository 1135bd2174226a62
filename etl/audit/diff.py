"""What a re-issue changed: two raw versions of a file, read again and compared row by row."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from etl.errors import RefusedError, UsageError
from etl.intake.splits import Splits
from etl.lake import access
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.paths import Lake
from etl.upgrade.steps import ledger_copy
from etl.write.partitions import valid_batches
from etl.write.precedence import best_first
from schemas.frames import frame_schema
from schemas.layout import Table
from schemas.names import ColumnNames

Issue = list[FileVersion]
"""One issue of a file: its version for each of the days that are compared."""
Reader = Callable[[Issue], Iterator[pl.DataFrame]]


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
    dropped: Sequence[date] = ()
    """Days that only the older issue loads. The lake keeps them, so they are not compared."""


def diff(
    lake: Lake, file_name: str, day: date | None, limit: int, columns: ColumnNames
) -> Difference:
    """Compare the live version of the file with the last readable one before it."""
    access.require(lake)
    with ledger_copy(lake) as ledger:
        named = ledger.named(file_name)
    if any(each.kind is Kind.RECORDING for each in named):
        raise UsageError(
            f"{file_name} is a recording. ops.recordings says what it gave to each day."
        )
    versions = [each for each in named if each.file_date and day in (None, each.file_date)]
    with tempfile.TemporaryDirectory() as folder:
        splits = Splits(lake, Path(folder), columns)

        def read(issue: Issue) -> Iterator[pl.DataFrame]:
            yield pl.DataFrame(schema=frame_schema(issue[0].name.table))
            for version in issue:
                part = splits.part(version) if version.kind is Kind.MANY_DAYS else None
                batches = valid_batches(version, lake, columns, part)
                yield from (rows for rows, _ in batches if rows.height)

        return _compare(file_name, _issues(file_name, versions), read, limit)


def _issues(file_name: str, versions: list[FileVersion]) -> list[Issue]:
    """Newest first. Refused days are left out, and so are the issues of other days."""
    is_daily = any(version.kind is Kind.DAILY for version in versions)
    if is_daily and len({version.file_date for version in versions}) > 1:
        raise UsageError(f"{file_name} was delivered for several days. Choose one with --date.")
    readable = [each for each in best_first(versions) if each.status is not Status.REFUSED]
    if is_daily:
        return [[version] for version in readable]
    copies = defaultdict(list)
    for version in sorted(readable, key=lambda each: (-each.issued, each.file_date)):
        copies[version.raw_path].append(version)
    issues = list(copies.values())
    return [issue for issue in issues if _days(issue) & _days(issues[0])]


def _days(issue: Issue) -> set[date]:
    return {version.file_date for version in issue if version.file_date}


def _compare(file_name: str, issues: list[Issue], read: Reader, limit: int) -> Difference:
    readable = _readable(issues, read)
    new, new_hashes = next(readable, (None, pl.DataFrame()))
    if new is None:
        raise UsageError(
            f"The lake has no readable file named {file_name}. ops.files lists those that it has."
        )
    old, old_hashes = next(readable, (None, pl.DataFrame()))
    if old is None:
        return Difference(None, new[0], {}, [])

    dropped = sorted(_days(old) - _days(new))
    pairs = _pairs(old_hashes.filter(~pl.col("file_date").is_in(dropped)), new_hashes)
    counts = {kind: pairs.filter(change=kind).height for kind in ("added", "removed", "changed")}
    shown = pairs.head(limit)
    before, after = _rows_at(read(old), shown["old_line"]), _rows_at(read(new), shown["new_line"])
    changes = []
    for kind, was, now in shown.iter_rows():
        row, detail = _describe(before.get(was), after.get(now), new[0].name.table)
        if len(new) > 1:
            row = f"{(after.get(now) or before[was])['file_date']} {row}"
        changes.append(Change(kind, was, now, row, detail))
    return Difference(old[0], new[0], counts, changes, dropped)


def _compared(table: Table) -> list[str]:
    return [*(field.name for field in table.fields), "extra"]


def _readable(issues: list[Issue], read: Reader) -> Iterator[tuple[Issue, pl.DataFrame]]:
    """Each with a hash of every row, so that a tick file need not fit in memory."""
    for issue in issues:
        table = issue[0].name.table
        content = pl.struct(_compared(table)).hash()
        key = pl.struct("file_date", *(table.key or _compared(table))).hash()
        try:
            hashes = pl.concat(
                batch.select("source_line", "file_date", content=content, key=key)
                for batch in read(issue)
            )
        except RefusedError:
            continue
        yield issue, hashes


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


def _rows_at(batches: Iterator[pl.DataFrame], lines: pl.Series) -> dict[int, dict[str, object]]:
    wanted = pl.col("source_line").is_in(lines.implode())
    rows = pl.concat(batch.filter(wanted) for batch in batches)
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
