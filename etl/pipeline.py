"""The flow. Every command that writes goes through it, and gets back what each step found."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import chain
from pathlib import Path

from etl.catalog import database
from etl.config import Config
from etl.curate import update as curated
from etl.errors import DamagedLakeError, MeffError
from etl.intake import recovery
from etl.intake.deliveries import Intake
from etl.intake.receiver import Policy
from etl.intake.splits import Splits
from etl.lake import access, ops, runs
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.pull.delivery import Selection, Source
from etl.summary import Event, Notice, Summary
from etl.undo import choice
from etl.undo import snapshot as snapshots
from etl.undo.rewind import rewind
from etl.upgrade import steps as upgrade
from etl.workers import Workers, connected
from etl.write import repair
from etl.write import update as data


@dataclass(frozen=True)
class Run:
    """A lake that a command holds for writing."""

    lake: Lake
    ledger: Ledger
    workers: Workers
    splits: Splits
    settings: Config | None
    """None if there is no such file."""


def ingest(
    source: Source,
    policy: Policy,
    lake: Lake,
    settings: Config | None,
    scheduler: str | None = None,
) -> Iterator[Event]:
    """source -> raw/ -> read -> validate -> data/ -> curated/ -> views, each step in the ledger."""
    with writing(lake, settings, scheduler) as run:
        yield from reconcile(run)
        if not database.is_up_to_date(lake, run.ledger):
            yield from build(run)  # The views come first, so that they show each row as it loads.
        try:
            yield from Intake(lake, run.ledger, policy, run.splits).take(source)
        except MeffError as error:
            yield error  # What arrived before the failure still loads.
        yield from build(run)


def rebuild(
    selection: Selection, lake: Lake, settings: Config | None, scheduler: str | None
) -> Iterator[Event]:
    """The same flow, starting from raw/."""
    access.require(lake)
    with writing(lake, settings, scheduler, rebuilding=True) as run:
        yield from reconcile(run)
        yield from recovery.queue(selection, lake, run.ledger, run.splits)
        curated.mark_stale(selection, run.ledger)
        ops.mark_stale(run.ledger)
        database.mark_stale(run.ledger)
        yield from build(run)


def remove(
    names: Sequence[str], selection: Selection, lake: Lake, settings: Config | None
) -> Iterator[Event]:
    """Write the removal to raw/. From there, it goes through the flow like anything else."""
    access.require(lake)
    with writing(lake, settings) as run:
        yield from reconcile(run)
        if not selection.has_dates and choice.was_interrupted(names, run.ledger):
            yield Notice("Finishing the same removal, which was interrupted.")
            yield from build(run)
            return
        if run.ledger.queued():  # Which version is live is not yet decided.
            yield from (each for each in build(run) if not isinstance(each, DamagedLakeError))
        choice.record(targets := choice.choose(names, selection, run.ledger), lake, run.ledger)
        yield from (each.event for each in targets)
        yield from recovery.adopt(lake, run.ledger, run.splits)
        yield from build(run)


def snapshot(lake: Lake, target: Lake, as_of: datetime | None, settings: Config | None) -> Summary:
    """Link the lake's files into a new one, which the flow then completes. Any error stops it."""
    access.require(lake)
    events = []
    with snapshots.unfinished(target, lake), writing(target, settings) as run:
        database.mark_stale(run.ledger)
        steps = [reconcile(run)]
        if as_of is not None:
            steps.append(rewind(as_of, target, run.ledger, run.splits))
            steps.append(recovery.adopt(target, run.ledger, run.splits))
        for event in chain(*steps, build(run)):
            if isinstance(event, MeffError):
                raise event
            events.append(event)
    return Summary(tuple(events))


def reconcile(run: Run) -> Iterator[Event]:
    """Compare raw/, the ledger and the other files, and queue whatever has to be made again."""
    yield from recovery.adopt(run.lake, run.ledger, run.splits)
    yield from repair.mark_damage(run.lake, run.ledger)


def build(run: Run) -> Iterator[Event]:
    """The catalog comes last, so that during an upgrade the old views answer until then."""
    yield from build_tables(run)
    if curated.is_up_to_date(run.ledger):
        if not database.is_up_to_date(run.lake, run.ledger):
            database.write(run.lake, run.ledger)
        curated.drop_retired_tables(run.ledger)
        run.ledger.outputs.manifest.seal(run.ledger.outputs.sizes())
    choice.note_built(run.ledger)


def build_tables(run: Run) -> Iterator[Event]:
    """Make whatever is queued or stale in data/, then in ops/ and curated/."""

    def curate(until: date | None = None) -> list[DamagedLakeError]:
        ops.update(run.ledger)
        return curated.update(run.lake, run.ledger, run.workers, until)

    run.ledger.journal.write()
    ops.write_subscription(run.settings, run.ledger)
    # A long load curates as it goes. Errors from that are dropped, as the last call repeats them.
    yield from data.update(run.lake, run.ledger, run.workers, run.splits, after_month=curate)
    yield from curate()
    yield from repair.finish(run.lake, run.ledger)


@contextmanager
def writing(
    lake: Lake, settings: Config | None, scheduler: str | None = None, *, rebuilding: bool = False
) -> Iterator[Run]:
    """Lock the lake, and upgrade it if need be."""
    with access.writing(lake), connected(scheduler, lake) as workers:
        runs.save(lake)  # A lake that was only just made has no record of this run yet.
        if rebuilding:
            recovery.set_aside_damaged_ledger(lake)
        is_outdated = database.is_outdated(lake)
        with upgrade.upgraded(lake, has_earlier_views=is_outdated, rebuilding=rebuilding) as ledger:
            if is_outdated:
                database.mark_stale(ledger)
            columns = (settings or Config()).columns
            yield Run(lake, ledger, workers, Splits(lake, lake.staging, columns), settings)


def preview(source: Source, policy: Policy, lake: Lake, settings: Config) -> Iterator[Event]:
    """A dry run, on a copy of the ledger that is thrown away."""
    with tempfile.TemporaryDirectory() as folder, access.writing(scratch := Lake(Path(folder))):
        if has_ledger := lake.ledger.exists():
            access.require(lake)
        with upgrade.ledger_copy(lake if has_ledger else scratch) as ledger:
            splits = Splits(scratch, scratch.staging, settings.columns)
            yield from Intake(scratch, ledger, replace(policy, dry_run=True), splits).take(source)
