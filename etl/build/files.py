"""Build and commit the partitions of the queued text files, oldest month first."""

from collections.abc import Iterator
from itertools import zip_longest

from etl.build import commit
from etl.build.partitions import Built, Job, build
from etl.build.publish import publish
from etl.build.workers import Workers
from etl.errors import DamagedLakeError
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.progress import progress
from etl.summary import Event, FileResult


def build_files(lake: Lake, ledger: Ledger, workers: Workers) -> Iterator[Event]:
    queued = [version for version in ledger.queued() if not version.is_recording]
    # Tick files first: they take long, and a month's other tables then appear close together.
    partitions = sorted(
        {version.partition for version in queued},
        key=lambda each: (each.month, not each.table.ticks, each.path),
    )
    jobs = (
        Job(lake, ledger.of_partition(each), ledger.partition_hash(each)) for each in partitions
    )
    with progress("Loading", sum(version.size for version in queued)) as advance:
        for (job, built), following in zip_longest(workers.run(build, jobs), partitions[1:]):
            try:
                yield from _commit(job, built(), ledger)
            except DamagedLakeError as error:
                yield error
            advance(sum(version.size for version in job.versions if version.queued))
            # A cluster is kept busier by building curated/ for all months at the end.
            if following and following.month != job.partition.month and not workers.cluster:
                # A later partition may replace a damaged file, so only the final publish reports.
                publish(ledger, lake, workers, until=job.partition.month)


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
