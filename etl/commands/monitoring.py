"""`meff status` and `meff verify`. Each prints its result and returns its exit code."""

from datetime import UTC, datetime

from etl.catalog import database
from etl.commands import failures
from etl.commands.options import Scope
from etl.commands.workspace import Workspace
from etl.errors import Exit, MeffError
from etl.lake import access, runs
from etl.lake.paths import Lake
from etl.output.status import show
from etl.query import coverage, inventory


def status(workspace: Workspace, scope: Scope, *, as_json: bool) -> Exit:
    selection = scope.selection()
    # A user who may not read the lake's configuration gets the subscription of its last run.
    subscription = workspace.readable_settings().subscription
    access.require(lake := workspace.lake)
    with database.connect(lake) as connection:
        everything = coverage.sessions_in(connection, subscription, datetime.now(UTC))
        # An earlier release's views may lack ops.inventory.
        held = [] if as_json or database.is_outdated(lake) else inventory.holdings(connection)
    sessions = [session for session in everything if selection.has_day(session.session_date)]
    code = (
        Exit.MISSING if any(session.status == coverage.MISSING for session in sessions) else Exit.OK
    )
    show(held, sessions, runs.last(lake), code, as_json=as_json)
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
