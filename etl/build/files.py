"""Load what the ledger has queued: build each partition, rename it into place, then record it.

A crash between the rename and the record leaves the versions queued, and so is made good.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import zip_longest

from etl import threads
from etl.build.cluster import Cluster
from etl.build.partitions import Built, Job, build
from etl.build.publish import publish
from etl.errors import DamagedLakeError
from etl.lake import durable, ops
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.output import terminal
from etl.summary import Outcome, Summary


def load_queued(
    lake: Lake, ledger: Ledger, summary: Summary, cluster: Cluster | None = None
) -> None:
    queued = [version for version in ledger.queued() if not version.is_recording]
    # Tick files first: they take long, and a month's other tables then appear close together.
    partitions = sorted(
        {version.partition for version in queued},
        key=lambda each: (each.month, not each.table.ticks, each.path),
    )
    jobs = (
        Job(lake, ledger.of_partition(each), ledger.partition_hash(each)) for each in partitions
    )
    with terminal.progress("Loading", sum(version.size for version in queued)) as advance:
        for (job, built), following in zip_longest(_builds(jobs, cluster), partitions[1:]):
            try:
                _commit(job, built(), ledger, summary)
            except DamagedLakeError as error:
                summary.errors.append(error)
            advance(sum(version.size for version in job.versions if version.queued))
            if following and following.month != job.partition.month:
                # What is damaged may yet be mended. If not, the last publish reports it.
                with suppress(DamagedLakeError):
                    publish(ledger, lake, until=job.partition.month)


def _builds(
    jobs: Iterable[Job], cluster: Cluster | None
) -> Iterator[tuple[Job, Callable[[], Built]]]:
    """Wherever a partition is built, only this process commits it."""
    if cluster is None:
        return ((job, partial(build, job)) for job in jobs)
    return ((job, partial(threads.result, future)) for job, future in cluster.started(build, jobs))


def _commit(job: Job, built: Built, ledger: Ledger, summary: Summary) -> None:
    target = job.lake.data / job.partition.path
    if built.staged:
        durable.publish(built.staged, target)
    elif built.sha256 is None:
        target.unlink(missing_ok=True)
    ledger.set_partition_hash(job.partition, built.sha256)
    before = {version.id: version for version in job.versions}
    outcomes = []
    for version in built.versions:
        warnings = []
        if findings := built.findings.get(version.id):
            warnings = list(findings.warnings.values())
            ops.write_rejects(version, findings, job.lake)
            ledger.set_warnings(version, warnings)
        if version != before[version.id]:
            ledger.update(version)
        if before[version.id].queued and (findings or version.status != before[version.id].status):
            outcomes.append(Outcome.of(version, sum(warning.rows for warning in warnings)))
    ledger.commit()
    summary.errors += built.errors
    for outcome in outcomes:
        summary.add(outcome)
