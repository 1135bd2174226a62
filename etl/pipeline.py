"""One pipeline serves every command that writes. They differ only in where the files come from."""

import tempfile
from dataclasses import replace
from pathlib import Path

from etl.build.cluster import Cluster, connected
from etl.build.files import load_queued
from etl.build.publish import finish, prepare
from etl.config import Config
from etl.errors import MeffError
from etl.intake import recovery
from etl.intake.deliveries import Intake, Policy
from etl.lake import access, ops
from etl.lake import ledger as ledgers
from etl.lake.paths import Lake
from etl.pull.delivery import Selection, Source
from etl.summary import Summary


def ingest(
    source: Source,
    policy: Policy,
    lake: Lake,
    summary: Summary,
    settings: Config,
    scheduler: str | None = None,
) -> None:
    """source -> raw archive -> read -> validate -> Parquet -> views, each step in the ledger."""
    with (
        access.writing(lake),
        ledgers.opened(lake) as ledger,
        connected(scheduler, lake) as cluster,
    ):
        recovery.withdraw_impossible_days(lake, ledger)
        prepare(ledger, lake)
        ops.write_subscription(settings, lake)
        try:
            Intake(lake, ledger, summary, policy).take(source)
        except MeffError as error:
            summary.errors.append(error)  # What arrived before the failure still loads.
        _load(lake, ledger, summary, cluster)


def rebuild(
    selection: Selection, lake: Lake, summary: Summary, settings: Config, scheduler: str | None
) -> None:
    access.require(lake)
    with access.writing(lake), connected(scheduler, lake) as cluster:
        recovery.set_aside_damaged_ledger(lake)
        with ledgers.opened(lake, rebuilding=True) as ledger:
            recovery.withdraw_impossible_days(lake, ledger)
            prepare(ledger, lake, afresh=True)
            ops.write_subscription(settings, lake)
            recovery.queue(selection, lake, ledger, summary)
            _load(lake, ledger, summary, cluster)


def _load(lake: Lake, ledger: ledgers.Ledger, summary: Summary, cluster: Cluster | None) -> None:
    load_queued(lake, ledger, summary, cluster)
    if any(version.is_recording for version in ledger.queued()):
        # Imported only now, so that a night of files does not wait for the feeds' readers.
        from etl.build.recordings.days import load_recordings

        load_recordings(lake, ledger, summary, cluster)
    finish(ledger, lake)


def preview(source: Source, policy: Policy, lake: Lake, summary: Summary) -> None:
    """A dry run, on a copy of the ledger that is thrown away."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Lake(Path(folder))
        if lake.ledger.exists():
            access.require(lake)
            with ledgers.snapshot(lake, scratch.ledger):
                pass
        with access.writing(scratch), ledgers.opened(scratch) as ledger:
            Intake(scratch, ledger, summary, replace(policy, dry_run=True)).take(source)
