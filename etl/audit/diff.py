"""What a re-issue changed: two raw versions of a file, read again and compared row by row."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from etl.errors import RefusedError, UsageError
from etl.intake.splits import Splits
from etl.lake import access
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.upgrade.steps import ledger_copy
from etl.validate.findings import Batch, Findings
from etl.write import changes
from etl.write.partitions import valid_batches
from etl.write.precedence import best_first
from schemas.frames import frame_schema
from schemas.layout import Table
from schemas.names import ColumnNames

Edition = list[FileVersion]
"""One delivery of a file: its version for each of the days that are compared."""
Reader = Callable[[Edition], Iterator[Batch]]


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
    with ledger_copy(lake) as ledger, tempfile.TemporaryDirectory() as folder:
        splits = Splits(lake, Path(folder), columns)

        def read(edition: Edition) -> Iterator[Batch]:
            yield Batch(pl.DataFrame(schema=frame_schema(edition[0].name.table)), Findings())
            for version in edition:
                part = splits.part(version) if version.kind is Kind.MANY_DAYS else None
                yield from valid_batches(version, lake, columns, part)

        return _compare(file_name, _editions(file_name, day, ledger), read, limit)


def _editions(file_name: str, day: date | None, ledger: Ledger) -> list[Edition]:
    """Newest first. For one day, the files of other names that this one outranks come last."""
    named = ledger.named(file_name)
    if any(each.kind is Kind.RECORDING for each in named):
        raise UsageError(
            f"{file_name} is a recording. ops.recordings says what it gave to each day."
        )
    versions = [each for each in _usable(named) if each.file_date and day in (None, each.file_date)]
    if len(days := _days(versions)) == 1:
        best, (day,) = versions[0], days
        ranked = _usable(ledger.between(best.table_name, best.segment, day, day))
        return [[version] for version in ranked[ranked.index(best) :]]
    if any(version.kind is Kind.DAILY for version in versions):
        raise UsageError(f"{file_name} was delivered for several days. Choose one with --date.")
    copies = defaultdict(list)
    for version in sorted(versions, key=lambda each: (-each.issued, each.file_date)):
        copies[version.raw_path].append(version)
    editions = list(copies.values())
    return [edition for edition in editions if _days(edition) & _days(editions[0])]


def _usable(versions: list[FileVersion]) -> list[FileVersion]:
    unusable = (Status.REFUSED, Status.REMOVED)
    return best_first(each for each in versions if each.file_date and each.status not in unusable)


def _days(versions: list[FileVersion]) -> set[date]:
    return {version.file_date for version in versions if version.file_date}


def _compare(file_name: str, editions: list[Edition], read: Reader, limit: int) -> Difference:
    readable = _readable(editions, read)
    if not (latest := next(readable, None)):
        raise UsageError(
            f"The lake has no readable file named {file_name}. ops.files lists those that it has."
        )
    new, new_hashes, rejects = latest
    if not (earlier := next(readable, None)):
        return Difference(None, new[0], {}, [])
    old, old_hashes, _ = earlier

    dropped = sorted(_days(old) - _days(new))
    old_hashes = old_hashes.filter(~pl.col("file_date").is_in(dropped))
    pairs = changes.pairs(old_hashes, new_hashes, rejects)
    shown = pairs.head(limit)
    before, after = _rows_at(read(old), shown["old_line"]), _rows_at(read(new), shown["new_line"])
    faults = {line: (field, value, rule) for line, field, value, rule, _ in rejects.iter_rows()}
    found = []
    for kind, was, now in shown.iter_rows():
        row, detail = _describe(before.get(was), after.get(now), new[0].name.table)
        if kind == "rejected":
            field, value, rule = faults[now]
            detail = f"{field}: {value} ({rule})" if field else rule
        if len(new) > 1 and (values := after.get(now) or before.get(was)):
            row = f"{values['file_date']} {row}"
        found.append(Change(kind, was, now, row, detail))
    counts = {kind: n for kind, n in changes.counts(pairs).items() if n or kind != "rejected"}
    return Difference(old[0], new[0], counts, found, dropped)


def _readable(
    editions: list[Edition], read: Reader
) -> Iterator[tuple[Edition, pl.DataFrame, pl.DataFrame]]:
    """Each with the hashes of its rows, and its rejects."""
    for edition in editions:
        hashes: list[pl.DataFrame] = []
        findings = Findings()
        with suppress(RefusedError):
            for rows, found in read(edition):
                findings += found
                if rows.height or not hashes:
                    hashes.append(changes.hashes(rows.lazy(), edition[0].name.table).collect())
            yield edition, pl.concat(hashes), findings.rejects


def _rows_at(batches: Iterator[Batch], lines: pl.Series) -> dict[int, dict[str, object]]:
    wanted = pl.col("source_line").is_in(lines.implode())
    found = (rows.filter(wanted) for rows, _ in batches if rows.height)
    return {row["source_line"]: row for rows in found for row in rows.iter_rows(named=True)}


def _describe(
    old: dict[str, object] | None, new: dict[str, object] | None, table: Table
) -> tuple[str, str]:
    row, columns = new or old or {}, changes.compared(table)
    naming = table.required or [name for name in ("contract_code",) if row.get(name)]
    identity = " ".join(str(row[name]) for name in naming if row)
    if old and new:
        details = (
            f"{each}: {old[each]} -> {new[each]}" for each in columns if old[each] != new[each]
        )
    else:
        given = (each for each in columns if row.get(each) is not None and each not in naming)
        details = (f"{each}: {row[each]}" for each in given)
    return identity, ", ".join(details)
