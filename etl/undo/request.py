"""What `meff remove` or `meff restore` was asked, and the journal's entries that it selects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from etl.intake import removal
from etl.lake import raw
from etl.lake.file_version import FileVersion
from etl.lake.journal import Entry
from etl.lake.ledger import Ledger
from etl.pull.delivery import Selection


@dataclass(frozen=True)
class Request:
    action: str
    """The journal's word: REMOVED or RESTORED."""
    names: Sequence[str]
    selection: Selection


def versions_named(name: str, ledger: Ledger) -> list[FileVersion]:
    """A long name that was loaded with --as is recorded by its end."""
    return ledger.named(name) or ledger.named(raw.shortened(name))


def entries_for(
    version: FileVersion, action: str, selection: Selection, ledger: Ledger
) -> Iterator[Entry]:
    """The version's entries that are in force, but for those whose day is not selected."""
    for entry in ledger.journal.in_force(action, version.raw_path or ""):
        if entry.feed:
            is_selected = selection.has_recorded(removal.recorded_day(entry))
        elif version.file_date:
            is_selected = entry.day in ("", str(version.file_date)) and selection.has(version.name)
        else:
            is_selected = not entry.day
        if is_selected:
            yield entry
