"""The flow. Every command that writes goes through it, and gets back what each step found."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from etl.build import curated, migration
from etl.build.files import build_files
from etl.build.publish import prepare, publish
from etl.build.recordings import trade_files
from etl.build.workers import Workers, connected
from etl.catalog import database
from etl.config import Config
from etl.errors import MeffError
from etl.intake import recovery
from etl.intake.deliveries import Intake
from etl.intake.receiver import Policy
from etl.intake.splits import Splits
from etl.lake import access, ops
from etl.lake import ledger as ledgers
from etl.lake.paths import Lake
from etl.pull.delivery import Selection, Source
from etl.summary import Event


def ingest(
    source: Source, policy: Policy, lake: Lake, settings: Config, scheduler: str | None = None
) -> Iterator[Event]:
    """source -> raw/ -> read -> validate -> data/ -> curated/ -> views, each step in the ledger."""
    with (
        access.writing(lake),
        ledgers.opened(lake) as ledger,
        connected(scheduler, lake) as workers,
    ):
        recovery.withdraw_impossible_days(lake, ledger)
        prepare(ledger, lake)
        ops.write_subscription(settings, lake)
        splits = Splits(lake, lake.staging, settings.columns)
        if not database.is_current(lake):
            # A new, moved or older lake gets its catalog before any new row.
            migration.add_columns(lake, ledger)
            queued = ledger.queued()
            yield from migration.news(_build(lake, ledger, workers, splits), queued)
            publish(ledger, lake, workers)
        try:
            yield from Intake(lake, ledger, policy, splits).take(source)
        except MeffError as error:
            yield error  # What arrived before the failure still loads.
        yield from _build(lake, ledger, workers, splits)
        yield from publish(ledger, lake, workers)


def rebuild(
    selection: Selection, lake: Lake, settings: Config, scheduler: str | None
) -> Iterator[Event]:
    """The same flow, starting from raw/."""
    access.require(lake)
    with access.writing(lake), connected(scheduler, lake) as workers:
        recovery.set_aside_damaged_ledger(lake)
        with ledgers.opened(lake, rebuilding=True) as ledger:
            recovery.withdraw_impossible_days(lake, ledger)
            prepare(ledger, lake, repair=True)
            ops.write_subscription(settings, lake)
            splits = Splits(lake, lake.staging, settings.columns)
            yield from recovery.queue(selection, lake, ledger, splits)
            migration.add_columns(lake, ledger)
            curated.mark_stale(selection, ledger)
            yield from _build(lake, ledger, workers, splits)
            yield from publish(ledger, lake, workers, repair=True)


def _build(lake: Lake, ledger: ledgers.Ledger, workers: Workers, splits: Splits) -> Iterator[Event]:
    logs = trade_files.queue_waiting_logs(ledger)
    yield from build_files(lake, ledger, workers, splits)
    if any(version.is_recording for version in ledger.queued()):
        # Imported here, because a night of plain files should not wait for the feeds' readers.
        from etl.build.recordings.days import build_recordings

        yield from trade_files.news(build_recordings(lake, ledger, workers), logs)


def preview(source: Source, policy: Policy, lake: Lake, settings: Config) -> Iterator[Event]:
    """A dry run, on a copy of the ledger that is thrown away."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Lake(Path(folder))
        if lake.ledger.exists():
            access.require(lake)
            with ledgers.snapshot(lake, scratch.ledger):
                pass
        with access.writing(scratch), ledgers.opened(scratch) as ledger:
            splits = Splits(scratch, scratch.staging, settings.columns)
            yield from Intake(scratch, ledger, replace(policy, dry_run=True), splits).take(source)
