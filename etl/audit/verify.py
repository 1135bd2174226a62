"""Check the raw archive and the Parquet files against the ledger. Changes nothing."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from etl.build import curated
from etl.catalog import database
from etl.errors import DamagedLakeError
from etl.lake import access, documents, folders, raw
from etl.lake import ledger as ledgers
from etl.lake.curated_files import STALE
from etl.lake.file_version import FileVersion, Status
from etl.lake.files import days_in, file_hash
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.progress import progress
from schemas.feeds.registry import FEED_TABLES

_STRAY = (
    "is not in the ledger, yet queries may read it. "
    "Run `meff rebuild`; if it stays, move it out of the lake."
)


@dataclass(frozen=True)
class Verdict:
    raw_files: int
    partitions: int
    problems: list[str]
    """Each with its remedy."""


def verify(lake: Lake) -> Verdict:
    access.require(lake)
    with access.inspecting(lake), ledgers.snapshot(lake) as ledger:
        if not ledger.is_sound():
            raise ledgers.LostLedgerError(lake, "damaged")
        archived = [version for version in ledger.versions() if version.raw_path]
        partitions: dict[Partition, list[FileVersion]] = defaultdict(list)
        for version in archived:
            if version.file_date:
                partitions[version.partition].append(version)
        problems = list(_raw_problems(archived, lake))
        for partition, versions in partitions.items():
            problems += _partition_problems(partition, versions, lake, ledger)
        recorded = {
            lake.data / path: sha256
            for path, sha256 in ledger.partition_hashes().items()
            if path.partition("/")[0] in FEED_TABLES
        }
        problems += _recording_problems(archived, recorded, lake)
        known = {lake.data / partition.path for partition in partitions} | recorded.keys()
        strays = sorted(set(folders.files(lake.data, ".parquet")) - known)
        problems += [f"{path.relative_to(lake.root)} {_STRAY}" for path in strays]
        # A lake of format 1 is whole without curated/. Its next writer upgrades it.
        is_upgraded = access.format_of(lake) == access.FORMAT
        if is_upgraded:
            problems += _curated_problems(lake, ledger)
        is_stale = ledger.unpublished() or (is_upgraded and not database.is_current(lake))
        if is_stale or not database.is_sound(lake):
            problems.append(
                "meff.duckdb, ops/ or curated/ is missing, damaged or out of date. "
                "Run `meff rebuild`."
            )
    return Verdict(
        len({version.raw_path for version in archived}), len(partitions) + len(recorded), problems
    )


def _raw_problems(archived: Sequence[FileVersion], lake: Lake) -> Iterator[str]:
    # First, so that a disk that is not mounted is reported before hours are spent on the others.
    found = list(raw.scan(lake))
    # The days of a file of many days share one copy.
    copies = {version.raw_path: version for version in archived}
    with progress("Verifying", sum(version.size for version in copies.values())) as advance:
        for version in copies.values():
            try:
                raw.check(version, lake)
            except DamagedLakeError as error:
                yield str(error)
            if version.is_document and not documents.is_intact(version, lake):
                yield f"The document {version.file_name} is missing or altered. Run `meff rebuild`."
            advance(version.size)
    for version in archived:
        if version.is_current and version.rows_rejected and not lake.rejects(version.id).exists():
            yield f"The rejected rows of {version.file_name} are missing. Run `meff rebuild`."
    for version in found:
        if version.raw_path not in copies:
            yield f"{version.raw_path} is not in the ledger. Run `meff rebuild` to take it in."


def _recording_problems(
    archived: Sequence[FileVersion], hashes: Mapping[Path, str], lake: Lake
) -> Iterator[str]:
    for version in archived:
        if version.is_recording and version.queued:
            yield f"{version.file_name} awaits a load that was interrupted. Run `meff rebuild`."
    for path, sha256 in hashes.items():
        if file_hash(path) != sha256:
            day = path.parent.name.removeprefix("file_date=")
            yield (
                f"{path.relative_to(lake.root)} is missing or was altered. "
                f"Run `meff rebuild --from {day} --to {day}`."
            )


def _curated_problems(lake: Lake, ledger: Ledger) -> Iterator[str]:
    recorded = ledger.curated.all()
    found = {
        path.relative_to(lake.curated).as_posix()
        for path in folders.files(lake.curated, ".parquet")
    }
    for path in sorted(recorded.keys() | found):
        month, file = curated.month_of(path), recorded.get(path)
        if file is None or month is None:
            yield f"curated/{path} {_STRAY}"
        elif month == curated.PLACEHOLDER:
            continue
        elif file == STALE or file_hash(lake.curated / path) != file.sha256:
            state = (
                "awaits a build that was interrupted" if file == STALE else "is missing or altered"
            )
            day = month.first_day
            yield f"curated/{path} {state}. Run `meff rebuild --from {day} --to {day}`."


def _partition_problems(
    partition: Partition, versions: Sequence[FileVersion], lake: Lake, ledger: Ledger
) -> Iterator[str]:
    path = lake.data / partition.path
    days = sorted(version.file_date for version in versions if version.file_date)
    remedy = f"Run `meff rebuild --table {partition.table.name} --from {days[0]} --to {days[-1]}`."
    live = (version for version in versions if version.status is Status.LOADED)
    expected = {version.file_date: version.rows_loaded for version in live if version.rows_loaded}
    if any(version.queued for version in versions):
        state = "awaits a load that was interrupted"
    elif (found := days_in(path)) != expected:
        state = (
            f"has {sum(found.values()):,} readable rows, where the ledger has "
            f"{sum(expected.values()):,}"
            if path.exists()
            else "is missing"
        )
    elif file_hash(path) != ledger.partition_hash(partition):
        state = "was altered after it was written"
    else:
        return
    yield f"data/{partition.path} {state}. {remedy}"
