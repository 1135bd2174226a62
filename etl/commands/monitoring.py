"""`meff status` and `meff verify`. Each prints its result and returns its exit code."""

import os
from datetime import UTC, datetime

from etl.commands import failures
from etl.commands.options import Scope
from etl.commands.workspace import Workspace
from etl.errors import Exit, MeffError
from etl.lake import runs
from etl.lake.paths import Lake
from etl.output.status import show
from etl.query import coverage, inventory


def status(workspace: Workspace, scope: Scope, *, as_json: bool) -> Exit:
    selection = scope.selection()
    # A user who may not read the lake's configuration gets the subscription of its last run.
    is_readable = workspace.config_file or os.access(workspace.config_path, os.R_OK)
    subscription = workspace.settings().subscription if is_readable else None
    everything = coverage.sessions(workspace.lake, subscription, datetime.now(UTC))
    sessions = [session for session in everything if selection.has_day(session.session_date)]
    code = (
        Exit.MISSING if any(session.status == coverage.MISSING for session in sessions) else Exit.OK
    )
    held = [] if as_json else inventory.holdings(workspace.lake)
    show(held, sessions, runs.last(workspace.lake), code, as_json=as_json)
    return code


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
