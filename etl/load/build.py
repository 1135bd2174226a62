"""Build one partition in staging from its raw versions. Changes nothing that a reader can see."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from pathlib import Path

import polars as pl

from etl.errors import DamagedLakeError, RefusedError
from etl.findings import Findings
from etl.lake import raw
from etl.lake.paths import Lake, Partition
from etl.lake.version import Status, Version
from etl.load import days, writers
from etl.read import files
from etl.validate.gate import validate

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    lake: Lake
    partition: Partition
    versions: Sequence[Version]
    sha256: str | None
    """Of the partition's file, as the ledger has it."""
    staged: Path


@dataclass(frozen=True)
class Built:
    versions: list[Version]
    findings: dict[int, Findings]
    """For each version that was read, by id."""
    sha256: str | None
    """Of the file that the partition should now have. None if it should have none."""
    is_staged: bool


def build(job: Job) -> Built:
    current = job.lake.data / job.partition.path
    versions = job.versions
    if file_hash(current) != job.sha256:
        versions = _to_read_again(versions, current)
    writer = writers.for_table(job.partition.table, job.staged)
    findings: dict[int, Findings] = {}

    def attempt(version: Version) -> Version:
        findings[version.id] = Findings()
        return _read(version, job.lake, writer, findings[version.id])

    settled = []
    for _, day in groupby(sorted(versions, key=_day), _day):
        settled += days.settle(list(day), attempt)
    live = [version for version in settled if version.status is Status.LOADED]
    kept = {_day(version) for version in live if version.id not in findings}
    had = {_day(version) for version in versions if version.status is Status.LOADED}
    if not live or (len(kept) == len(live) and kept == had):
        return Built(settled, findings, job.sha256 if live else None, is_staged=False)
    writer.finish(current, kept)
    return Built(settled, findings, file_hash(job.staged), is_staged=True)


def _read(version: Version, lake: Lake, writer: writers.Writer, findings: Findings) -> Version:
    name = version.name
    try:
        with raw.opened(version, lake) as stream:
            rows = writer.add(
                validate(
                    files.read(stream, name, version.file_name, findings), name.table, findings
                )
            )
    except RefusedError as error:
        raw.check(version, lake)  # Damage to our copy must not pass for a fault of the file.
        version = replace(version, status=Status.REFUSED, reason=str(error), rows_loaded=0)
    else:
        assert rows + findings.rejected.total() == findings.data_lines
        version = replace(version, status=Status.LOADED, reason=None, rows_loaded=rows)
    return replace(version, rows_rejected=findings.rejected.total(), layout=findings.layout)


def _to_read_again(versions: Sequence[Version], current: Path) -> list[Version]:
    """The file is not the one that the ledger knows, so its days come from raw/ instead."""
    if strangers := sorted(days_in(current).keys() - map(_day, versions)):
        raise DamagedLakeError(
            f"{current} holds {strangers[0]}, of which the ledger knows nothing. "
            "Run `meff rebuild`. "
            "If this message stays, raw/ has lost that day: load it again, or delete this file."
        )
    if not all(version.queued for version in versions if version.status is Status.LOADED):
        log.warning("%s is not as the ledger recorded it, and is made again from raw/", current)
    return [
        replace(version, queued=version.queued or version.status is Status.LOADED)
        for version in versions
    ]


def days_in(path: Path) -> dict[date, int]:
    """Rows by day. Empty if the file is missing or unreadable."""
    try:
        return dict(writers.scan(path).group_by("file_date").len().collect().iter_rows())
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return {}


def file_hash(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _day(version: Version) -> date:
    assert version.file_date
    return version.file_date
