"""Build one partition in staging from its raw versions. Changes nothing that a reader can see."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import chain, groupby
from pathlib import Path

from etl import threads
from etl.build import precedence, writers
from etl.errors import DamagedLakeError, MeffError, RefusedError
from etl.intake.splits import Part
from etl.lake import durable, raw
from etl.lake.file_version import FileVersion, Status
from etl.lake.files import days_in, file_hash
from etl.lake.paths import Lake, Partition
from etl.read.text import files
from etl.validate.findings import Batch, Findings
from etl.validate.rejects import validate
from schemas.names import ColumnNames

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    lake: Lake
    versions: Sequence[FileVersion]
    """Every version of every day in the partition."""
    sha256: str | None
    """The hash that the ledger has for the partition's file."""
    parts: Mapping[int, Part | MeffError]
    """By id, the lines of each version that is one of a file's many days, or why there are none."""
    columns: ColumnNames

    @property
    def partition(self) -> Partition:
        return self.versions[0].partition


@dataclass(frozen=True)
class Built:
    versions: list[FileVersion]
    findings: dict[int, Findings]
    """For each version that was read, by id."""
    errors: list[MeffError]
    sha256: str | None
    """The hash of the file that the partition should now have, or None for no file."""
    staged: Path | None
    """That file, if it is a new one."""


def build(job: Job) -> Built:
    current = job.lake.data / job.partition.path
    versions = job.versions
    if not (is_intact := file_hash(current) == job.sha256):
        versions = _to_read_again(versions, current)
    # Named here, so that a job which a cluster runs twice never writes one file twice.
    staged = durable.temporary(job.lake.staging)
    writer = writers.for_table(job.partition.table, staged)
    findings: dict[int, Findings] = {}
    errors: list[MeffError] = []

    def read(version: FileVersion) -> FileVersion:
        try:
            version, findings[version.id] = _read(version, job, writer)
            return version
        except DamagedLakeError as error:
            if not is_intact and version.file_date in days_in(current):
                raise DamagedLakeError(f"{error} To give the day up, delete {current}.") from None
            errors.append(error)
            if is_intact and version.status is Status.LOADED:
                return version
            return replace(version, status=Status.REFUSED, reason=str(error), rows_loaded=0)

    by_day = [list(day) for _, day in groupby(sorted(versions, key=_day), _day)]
    choose = partial(precedence.choose_live, read=read)
    decided = list(chain.from_iterable(threads.mapped(choose, by_day, at_once=len(by_day))))
    live = [version for version in decided if version.status is Status.LOADED]
    kept = {_day(version) for version in live if version.id not in findings}
    had = {_day(version) for version in versions if version.status is Status.LOADED}
    # A partition with no rows has no file: DuckDB would judge the table's size by it.
    has_rows = any(version.rows_loaded for version in live)
    if not has_rows or (len(kept) == len(live) and kept == had):
        staged.unlink(missing_ok=True)
        return Built(decided, findings, errors, job.sha256 if has_rows else None, None)
    writer.finish(current, kept if job.sha256 else ())
    return Built(decided, findings, errors, file_hash(staged), staged)


def valid_batches(
    version: FileVersion, lake: Lake, columns: ColumnNames, part: Part | MeffError | None = None
) -> Iterator[Batch]:
    """raw/ -> read -> validate. `part` is needed for one day of a file of many."""
    name = version.name.using(columns)
    if version.has_many_days:
        if not isinstance(part, Part):
            raise part or DamagedLakeError(f"{version.file_name} was not read. Run `meff rebuild`.")
        yield from validate(part.read(name, version.file_name), name.table)
        return
    with raw.opened(version, lake) as stream:
        yield from validate(files.read(stream, name, version.file_name), name.table)


def _read(version: FileVersion, job: Job, writer: writers.Writer) -> tuple[FileVersion, Findings]:
    """Add the version's rows to the writer, unless it is refused."""
    findings, loaded = Findings(), 0
    valid = valid_batches(version, job.lake, job.columns, job.parts.get(version.id))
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
        version = replace(version, status=Status.REFUSED, reason=str(error), rows_loaded=0)
    else:
        assert loaded + findings.rejected.total() == findings.data_lines
        version = replace(version, status=Status.LOADED, reason=None, rows_loaded=loaded)
    return replace(
        version, rows_rejected=findings.rejected.total(), layout=findings.layout
    ), findings


def _to_read_again(versions: Sequence[FileVersion], current: Path) -> list[FileVersion]:
    """The file is not the one that the ledger knows, so its days come from raw/ instead."""
    if unknown := sorted(days_in(current).keys() - map(_day, versions)):
        raise DamagedLakeError(
            f"{current} holds {unknown[0]}, of which the ledger knows nothing. "
            "Run `meff rebuild`. "
            "If this message stays, raw/ has lost that day: load it again, or delete this file."
        )
    if not all(version.queued for version in versions if version.status is Status.LOADED):
        log.warning("%s is not as the ledger recorded it, and is made again from raw/", current)
    return [
        replace(version, queued=version.queued or version.status is Status.LOADED)
        for version in versions
    ]


def _day(version: FileVersion) -> date:
    assert version.file_date
    return version.file_date
