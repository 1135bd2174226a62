"""The commands that write, from options to summary. What goes wrong is in Summary.errors."""

import logging
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

from etl import config, pipeline
from etl.commands import failures
from etl.commands.options import Scope, named_segment
from etl.commands.workspace import Place
from etl.errors import Exit, MeffError, UsageError
from etl.intake.deliveries import Policy
from etl.lake.file_version import Status
from etl.lake.paths import Lake
from etl.output import metrics
from etl.pull.delivery import PathError, Source
from etl.pull.local import LocalSource
from etl.query import checks, coverage, feeds
from etl.summary import Missing, Summary

log = logging.getLogger(__name__)

_POLL_SECONDS = 60


def run(
    place: Place,
    wait: str | None = None,
    metrics_file: Path | None = None,
    segment: str | None = None,
) -> Summary:
    summary = Summary()
    with failures.caught(lambda error: summary.errors.append(error)):
        settings = place.settings(required=True)
        if wait and not settings.subscription:
            raise UsageError(
                f"--wait needs to know what to wait for. Add [subscription] to {place.config_path}."
            )
        policy = Policy(segment=named_segment(segment))
        patience = _duration(wait) if wait else timedelta()
        deadline = datetime.now(UTC) + patience
        is_done = _poll(place, settings, policy, deadline, summary)
        while not is_done and (left := deadline - datetime.now(UTC)) > timedelta():
            pause = min(_POLL_SECONDS, patience.total_seconds() / 10, left.total_seconds())
            log.info("The day is not complete; looking again in %.0f s", pause)
            time.sleep(pause)
            earlier, summary = summary, Summary(missing=summary.missing)
            is_done = _poll(place, settings, policy, deadline, summary)
            summary.follow(earlier)
        _check(place.lake, summary)
    return _measured(summary, metrics_file)


def _poll(
    place: Place, settings: config.Config, policy: Policy, deadline: datetime, summary: Summary
) -> bool:
    """Pull once, holding the lake only meanwhile. True if waiting longer would not help."""
    with failures.caught(summary.errors.append), _source(place, ()) as source:
        pipeline.ingest(source, policy, place.lake, summary, settings)
        if subscription := settings.subscription:
            sessions = coverage.sessions(place.lake, subscription, deadline)
            overdue = coverage.overdue(sessions, timedelta(subscription.lookback_days))
            summary.missing = [
                Missing(each.segment, each.session_date, table)
                for each in overdue
                for table in each.tables(coverage.MISSING)
            ]
            latest = max((each.session_date for each in sessions if each.is_due), default=None)
            if all(_is_lasting(error) for error in summary.errors):
                return all(each.session_date != latest for each in overdue)
    codes = (error.exit_code for error in summary.errors if not _is_lasting(error))
    return Exit.worst(codes) is not Exit.TEMPORARY


def _is_lasting(error: MeffError) -> bool:
    """Trouble with one path on the server, which neither ends a wait nor prolongs it."""
    return isinstance(error, PathError) and error.exit_code is not Exit.TEMPORARY


def load(
    place: Place,
    paths: Sequence[Path],
    *,
    force: bool = False,
    check: bool = True,
    metrics_file: Path | None = None,
    segment: str | None = None,
) -> Summary:
    summary = Summary()
    with failures.caught(summary.errors.append):
        _warn_if_synthetic(place)
        policy = Policy(
            trust_stamps=False, retry_refused=True, force=force, segment=named_segment(segment)
        )
        pipeline.ingest(
            LocalSource(paths, place.lake), policy, place.lake, summary, place.settings()
        )
        if check:
            _check(place.lake, summary)
    return _measured(summary, metrics_file)


def backfill(
    place: Place,
    paths: Sequence[Path],
    scope: Scope,
    scheduler: str | None,
    *,
    dry_run: bool,
    check: bool,
) -> Summary:
    summary = Summary()
    with failures.caught(summary.errors.append), _source(place, paths) as source:
        selection = scope.selection()
        only = min(selection.segments) if len(selection.segments) == 1 else None
        policy = Policy(selection, retry_refused=True, segment=only)
        if dry_run:
            pipeline.preview(source, policy, place.lake, summary)
        else:
            pipeline.ingest(source, policy, place.lake, summary, place.settings(), scheduler)
            if check:
                _check(place.lake, summary)
    return summary


def rebuild(place: Place, scope: Scope, scheduler: str | None) -> Summary:
    summary = Summary()
    with failures.caught(summary.errors.append):
        pipeline.rebuild(scope.selection(), place.lake, summary, place.settings(), scheduler)
    return summary


@contextmanager
def _source(place: Place, paths: Sequence[Path]) -> Iterator[Source]:
    if paths:
        _warn_if_synthetic(place)
        yield LocalSource(paths, place.lake)
        return
    from etl.pull.sftp.server import ServerSource  # paramiko is slow to import.

    with closing(ServerSource(place.server(), place.lake)) as server:
        yield server


def _warn_if_synthetic(place: Place) -> None:
    if (lake := place.lake).synthetic.exists() and not place.is_demo:
        log.warning("%s holds the demo's made-up data, and these files will join it", lake.root)


def _check(lake: Lake, summary: Summary) -> None:
    if files := [each for each in summary.having(Status.LOADED) if each.file_date]:
        summary.failed_checks = checks.failures(lake, files)
    summary.feeds = feeds.days(lake, files, summary.recorded_days)


def _measured(summary: Summary, path: Path | None) -> Summary:
    if path:
        with failures.caught(summary.errors.append):
            metrics.write(summary, path)
    return summary


def _duration(text: str) -> timedelta:
    parts = re.fullmatch(r"(?:([0-9]{1,3})h)?(?:([0-9]{1,5})m)?(?:([0-9]{1,6})s)?", text)
    if not parts:
        raise UsageError(f"--wait {text} is not a duration. Write it like 2h, 90m or 1h30m.")
    hours, minutes, seconds = map(int, parts.groups("0"))
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)
