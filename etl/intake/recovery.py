"""Compare raw/ with the ledger, and queue versions to be read again."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from etl.errors import DamagedLakeError, MeffError
from etl.intake import dating, removal
from etl.intake.splits import Splits
from etl.lake import documents, durable, folders, ops, raw
from etl.lake import ledger as ledgers
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.journal import RECEIVED, REMOVED, Damage, Entry
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.lake.recorded_days import Recorded
from etl.pull.delivery import Selection
from etl.summary import Notice, listed

log = logging.getLogger(__name__)


def set_aside_damaged_ledger(lake: Lake) -> None:
    with suppress(ledgers.LostLedgerError), ledgers.opened(lake) as connection:
        if Ledger(connection, lake).is_sound():
            return
    if lake.ledger.exists():
        log.warning("The ledger is damaged. It is kept as ledger.damaged, and made again from raw/")
        lake.ledger.replace(lake.ledger.with_suffix(".damaged"))


def adopt(lake: Lake, ledger: Ledger, splits: Splits) -> Iterator[Notice | DamagedLakeError]:
    """Make the ledger agree with raw/, and name the copies that raw/ has lost."""
    (usual, moved), known = raw.sizes(lake), ledger.raw_sizes()
    damage = list(ledger.journal.read(usual))
    # A removed copy may have been deleted. Its version is kept, so that the removal holds.
    removed = {entry.raw_path for entry in ledger.journal.entries(REMOVED)}
    files = list(raw.unknown(usual.keys() | moved.keys() | removed, known.keys(), lake))
    new = _add([each for file in files for each in _as_received(file, ledger)], lake, ledger)
    unexplained = (moved.keys() & {str(each.raw_path) for each in files}) - removed
    now = ledger.journal.time_after(unexplained)
    ledger.journal.add(Entry(now, REMOVED, path) for path in unexplained)
    ledger.journal.write()
    restored = removal.apply(ledger)
    if new:
        yield Notice(f"Taken from raw/, as the ledger lacked them: {_names(new)}.")
    if new or restored:
        versions = (ledger.version(each.id) for each in (*new, *restored))
        yield from _queue_versions(versions, Selection(), lake, ledger, splits)
        removal.apply(ledger)  # For the days that a file has only now been split into.
    ledger.clear_left_out()
    ledger.commit()
    removal.move_copies(usual, moved, lake, ledger)
    yield from _set_aside(damage, lake)
    yield from _lost_copies(moved | usual, known, lake, ledger)


def _as_received(file: FileVersion, ledger: Ledger) -> list[FileVersion]:
    """Add the time of receipt, the origin and the days of a file of many, from the journal."""
    entries = ledger.journal.entries(RECEIVED, file.raw_path)
    versions = []
    for entry in [each for each in entries if each.day] or entries:
        version = replace(file, received=entry.at, origin=entry.origin, modified=entry.modified)
        # The path has only the safe characters of the name. In the origin, a ! may lead into an
        # archive, or be part of the name.
        last = entry.origin.rpartition("/")[2]
        for name in (last.split("!", count)[-1] for count in range(last.count("!") + 1)):
            if raw.safe_name(name) == file.file_name:
                version = replace(version, file_name=name)
        if entry.day:
            version = version.queued_for(date.fromisoformat(entry.day), already_in_lake=True)
        versions.append(version)
    return versions or [file]


def _add(versions: Sequence[FileVersion], lake: Lake, ledger: Ledger) -> list[FileVersion]:
    """A version keeps the id that it has in ops/, whose files are joined by it meanwhile."""
    ids = ops.version_ids(lake) if versions else {}
    numbered = (replace(each, id=ids.get((each.raw_path, each.file_date), 0)) for each in versions)
    added = [ledger.add(each) for each in sorted(numbered, key=lambda each: not each.id)]
    for version in (each for each in added if each.kind is Kind.RECORDING):
        days = ledger.left_out(version.raw_path)
        ledger.recorded.put(Recorded(version.id, day, is_wanted=False) for day in days)
    return added


def _set_aside(damage: Sequence[Damage], lake: Lake) -> Iterator[Notice]:
    """What could be saved of these journal files has been written to a new one."""
    if mended := [each.path for each in damage if each.is_mended]:
        for path in mended:
            (lake.root / path).unlink(missing_ok=True)
        yield Notice(f"Rewrote from the ledger what raw/journal/ had lost: {listed(mended)}.")
    if lost := [each.path for each in damage if not each.is_mended]:
        for path in lost:
            durable.rename(lake.root / path, lake.root / f"{path}.damaged")
        yield Notice(
            f"The journal is damaged, and the ledger could not mend it: {listed(lost)}. A day that "
            "was removed from a file of many days, or from a recording, may be back. Restore the "
            "file from a backup, or remove that day again."
        )


def _lost_copies(
    found: Mapping[str, int], known: Mapping[str, int], lake: Lake, ledger: Ledger
) -> Iterator[Notice]:
    differing = {path for path, size in known.items() if found.get(path) != size}
    lost = [
        ledger.sharing_copy(path)[0]
        for path in sorted(differing and differing - ledger.removed_copies())
        if not _has_only_been_compressed_again(path, lake, ledger)
    ]
    for version in lost:
        with suppress(folders.BrokenLinkError, PermissionError):
            folders.check_path(lake.root / str(version.raw_path))
            ledger.sightings.forget(version.raw_path)
    ledger.commit()
    if lost:
        yield Notice(
            f"raw/ had lost or damaged its copy of {_names(lost)}. A copy is put back if its file "
            "is offered again. `meff verify` lists those that are left to restore from a backup."
        )


def _has_only_been_compressed_again(path: str, lake: Lake, ledger: Ledger) -> bool:
    """A copy from a backup may have another size and the same content."""
    versions = ledger.sharing_copy(path)
    try:
        raw.check(versions[0], lake)
    except (MeffError, OSError):
        return False
    for version in versions:
        ledger.update(replace(version, raw_size=raw.located(path, lake).stat().st_size))
    return True


def _names(versions: Iterable[FileVersion]) -> str:
    return listed(list(dict.fromkeys(each.file_name for each in versions)))


def queue(
    selection: Selection, lake: Lake, ledger: Ledger, splits: Splits
) -> Iterator[DamagedLakeError]:
    """For a rebuild. Only if all of raw/ can be reached may a new ledger count as complete."""
    folders.check_tree(lake.raw, depth=3)
    yield from _queue_versions(ledger.in_raw(), selection, lake, ledger, splits)
    ledger.mark_complete()
    ledger.commit()


def _queue_versions(
    versions: Iterable[FileVersion],
    selection: Selection,
    lake: Lake,
    ledger: Ledger,
    splits: Splits,
) -> Iterator[DamagedLakeError]:
    for version in versions:
        if version.status is Status.REMOVED or version.kind is Kind.MARGIN:
            continue
        has_day = version.file_date or version.kind in (Kind.RECORDING, Kind.DOCUMENT)
        if has_day and not _is_to_be_read(version, selection, lake, ledger):
            continue
        try:
            if has_day:
                ledger.update(version.requeued())
            if not has_day or (version.kind, version.status) == (Kind.DAILY, Status.REFUSED):
                dating.date_again(version, lake, ledger, splits)
        except DamagedLakeError as error:
            yield error


def _is_to_be_read(version: FileVersion, selection: Selection, lake: Lake, ledger: Ledger) -> bool:
    if version.kind is Kind.DOCUMENT:
        return not documents.is_intact(version, lake)
    if version.kind is Kind.RECORDING:
        days = [each.day for each in ledger.recorded.by_version(version.id)]
        is_selected = any(selection.has_recorded(day) for day in days) or not days
        return is_selected and not selection.tables and version.status is not Status.REPLACED
    return selection.has(version.name)
