"""Build one partition in staging from its raw versions. Changes nothing that a reader can see."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import chain, groupby
from pathlib import Path

import polars as pl

from etl import threads
from etl.errors import DamagedLakeError, MeffError, RefusedError
from etl.intake.splits import Part
from etl.lake import durable, raw
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.files import Staged, days_in, file_hash, pad_and_hash, scan
from etl.lake.paths import Lake, Partition
from etl.read.text import files
from etl.summary import Correction
from etl.validate.findings import Batch, Findings
from etl.validate.rejects import validate
from etl.write import changes, pools, precedence, writers
from etl.write.failed_uploads import Uploads
from schemas import names
from schemas.frames import frame_schema
from schemas.names import ColumnNames

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    lake: Lake
    partition: Partition
    versions: Sequence[FileVersion]
    """Every version of every day in the partition."""
    sha256: str | None
    """The hash that the ledger has for the partition's file."""
    is_stale: bool
    """Whether all its days are to be read again, and not only the queued ones."""
    parts: Mapping[int, Part | MeffError]
    """For each version from a file of many days, by id: its lines, or the error in reading them."""
    columns: ColumnNames


@dataclass(frozen=True)
class Built:
    versions: list[FileVersion]
    findings: dict[int, Findings]
    """For each version that was read, by id."""
    errors: list[MeffError]
    staged: Staged | None
    """The partition's new file. None if it has no rows, or is unchanged."""
    is_unchanged: bool
    corrections: list[Correction]


def build(job: Job) -> Built:
    existing = job.lake.root / job.partition.path
    versions = job.versions
    already_loaded = {
        each.id for each in versions if each.status is Status.LOADED and not each.queued
    }
    if not (is_intact := file_hash(existing) == job.sha256):
        _refuse_unknown_days(versions, existing)
        if already_loaded and not job.is_stale:
            log.warning("%s was altered, and is made again from raw/", existing)
    if is_stale := job.is_stale or not is_intact:
        versions = [each.requeued() if each.is_current else each for each in versions]
    # Named here, so that a job which a cluster runs twice never writes one file twice.
    staged = durable.temporary(job.lake.staging)
    writer = writers.for_table(job.partition.table, staged)
    findings: dict[int, Findings] = {}
    errors: list[MeffError] = []
    pooled = pools.read(reversed(precedence.best_first(versions)), job.lake, job.columns)

    def read(version: FileVersion) -> FileVersion:
        try:
            version, findings[version.id] = _read(version, job, writer, pooled.get(version.id))
            return version
        except DamagedLakeError as error:
            if not is_intact and (
                version.id in already_loaded or version.file_date in days_in(existing)
            ):
                give_up = f"To give the day up, run `meff remove {version.options}`."
                raise DamagedLakeError(f"{error} {give_up}") from None
            if is_intact and version.status is Status.LOADED:
                errors.append(DamagedLakeError(f"{error} Then run `meff rebuild`. Its rows stay."))
                return version
            errors.append(DamagedLakeError(f"{error} Then run `meff rebuild`."))
            return version.refused(str(error))

    uploads = Uploads(job.lake, job.columns, partial(_batches, job=job))
    by_day = [list(day) for _, day in groupby(sorted(versions, key=_day), _day)]
    choose = partial(precedence.choose_live, read=read, failure=uploads.failure)
    decided = list(chain.from_iterable(threads.mapped(choose, by_day, at_once=len(by_day))))
    live = [version for version in decided if version.status is Status.LOADED]
    copied_days = {_day(version) for version in live if version.id not in findings}
    live_before = {_day(each): each for each in versions if each.status is Status.LOADED}
    removed = [each.settled() for each in versions if each.queued and each.status is Status.REMOVED]
    is_all_copied = len(copied_days) == len(live) and copied_days == live_before.keys()
    is_unchanged = is_all_copied and not (is_stale or removed)
    # A partition with no rows has no file: DuckDB would judge the table's size by it.
    if has_file := not is_unchanged and any(version.rows_loaded for version in live):
        writer.finish(existing, copied_days if job.sha256 else ())
    else:
        staged.unlink(missing_ok=True)
    corrections = [
        _correction(each, findings[each.id], old, staged, existing)
        for each in live
        if (before := live_before.get(_day(each), each)).id != each.id
        # After a kill, the file may have the new rows already. The old ones are then read again.
        if (old := _hashes(before, existing) if is_intact else _read_hashes(before, job))
        is not None
    ]
    file = pad_and_hash(staged) if has_file else None
    return Built(
        decided + removed, findings, errors, file, is_unchanged, list(filter(None, corrections))
    )


