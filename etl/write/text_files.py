"""Build and commit the partitions of MEFF's text files, oldest month first."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from etl.errors import DamagedLakeError, RefusedError
from etl.intake.splits import Part, Splits
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.files import file_hash
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.progress import progress
from etl.summary import Event, FileResult
from etl.workers import Workers
from etl.write import announcements, commit, partitions
from etl.write.partitions import Built, Job


def build(
    queued: Sequence[FileVersion],
    stale: set[Partition],
    lake: Lake,
    ledger: Ledger,
    workers: Workers,
    splits: Splits,
) -> Iterator[Event]:
    # Tick files first: they take long, and a month's other tables then appear close together.
    due = sorted(
        stale | {version.partition for version in queued},
        key=lambda each: (each.month, not each.table.ticks, each.path),
    )
    days = Counter(version.raw_path for version in queued)
    sizes = {version.id: version.size // days[version.raw_path] for version in queued}
    jobs = (job_for(each, each in stale, lake, ledger, splits) for each in due)
    with (
        progress("Loading", sum(sizes.values())) as advance,
        workers.run(partitions.build, jobs, at_once=min(len(due), 2)) as results,
    ):
        for job, built in results:
            try:
                yield from _commit(job, built(), ledger)
            except DamagedLakeError as error:
                yield error
            advance(sum(sizes.get(version.id, 0) for version in job.versions))


def job_for(
    partition: Partition, is_stale: bool, lake: Lake, ledger: Ledger, splits: Splits
) -> Job:
    """Files of many days are split here, so that a cluster's workers do not each read them."""
    versions, sha256 = ledger.in_partition(partition), ledger.outputs.get(partition.path).sha256
    shared = [version for version in versions if version.kind is Kind.MANY_DAYS]
    is_stale |= bool(shared) and file_hash(lake.root / partition.path) != sha256
    parts: dict[int, Part | RefusedError | DamagedLakeError] = {}
    for version in shared:
        if (version.queued or is_stale) and version.status is not Status.REMOVED:
            try:
                parts[version.id] = splits.part(version)
            except (RefusedError, DamagedLakeError) as error:
                parts[version.id] = error
    return Job(lake, partition, versions, sha256, is_stale, parts, splits.columns)


def _commit(job: Job, built: Built, ledger: Ledger) -> list[Event]:
    if not built.is_unchanged:
        commit.replace_partitions({job.partition: built.staged}, job.lake, ledger)
    for correction in built.corrections:
        announcements.note(correction, ledger)
    before = {version.id: version for version in job.versions}
    events: list[Event] = [*built.errors, *built.corrections]
    for version in built.versions:
        was = before[version.id]
        if findings := built.findings.get(version.id):
            commit.record_findings(version, findings, ledger)
            version = replace(version, written_as=ledger.outputs.get(job.partition.path).sha256)
        if version != was:
            ledger.update(version)
        # A version that was read again only to repair a file is not reported.
        has_changed = version.status != was.status
        if (was.queued and (findings or has_changed)) or (findings and has_changed):
            warnings = findings.warning_count if findings else 0
            events.append(FileResult.from_version(version, warnings))
    ledger.commit()
    return events
