"""`meff status` and `meff verify`. Each prints its result and returns its exit code."""

import logging
import os
from collections.abc import Collection
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

import duckdb

from etl.catalog import database
from etl.commands import failures
from etl.commands.options import Scope
from etl.commands.workspace import Workspace
from etl.errors import Exit, MeffError
from etl.lake import access, runs
from etl.lake.paths import Lake
from etl.output.status import show
from etl.pull.delivery import Selection
from etl.query import checks, coverage, inventory, retries
from etl.undo import as_of

log = logging.getLogger(__name__)


def status(workspace: Workspace, scope: Scope, *, as_json: bool) -> Exit:
    selection = scope.selection()
    # A user who may not read the lake's configuration gets the subscription of its last run.
    settings = workspace.readable_settings()
    access.require(lake := workspace.lake)
    with database.connect(lake) as connection:
        everything = coverage.sessions_in(connection, settings.subscription, datetime.now(UTC))
        # An earlier release's views may lack ops.inventory.
        held = [] if as_json or database.is_outdated(lake) else inventory.holdings(connection)
        failed = _failed_checks(connection, selection, workspace, settings.checks.fail)
    sessions = [
        replace(each, failed_checks=failed.get((each.segment, each.session_date), {}))
        for each in everything
        if selection.has_day(each.session_date)
    ]
    code = Exit.worst(_exit_code(each, settings.checks.fail) for each in sessions)
    show(
        held,
        sessions,
        runs.last(lake),
        as_of.instant_of(lake),
        code,
        as_json=as_json,
        gate=settings.checks.fail,
    )
    return code


def _exit_code(session: coverage.Session, gate: Collection[str]) -> Exit:
    if session.status == coverage.MISSING:
        return Exit.MISSING
    return Exit.FAILED_CHECK if session.fails(gate) else Exit.OK


def _failed_checks(
    connection: duckdb.DuckDBPyConnection,
    selection: Selection,
    workspace: Workspace,
    gate: Collection[str],
) -> checks.BySession:
    """With a gate, checks that cannot be read are an error, since exit 0 says that they passed."""
    try:
        if database.is_outdated(workspace.lake):
            raise MeffError(
                "The lake has an earlier release's views. Run `meff run` or `meff load`."
            )
        with database.reading(workspace.lake):
            ask = partial(checks.by_session, connection, selection.first, selection.last)
            failed = retries.patiently(workspace.lake, ask)
    except (MeffError, duckdb.Error) as error:
        if gate:
            raise
        log.warning("Failed checks are not shown. %s", error)
        return {}
    if failed and workspace.config_path.exists() and not os.access(workspace.config_path, os.R_OK):
        log.warning("%s cannot be read, so its [checks] fail nothing here", workspace.config_path)
    return failed


def verify(lake: Lake, *, as_json: bool) -> Exit:
    # Imported here, because `meff status` should not wait for the readers.
    from etl.audit.verify import Verdict, verify
    from etl.output.audit import show_verdict

    errors: list[MeffError] = []
    verdict = Verdict(0, 0, [])
    with failures.caught(errors.append):
        verdict = verify(lake)
    code = errors[0].exit_code if errors else Exit.FAULT if verdict.problems else Exit.OK
    show_verdict(verdict, errors, code, as_json=as_json)
    return code
