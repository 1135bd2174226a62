"""`meff run`, `load`, `backfill` and `rebuild`. Each yields events, and `summarise` takes them."""

import logging
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

from etl import config, pipeline
from etl.catalog import database
from etl.commands import failures, run_record
from etl.commands.options import Scope, given_name, named_segment
from etl.commands.workspace import Workspace
from etl.errors import Exit, MeffError, UsageError
from etl.intake.receiver import Policy
from etl.lake.file_version import Status
from etl.lake.paths import Lake
from etl.output import metrics
from etl.pull.delivery import PathError, Source
from etl.pull.local import LocalSource
from etl.query import checks, corrections, coverage, feeds, news
from etl.summary import UNKNOWN, WOULD_LOAD, Correction, Event, FileResult, Missing, Summary
from etl.undo import removals
from schemas.feeds.feed import Day

log = logging.getLogger(__name__)

_POLL_SECONDS = 60


def summarise(events: Iterable[Event], metrics_file: Path | None = None) -> Summary:
    """Run a command to its end. An error that stops it is its last event."""
    found: list[Event] = []
    with failures.caught(found.append):
        found.extend(events)
    if metrics_file:
        with failures.caught(found.append):
            metrics.write(Summary(tuple(found)), metrics_file)
    run_record.note(summary := Summary(tuple(found)))
    return summary


def run(
    workspace: Workspace, wait: str | None = None, segment: str | None = None
) -> Iterator[Event]:
    settings = workspace.settings_in_file()
    if wait and not (settings and settings.subscription):
        raise UsageError(
            f"--wait needs to know what to wait for. Add [subscription] to {workspace.config_path}."
        )
    policy = Policy(segment=named_segment(segment))
    patience = _duration(wait) if wait else timedelta()
    deadline = datetime.now(UTC) + patience
    summary, is_done = _poll(workspace, settings, policy, deadline, [])
    while not is_done and (left := deadline - datetime.now(UTC)) > timedelta():
        pause = min(_POLL_SECONDS, patience.total_seconds() / 10, left.total_seconds())
        log.info("The day is not complete; looking again in %.0f s", pause)
        time.sleep(pause)
        latest, is_done = _poll(workspace, settings, policy, deadline, summary.all(Missing))
        summary = latest.after(summary)
    yield from _checked(summary.events, workspace.lake, settings)


def _poll(
    workspace: Workspace,
    settings: config.Config | None,
    policy: Policy,
    deadline: datetime,
    missing: list[Missing],
) -> tuple[Summary, bool]:
    """Pull once, and say whether to stop waiting. `missing` holds if the lake cannot be asked."""
    events: list[Event] = []
    is_complete = None
    with failures.caught(events.append), _source(workspace, ()) as source:
        events.extend(_logged(pipeline.ingest(source, policy, workspace.lake, settings)))
        if settings and (subscription := settings.subscription):
            sessions = coverage.sessions(workspace.lake, subscription, deadline)
            overdue = coverage.overdue(sessions, timedelta(subscription.lookback_days))
            missing = [
                Missing(each.segment, each.session_date, table)
                for each in overdue
                for table in each.tables(coverage.MISSING)
            ]
            if missing:
                missing = removals.mark_removed(missing, workspace.lake)
                events += removals.notices(missing)
            latest = max((each.session_date for each in sessions if each.is_due), default=None)
            is_complete = all(each.session_date != latest for each in overdue)
    summary = Summary((*events, *missing))
    codes = [error.exit_code for error in summary.all(MeffError) if not _is_lasting(error)]
    return summary, Exit.worst(codes) is not Exit.TEMPORARY if codes else is_complete is not False


def _is_lasting(error: MeffError) -> bool:
    """Trouble with one path on the server, which neither ends a wait nor prolongs it."""
    return isinstance(error, PathError) and error.exit_code is not Exit.TEMPORARY


def load(
    workspace: Workspace,
    paths: Sequence[Path],
    *,
    force: bool = False,
    check: bool = True,
    segment: str | None = None,
    table: str | None = None,
) -> Iterator[Event]:
    policy = Policy(
        trust_stamps=False,
        retry_refused=True,
        force=force,
        segment=named_segment(segment),
        given=given_name(table, segment),
    )
    with _source(workspace, paths) as source:
        lake, settings = workspace.lake, workspace.settings_in_file()
        events = _logged(pipeline.ingest(source, policy, lake, settings))
        yield from _checked(events, lake, settings) if check else events


def backfill(
    workspace: Workspace,
    paths: Sequence[Path],
    scope: Scope,
    scheduler: str | None,
    *,
    dry_run: bool,
    check: bool,
) -> Iterator[Event]:
    lake, selection = workspace.lake, scope.selection()
    only = min(selection.segments) if len(selection.segments) == 1 else None
    policy = Policy(selection, retry_refused=True, segment=only)
    with _source(workspace, paths) as source:
        if dry_run:
            yield from _logged(pipeline.preview(source, policy, lake, workspace.settings()))
        else:
            settings = workspace.settings_in_file()
            events = _logged(pipeline.ingest(source, policy, lake, settings, scheduler))
            yield from _checked(events, lake, settings) if check else events


def rebuild(workspace: Workspace, scope: Scope, scheduler: str | None) -> Iterator[Event]:
    settings = workspace.settings_in_file()
    yield from _logged(pipeline.rebuild(scope.selection(), workspace.lake, settings, scheduler))


@contextmanager
def _source(workspace: Workspace, paths: Sequence[Path]) -> Iterator[Source]:
    if paths:
        if (lake := workspace.lake).synthetic.exists() and not workspace.is_demo:
            log.warning("%s holds the demo's made-up data, and these files will join it", lake.root)
        yield LocalSource(paths, workspace.lake)
        return
    from etl.pull.sftp.server import ServerSource  # paramiko is slow to import.

    with closing(ServerSource(workspace.server(), workspace.lake)) as server:
        yield server


def _logged(events: Iterable[Event]) -> Iterator[Event]:
    for event in events:
        match event:
            case FileResult(name, Status.LOADED, rows_loaded=loaded, rows_rejected=rejected):
                log.info("%s: %d rows loaded, %d rejected", name, loaded, rejected)
            case FileResult(name, status) if status not in (UNKNOWN, WOULD_LOAD):
                log.info("%s: %s", name, status)
        yield event


def _checked(
    events: Iterable[Event], lake: Lake, settings: config.Config | None
) -> Iterator[Event]:
    """The same events, followed by the news, failed checks and feed breaks of the days loaded."""
    files, days, corrected = [], [], []
    for event in events:
        if isinstance(event, FileResult) and event.status == Status.LOADED and event.file_date:
            files.append(event)
        elif isinstance(event, Day):
            days.append(event)
        elif isinstance(event, Correction):
            corrected.append(event)
        yield event
    if files or corrected:
        with database.connect(lake) as connection, database.reading(lake):
            yield from checks.failures(connection, files, settings.checks.fail if settings else ())
            yield from corrections.outranked(connection, corrected)
            yield from news.contracts(connection, files)
    yield from feeds.days(lake, files, days)


def _duration(text: str) -> timedelta:
    parts = re.fullmatch(r"(?:([0-9]{1,3})h)?(?:([0-9]{1,5})m)?(?:([0-9]{1,6})s)?", text)
    if not parts:
        raise UsageError(f"--wait {text} is not a duration. Write it like 2h, 90m or 1h30m.")
    hours, minutes, seconds = map(int, parts.groups("0"))
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)
