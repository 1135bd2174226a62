"""Turn a request to remove or restore into entries of the journal, or show what it would do."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from etl.errors import DamagedLakeError
from etl.intake import removal
from etl.intake.splits import Splits
from etl.lake import runs
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.journal import REMOVED, Entry
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.summary import Event, Live, Notice, Removal, Restoration, listed
from etl.undo import removals, restores
from etl.undo.request import Request
from etl.write import partitions, text_files


def add_to_journal(
    request: Request, unfinished: Mapping[str, Sequence[Entry]], lake: Lake, ledger: Ledger
) -> Iterator[Event]:
    """Unfinished entries are added again, so that this command answers for them."""
    names = [name for name in request.names if name not in unfinished]
    entries = [entry for each in unfinished.values() for entry in each]
    noun, plan = (
        ("removal", removals.plan) if request.action == REMOVED else ("restore", restores.plan)
    )
    if unfinished:
        yield Notice(
            f"Finishing the same {noun} of {listed(list(unfinished))}, which was interrupted or "
            f"failed. No other version is {request.action} until it has ended well."
        )
    if names or not request.names:
        new, events = plan(names, request.selection, lake, ledger)
        entries += new
        yield from events
        if not any(isinstance(each, Removal | Restoration) for each in events):
            held = "nothing" if request.action == REMOVED else "no removed copy"
            yield Notice(
                f"Nothing was {request.action}, as the lake holds {held} in that selection."
            )
    # The entries must follow all that the journal has on any version of these files.
    copies = {entry.raw_path for entry in entries}
    files = {ledger.sharing_copy(path)[0].file_name for path in copies}
    at = ledger.journal.time_after({each.raw_path for name in files for each in ledger.named(name)})
    ledger.journal.add(
        entry._replace(
            at=at, run=runs.current_id() if entry.action == request.action else entry.run
        )
        for entry in entries
    )


def live_afterwards(
    events: Sequence[Event], lake: Lake, ledger: Ledger, splits: Splits
) -> Iterator[Live | DamagedLakeError]:
    """For a dry run: build the days that the events name, and keep nothing but who won each."""
    removal.apply(ledger)
    changes = [each for each in events if isinstance(each, Removal | Restoration)]
    days = {(each.table, each.segment, each.file_date) for each in changes}
    queued = (each for each in ledger.queued() if each.file_date)
    for partition in sorted({each.partition for each in queued}, key=lambda each: each.path):
        job = text_files.job_for(partition, False, lake, ledger, splits)
        try:
            built = partitions.build(job)
        except DamagedLakeError as error:
            yield error
            continue
        if built.staged:
            built.staged.path.unlink()
        live = {each.file_date: each for each in built.versions if each.status is Status.LOADED}
        for day in sorted({each.file_date for each in job.versions if each.file_date}):
            if (key := (partition.table.name, partition.segment, day)) in days:
                yield _live(live[day]) if day in live else Live(*key)
    yield from _live_recordings({each.file_name for each in changes}, lake, ledger)


def _live_recordings(names: set[str], lake: Lake, ledger: Ledger) -> Iterator[Live]:
    named = (each for name in sorted(names) for each in ledger.named(name))
    if not (recordings := [each for each in named if each.kind is Kind.RECORDING]):
        return
    from etl.write.recordings import versions  # The feeds' readers are slow to import.

    read = versions.replacements([each for each in recordings if each.queued], ledger, lake)
    decided = {each.id for live, replaced in read.items() for each in (live, *replaced)}
    kept = [each for each in recordings if each.status is Status.LOADED and each.id not in decided]
    yield from (replace(_live(each), rows=None) for each in read)
    yield from map(_live, kept) if read or kept else [Live("recording", None, None)]


def _live(version: FileVersion) -> Live:
    what = version.table_name, version.segment, version.file_date
    return Live(*what, version.file_name, version.sha256, version.rows_loaded)
