"""Build and commit the partitions of the queued text files, oldest month first."""

from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest

from etl.build import commit
from etl.build.partitions import Built, Job, build
from etl.build.publish import publish
from etl.build.workers import Workers
from etl.errors import DamagedLakeError, RefusedError
from etl.intake.splits import Part, Splits
from etl.lake.file_version import Status
from etl.lake.files import file_hash
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.progress import progress
from etl.summary import Event, FileResult


def build_files(lake: Lake, ledger: Ledger, workers: Workers, splits: Splits) -> Iterator[Event]:
    queued = [version for version in ledger.queued() if not version.is_recording]
    # Tick files first: they take long, and a month's other tables then appear close together.
    partitions = sorted(
        {version.partition for version in queued},
        key=lambda each: (each.month, not each.table.ticks, each.path),
    )
    jobs = (_job(each, lake, ledger, splits) for each in partitions)
    days = Counter(version.raw_path for version in queued)
    sizes = {version.id: version.size // days[version.raw_path] for version in queued}
    with progress("Loading", sum(sizes.values())) as advance:
        for (job, built), following in zip_longest(workers.run(build, jobs), partitions[1:]):
            try:
                yield from _commit(job, built(), ledger)
            except DamagedLakeError as error:
                yield error
            advance(sum(sizes.get(version.id, 0) for version in job.versions))
            # A cluster is kept busier by building curated/ for all months at the end.
            if following and following.month != job.partition.month and not workers.cluster:
                # A later partition may replace a damaged file, so only the final publish reports.
                publish(ledger, lake, workers, until=job.partition.month)


def _job(partition: Partition, lake: Lake, ledger: Ledger, splits: Splits) -> Job:
    """Files of many days are split here, so that a cluster's workers do not each read them."""
    versions, sha256 = ledger.of_partition(partition), ledger.partition_hash(partition)
    shared = [version for version in versions if version.has_many_days]
    is_damaged = bool(shared) and file_hash(lake.data / partition.path) != sha256
    parts: dict[int, Part | RefusedError | DamagedLakeError] = {}
    for version in shared:
        if version.queued or (is_damaged and version.status is Status.LOADED):
            try:
                parts[version.id] = splits.part(version)
            except (RefusedError, DamagedLakeError) as error:
                parts[version.id] = error
    return Job(lake, versions, sha256, parts, splits.columns)


def _commit(job: Job, built: Built, ledger: Ledger) -> list[Event]:
    commit.replace_partition(job.partition, built.staged, built.sha256, job.lake, ledger)
    before = {version.id: version for version in job.versions}
    events: list[Event] = [*built.errors]
    for version in built.versions:
        if findings := built.findings.get(version.id):
            commit.record_findings(version, findings, job.lake, ledger)
        if version != before[version.id]:
            ledger.update(version)
        if before[version.id].queued and (findings or version.status != before[version.id].status):
            events.append(FileResult.of(version, findings.warning_count if findings else 0))
    ledger.commit()
    return events
