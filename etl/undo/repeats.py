"""Tell a command that is run again, after it was stopped or failed, from a new request.

`meff remove NAME` takes out the live version. Run a second time, it would take out the version
before as well, and `meff restore NAME` would take back an earlier removal. So while the last such
command for a name is unfinished, the same command only finishes it.

ops.runs says how that command ended. One that failed stays unfinished until it is run again. One
that was stopped is also finished by any later command that does its work.
"""

from collections.abc import Sequence

from etl.lake import runs
from etl.lake.journal import Entry
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.undo.request import Request, entries_for, versions_named


def unfinished(request: Request, lake: Lake, ledger: Ledger) -> dict[str, list[Entry]]:
    """For each name whose last removal, or restore, is unfinished: the entries of that one."""
    history, selection, found = runs.earlier(lake), request.selection, {}
    for name in request.names:
        named = versions_named(name, ledger)
        versions = [each for each in named if not each.file_date or selection.has(each.name)]
        entries = {
            entry
            for version in versions
            for entry in entries_for(version, request.action, selection, ledger)
        }
        last = max(entries, default=None)
        # Once another version has come, the name means that one.
        if last is None or any(version.received > last.at for version in versions):
            continue
        if not _is_finished(last.run, history, is_built=not any(each.queued for each in versions)):
            found[name] = sorted(entry for entry in entries if entry.at == last.at)
    return found


def _is_finished(run: int, history: Sequence[runs.Row], *, is_built: bool) -> bool:
    ids = [each.id for each in history]
    if run not in ids:  # ops.runs has been lost.
        return is_built
    own, *later = history[ids.index(run) :]
    is_followed = own.was_stopped and any(each.has_done_its_work for each in later)
    return own.has_done_its_work or is_followed
