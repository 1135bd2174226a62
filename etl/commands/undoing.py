"""`meff remove` and `meff snapshot`."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time
from pathlib import Path
from zoneinfo import ZoneInfo

from etl import pipeline
from etl.commands.options import Scope
from etl.commands.workspace import Workspace
from etl.errors import UsageError
from etl.lake import access
from etl.lake.paths import Lake
from etl.output.terminal import one_line
from etl.pull.delivery import Selection
from etl.summary import Event, Notice, Removal
from etl.undo import choice
from etl.upgrade.steps import ledger_copy
from schemas.layout import ZONE


def remove(
    workspace: Workspace, files: Sequence[str], scope: Scope, *, dry_run: bool
) -> Iterator[Event]:
    lake, selection = workspace.lake, scope.selection()
    names = [Path(each).name for each in files]
    if not names and selection == Selection():
        raise UsageError(
            "Say what to remove: a file's name, or --segment, --table, --from or --to. "
            "Add --dry-run to see what would go."
        )
    events: Iterable[Event]
    if dry_run:
        access.require(lake)
        with ledger_copy(lake) as ledger:
            targets = choice.choose(names, selection, ledger)
        events = (replace(each.event, is_dry_run=True) for each in targets)
    else:
        events = pipeline.remove(names, selection, lake, workspace.settings_in_file())
    has_removed = False
    for event in events:
        has_removed |= isinstance(event, Removal)
        yield event
    if not names and not has_removed:
        yield Notice("Nothing was removed, as the lake holds nothing in that selection.")


def snapshot(workspace: Workspace, folder: Path, as_of: str | None, *, as_json: bool) -> None:
    instant, target = None if as_of is None else _instant(as_of), Lake.at(folder)
    settings = workspace.settings_in_file()
    notices = pipeline.snapshot(workspace.lake, target, instant, settings).notices
    if as_json:
        result = {"exit_code": 0, "snapshot": target.root, "as_of": instant, "notices": notices}
        print(json.dumps(result, indent=2, default=str))
    else:
        then = f", as the lake was at {instant:%F %T %z}" if instant else ""
        print("\n".join(map(one_line, [f"Wrote {target.root}{then}.", *notices])))


def _instant(text: str) -> datetime:
    with suppress(ValueError):
        return datetime.combine(date.fromisoformat(text), time.max, ZoneInfo(ZONE))
    try:
        instant = datetime.fromisoformat(text)
    except ValueError:
        raise UsageError(
            f"--as-of {text} is not an instant. Write it like 2024-01-31, '2024-01-31 21:30' or "
            "2024-01-31T20:30Z."
        ) from None
    return instant if instant.tzinfo else instant.replace(tzinfo=ZoneInfo(ZONE))
