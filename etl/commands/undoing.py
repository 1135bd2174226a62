"""`meff remove`, `meff restore` and `meff snapshot`."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time
from pathlib import Path
from zoneinfo import ZoneInfo

from etl import pipeline
from etl.commands.options import Scope
from etl.commands.workspace import Workspace
from etl.errors import UsageError
from etl.lake.journal import REMOVED, RESTORED
from etl.lake.paths import Lake
from etl.output.terminal import one_line
from etl.pull.delivery import Selection
from etl.summary import Event
from etl.undo.request import Request
from schemas.layout import ZONE


def undo(
    workspace: Workspace, verb: str, files: Sequence[str], scope: Scope, *, dry_run: bool
) -> Iterator[Event]:
    """`verb` is remove or restore."""
    names = list(dict.fromkeys(Path(each).name for each in files))
    request = Request(REMOVED if verb == "remove" else RESTORED, names, scope.selection())
    if not names and request.selection == Selection():
        raise UsageError(
            f"Say what to {verb}: a file's name, or --segment, --table, --from or --to. "
            "Add --dry-run to see what would be live afterwards."
        )
    if dry_run:
        yield from pipeline.preview_undo(request, workspace.lake, workspace.readable_settings())
    else:
        yield from pipeline.undo(request, workspace.lake, workspace.settings_in_file())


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
