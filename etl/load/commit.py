"""Load what the ledger has queued: build each partition, rename it into place, then record it.

A crash between the rename and the record leaves the versions queued, and so is made good.
"""

from contextlib import suppress
from itertools import zip_longest

from etl import terminal
from etl.errors import DamagedLakeError
from etl.lake import durable, ops
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.load.build import Built, Job, build
from etl.load.publish import publish
from etl.summary import Outcome, Summary


def load_queued(lake: Lake, ledger: Ledger, summary: Summary) -> None:
    queued = ledger.queued()
    # Tick files first: they take long, and a month's other tables then appear close together.
    partitions = sorted(
        {version.partition for version in queued},
        key=lambda each: (each.month, not each.table.ticks, each.path),
    )
    with terminal.progress("Loading", sum(version.size for version in queued)) as advance:
        for partition, following in zip_longest(partitions, partitions[1:]):
            with durable.staged(lake.staging) as staged:
                job = Job(
                    lake,
                    partition,
                    ledger.of_partition(partition),
                    ledger.partition_hash(partition),
                    staged,
                )
                try:
                    _commit(job, build(job), ledger, summary)
                except DamagedLakeError as error:
                    summary.errors.append(error)
            advance(sum(version.size for version in job.versions if version.queued))
            if following and following.month != partition.month:
                # What is damaged may yet be mended. If not, the last publish reports it.
                with suppress(DamagedLakeError):
                    publish(ledger, lake, until=partition.month)


def _commit(job: Job, built: Built, ledger: Ledger, summary: Summary) -> None:
    target = job.lake.data / job.partition.path
    if built.is_staged:
        durable.publish(job.staged, target)
    elif built.sha256 is None:
        target.unlink(missing_ok=True)
    ledger.set_partition_hash(job.partition, built.sha256)
    before = {version.id: version for version in job.versions}
    outcomes = []
    for version in built.versions:
        caveats = []
        if findings := built.findings.get(version.id):
            caveats = list(findings.caveats.values())
            ops.write_rejects(version, findings, job.lake)
            ledger.set_warnings(version, caveats)
        if version != before[version.id]:
            ledger.update(version)
        if before[version.id].queued and (findings or version.status != before[version.id].status):
            outcomes.append(Outcome.of(version, sum(caveat.rows for caveat in caveats)))
    ledger.commit()
    for outcome in outcomes:
        summary.add(outcome)