def _rows(version: FileVersion, path: Path) -> pl.LazyFrame:
    """The rows that a partition's file has for the version's day."""
    rows = scan(path) if path.exists() else pl.LazyFrame(schema=frame_schema(version.name.table))
    return rows.filter(file_date=_day(version))


def _hashes(version: FileVersion, path: Path) -> pl.DataFrame:
    return changes.hashes(_rows(version, path), version.name.table).collect(engine="streaming")


def _read_hashes(version: FileVersion, job: Job) -> pl.DataFrame | None:
    """Of the version's rows in raw/. None if they can no longer be read."""
    table = version.name.table
    batches = _batches(version, job)
    frames = chain(
        [pl.DataFrame(schema=frame_schema(table))], (rows for rows, _ in batches if rows.height)
    )
    with suppress(RefusedError, DamagedLakeError):
        return pl.concat(changes.hashes(rows.lazy(), table).collect() for rows in frames)
    return None


def _correction(
    version: FileVersion, findings: Findings, old: pl.DataFrame, staged: Path, existing: Path
) -> Correction | None:
    """None for a day that a file of many days only repeats."""
    counts = changes.counts(changes.pairs(old, _hashes(version, staged), findings.rejects))
    if version.kind is Kind.MANY_DAYS and not any(counts.values()):
        return None
    name = names.parse(version.file_name)
    needs_date = version.kind is Kind.MANY_DAYS or not (name and name.day)
    table, segment = version.name.table, version.name.segment
    prices = changes.prices(_rows(version, existing), _rows(version, staged), table)
    return Correction(
        version.file_name,
        segment,
        _day(version),
        needs_date,
        **counts,
        table=table.name,
        prices=prices,
    )


def valid_batches(
    version: FileVersion, lake: Lake, columns: ColumnNames, part: Part | MeffError | None = None
) -> Iterator[Batch]:
    """raw/ -> read -> validate. `part` is needed for one day of a file of many."""
    name = version.name.using(columns)
    if version.kind is Kind.MANY_DAYS:
        if not isinstance(part, Part):
            raise part or DamagedLakeError(f"{version.file_name} was not read. Run `meff rebuild`.")
        yield from validate(part.read(name, version.file_name), name.table)
        return
    with raw.opened(version, lake) as stream:
        yield from validate(files.read(stream, name, version.file_name), name.table)


def _batches(version: FileVersion, job: Job) -> Iterator[Batch]:
    return valid_batches(version, job.lake, job.columns, job.parts.get(version.id))


def _read(
    version: FileVersion, job: Job, writer: writers.Writer, pooled: Batch | None
) -> tuple[FileVersion, Findings]:
    """Add the version's rows to the writer, unless it is refused."""
    findings, loaded = Findings(), 0
    valid = iter([pooled]) if pooled else _batches(version, job)
    # Only the tick tables' writer has work to do while the next batch is read.
    reading = threads.ahead(valid) if job.partition.table.ticks else nullcontext(valid)
    try:
        with reading as batches, writer.day() as append:
            for rows, found in batches:
                findings += found
                loaded += rows.height
                if rows.height:
                    append(rows)
    except RefusedError as error:
        version = version.refused(str(error))
    else:
        assert loaded + findings.rejected.total() == findings.data_lines
        version = version.loaded(loaded)
    return replace(
        version,
        rows_rejected=findings.rejected.total(),
        layout=findings.layout,
        column_names=findings.column_names,
    ), findings


def _refuse_unknown_days(versions: Sequence[FileVersion], existing: Path) -> None:
    """The file is not the one that the ledger knows. Replacing it must not lose a day."""
    if unknown := sorted(days_in(existing).keys() - map(_day, versions)):
        raise DamagedLakeError(
            f"{existing} holds {unknown[0]}, which is not in raw/. Restore raw/ or load that day "
            "again. To give the day up, delete this file."
        )


def _day(version: FileVersion) -> date:
    assert version.file_date
    return version.file_date
