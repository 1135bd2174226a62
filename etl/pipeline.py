"""The flow. Every command that writes goes through it, and gets back what each step found."""

import copy
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain
from pathlib import Path

from etl.catalog import database
from etl.config import Config
from etl.curate import update as curated
from etl.errors import DamagedLakeError, MeffError
from etl.intake import recovery, removal
from etl.intake.deliveries import Intake
from etl.intake.receiver import Policy
from etl.intake.splits import Splits
from etl.lake import access, ops, raw, runs
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.pull.delivery import Selection, Source
from etl.summary import Event, Removal, Restoration, Summary
from etl.undo import as_of, decide, repeats
from etl.undo import snapshot as snapshots
from etl.undo.request import Request
from etl.undo.rewind import rewind
from etl.upgrade import steps as upgrade
from etl.workers import Workers, connected
from etl.write import announcements, repair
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


def undo(request: Request, lake: Lake, settings: Config | None) -> Iterator[Event]:
    """Write a removal or a restore to raw/. From there, it goes through the flow like any file."""
    access.require(lake)
    with writing(lake, settings) as run:
        yield from reconcile(run)
        unfinished = repeats.unfinished(request, lake, run.ledger)
        if run.ledger.queued():  # Which version is live is not yet decided.
            yield from (each for each in build(run) if not isinstance(each, DamagedLakeError))
        events = list(decide.add_to_journal(request, unfinished, lake, run.ledger))
        run.ledger.journal.write()  # It takes effect with this rename, whatever happens after.
        yield from events
        yield from recovery.adopt(lake, run.ledger, run.splits)
        yield from build(run)


def snapshot(
    lake: Lake, target: Lake, instant: datetime | None, settings: Config | None
) -> Summary:
    """Link the lake's files into a new one, which the flow then completes. Any error stops it."""
    access.require(lake)
    events: list[Event] = []
    with snapshots.unfinished(target, lake), writing(target, settings) as run:
        database.mark_stale(run.ledger)
        steps = [reconcile(run)]
        if instant is not None:
            events += as_of.warnings(instant, run.ledger)
            steps.append(rewind(instant, target, run.ledger, run.splits))
        for event in chain(*steps, build(run)):
            if isinstance(event, MeffError):
                raise event
            events.append(event)
    return Summary(tuple(events))


def reconcile(run: Run) -> Iterator[Event]:
    """Compare raw/, the ledger and the other files, and queue whatever has to be made again."""
    yield from recovery.adopt(run.lake, run.ledger, run.splits)
    yield from repair.mark_damage(run.lake, run.ledger)
    yield from announcements.overdue(run.lake, run.ledger)


def build(run: Run) -> Iterator[Event]:
    """The catalog comes last, so that during an upgrade the old views answer until then."""
    yield from build_tables(run)
    if curated.is_up_to_date(run.ledger):
        if not database.is_up_to_date(run.lake, run.ledger):
            database.write(run.lake, run.ledger)
        curated.drop_retired_tables(run.ledger)
        run.ledger.outputs.manifest.seal(run.ledger.outputs.sizes())


def build_tables(run: Run) -> Iterator[Event]:
    """Make whatever is queued or stale in data/, then in ops/ and curated/."""
    run.ledger.journal.write()
    yield from as_of.end_if_changed(run.lake, run.ledger)
    ops.write_subscription(run.settings, run.ledger)
    yield from data.update(run.lake, run.ledger, run.workers, run.splits)
    ops.update(run.ledger)
    yield from curated.update(run.lake, run.ledger, run.workers)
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


def preview_undo(request: Request, lake: Lake, settings: Config) -> Iterator[Event]:
    """The same for a removal or a restore. It reads the lake, and stages its work elsewhere."""
    access.require(lake)
    with tempfile.TemporaryDirectory() as folder, upgrade.ledger_copy(lake) as ledger:
        lake = copy.copy(lake)
        lake.staging = Path(folder)
        list(ledger.journal.read(raw.sizes(lake)[0]))  # A killed command may have left entries.
        removal.apply(ledger)
        unfinished = repeats.unfinished(request, lake, ledger)
        events = list(decide.add_to_journal(request, unfinished, lake, ledger))
        for each in events:
            yield (
                replace(each, is_dry_run=True) if isinstance(each, Removal | Restoration) else each
            )
        splits = Splits(lake, lake.staging, settings.columns)
        yield from decide.live_afterwards(events, lake, ledger, splits)
