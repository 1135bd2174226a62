"""Compare raw/ with the ledger, and queue versions to be read again."""

import logging
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date

from etl.errors import DamagedLakeError, MeffError, RefusedError
from etl.intake import removal
from etl.intake.splits import Splits
from etl.intake.text_files import day_of
from etl.lake import documents, folders, raw
from etl.lake import ledger as ledgers
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.journal import RECEIVED, REMOVED, Entry
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.pull.delivery import Selection
from etl.summary import Notice, listed
from schemas import names
from schemas.names import FileName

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
    lost_entries = list(ledger.journal.read(usual))
    # A removed copy may have been deleted. Its version is kept, so that the removal holds.
    removed = {entry.raw_path for entry in ledger.journal.entries(REMOVED)}
    files = list(raw.unknown(usual.keys() | moved.keys() | removed, known.keys(), lake))
    new = [ledger.add(each) for file in files for each in _as_received(file, ledger)]
    unexplained = (moved.keys() & {str(each.raw_path) for each in files}) - removed
    now = time.time_ns() // 1000
    ledger.journal.write(Entry(now, REMOVED, path) for path in unexplained)
    removal.apply(lake, ledger)
    if new:
        yield Notice(f"Taken from raw/, as the ledger lacked them: {_names(new)}.")
        yield from queue_versions(
            (ledger.version(each.id) for each in new), Selection(), lake, ledger, splits
        )
        removal.apply(lake, ledger)  # For the days that a file has only now been split into.
    ledger.commit()
    removal.move_copies(usual, moved, lake, ledger)
    if lost_entries:
        for path in lost_entries:
            (lake.root / path).unlink(missing_ok=True)
        yield Notice(f"Rewrote from the ledger what raw/journal/ had lost: {listed(lost_entries)}.")
    yield from _lost_copies(moved | usual, known, lake, ledger)


def _as_received(file: FileVersion, ledger: Ledger) -> list[FileVersion]:
    """Add the time of receipt, the origin and the days of a file of many, from the journal."""
    entries = ledger.journal.entries(RECEIVED, file.raw_path)
    versions = []
    for entry in [each for each in entries if each.day] or entries:
        version = replace(file, received=entry.at, origin=entry.origin, modified=entry.modified)
        # The path has only the safe characters of the name.
        if raw.safe_name(name := re.split("[/!]", entry.origin)[-1]) == file.file_name:
            version = replace(version, file_name=name)
        if entry.day:
            version = version.queued_for(date.fromisoformat(entry.day), already_in_lake=True)
        versions.append(version)
    return versions or [file]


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
            ledger.forget_sightings(version)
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
    yield from queue_versions(ledger.select("raw_path NOT NULL"), selection, lake, ledger, splits)
    ledger.mark_complete()
    ledger.commit()


def queue_versions(
    versions: Iterable[FileVersion],
    selection: Selection,
    lake: Lake,
    ledger: Ledger,
    splits: Splits,
) -> Iterator[DamagedLakeError]:
    hashes = "SELECT sha256 FROM versions WHERE "
    split = {sha256 for (sha256,) in ledger.rows(hashes + "kind = ?", Kind.MANY_DAYS)}
    dated = {sha256 for (sha256,) in ledger.rows(hashes + "file_date NOT NULL")}
    for version in versions:
        if version.status is Status.REMOVED:
            continue
        try:
            is_unread = version.status is Status.REFUSED or not version.file_date
            if version.kind is Kind.DAILY and is_unread and version.sha256 not in split:
                split |= _split_if_many_days(version, selection, lake, ledger, splits)
            if version.file_date or version.kind in (Kind.RECORDING, Kind.DOCUMENT):
                if _is_to_be_read(version, selection, lake, ledger):
                    ledger.update(replace(version, queued=True))
            elif version.kind is Kind.MANY_DAYS:
                _add_days(version, ledger, splits)
            elif version.kind is Kind.DAILY and (
                version.sha256 in dated or version.sha256 in split
            ):
                reason = "its day could not be told, and it was loaded again later."
                ledger.update(
                    replace(version, status=Status.REPLACED, reason=reason, is_current=False)
                )
            elif version.kind is not Kind.MARGIN:
                ledger.update(_dated_again(version, lake, splits))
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


def _split_if_many_days(
    version: FileVersion, selection: Selection, lake: Lake, ledger: Ledger, splits: Splits
) -> set[str | None]:
    """A refused file may now prove to hold many days. If it does, return its hash."""
    if not (name := _name(version, splits)) or not selection.has(name):
        return set()
    with raw.opened(version, lake) as stream, raw.copied(stream, lake) as copy:
        if not (split := splits.if_many_days(copy, name)):
            return set()
        file = replace(version.with_name(name), kind=Kind.MANY_DAYS, is_current=True)
        file = raw.add(copy, replace(file, rows_rejected=0), lake)
    for day in split.parts:
        ledger.add(file.queued_for(day))
    return {version.sha256}


def _add_days(file: FileVersion, ledger: Ledger, splits: Splits) -> None:
    """The path of a file of many days does not give its days, so they are read from it."""
    if not file.table_name or len(ledger.sharing_copy(file.raw_path)) > 1:
        return  # It has been split, and this is a day that was refused.
    reason = "no row gives a day."
    try:
        days = [file.queued_for(day) for day in splits.split(file).parts]
    except RefusedError as error:
        days, reason = [], str(error)
    ledger.delete(file)
    for version in days or [file.refused_without_day(reason)]:
        ledger.add(version)


def _dated_again(version: FileVersion, lake: Lake, splits: Splits) -> FileVersion:
    """Try again to tell a file's day, since the reader or [columns] may have changed."""
    reason = "neither its name nor its rows give its day."
    try:
        if name := _name(version, splits):
            with raw.opened(version, lake) as content:
                if day := day_of(name, content, None):
                    return version.with_name(name).queued_for(day)
    except RefusedError as error:
        reason = str(error)
    return version.refused_without_day(reason)


def _name(version: FileVersion, splits: Splits) -> FileName | None:
    name = version.name if version.is_given else names.parse(version.file_name)
    return name and name.using(splits.columns)
