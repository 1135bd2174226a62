"""Queue versions for a rebuild, after adding to the ledger any in raw/ that it lacks."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from etl.errors import DamagedLakeError, RefusedError
from etl.intake import margin_files
from etl.intake.receiver import dated
from etl.intake.splits import Splits
from etl.lake import documents, raw
from etl.lake import ledger as ledgers
from etl.lake.file_version import FileVersion, Status
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.pull.delivery import Selection
from schemas import names
from schemas.names import ColumnNames, FileName

log = logging.getLogger(__name__)


def set_aside_damaged_ledger(lake: Lake) -> None:
    with suppress(ledgers.LostLedgerError), ledgers.opened(lake) as ledger:
        if ledger.is_sound():
            return
    # Its files are named by the old ledger's ids.
    shutil.rmtree(lake.ops / "rejects", ignore_errors=True)
    if lake.ledger.exists():
        log.warning("The ledger is damaged. It is kept as ledger.damaged, and made again from raw/")
        lake.ledger.replace(lake.ledger.with_suffix(".damaged"))


def withdraw_impossible_days(lake: Lake, ledger: Ledger) -> None:
    """An earlier release took any date, even 9999-12-31, for a day. The raw copies stay."""
    versions = ledger.dated_outside(names.FIRST_DAY, names.LAST_DAY)
    # Reading a recording again removes the days that it no longer gives.
    recordings = {
        each.version_id
        for each in ledger.recorded.all()
        if each.is_wanted and not names.FIRST_DAY <= each.day.session_date <= names.LAST_DAY
    }
    for number in recordings:
        ledger.update(replace(ledger.version(number), queued=True))
    if not versions:
        return
    # Now, while the ledger still has their months, so that ops/ drops those too.
    ledger.mark_unpublished()
    for version in versions:
        (lake.data / version.partition.path).unlink(missing_ok=True)
        lake.rejects(version.id).unlink(missing_ok=True)
        ledger.set_partition_hash(version.partition, None)
        ledger.set_warnings(version, ())
        ledger.update(refused := version.of(version.name))
        log.warning("%s is taken out of the tables: %s", version.file_name, refused.reason)
    ledger.commit()


def queue(
    selection: Selection, lake: Lake, ledger: Ledger, splits: Splits
) -> Iterator[DamagedLakeError]:
    known = {version.raw_path for version in ledger.versions()}
    for version in raw.scan(lake):
        if version.raw_path not in known:
            ledger.add(_recognised(version))
    yield from _split_refused(selection, lake, ledger, splits)
    placed = {each.sha256 for each in ledger.versions() if each.file_date or each.has_many_days}
    for version in ledger.versions():
        try:
            if version.file_date:
                if selection.has(version.name):
                    ledger.update(replace(version, queued=True))
            elif version.has_many_days and version.table_name:
                _add_days(version, ledger, splits)
            elif version.is_recording:
                if _is_to_be_read(version, selection, ledger):
                    ledger.update(replace(version, queued=True))
            elif version.status is Status.ARCHIVED:
                if version.is_document and not documents.is_intact(version, lake):
                    documents.write(version, lake)
            elif version.raw_path and version.sha256 in placed:
                reason = "its day could not be told, and it was loaded again later."
                ledger.update(
                    replace(version, status=Status.REPLACED, reason=reason, is_current=False)
                )
            elif version.raw_path:
                ledger.update(_dated_again(version, lake, splits.columns))
        except DamagedLakeError as error:
            yield error
    ledger.mark_complete()
    ledger.commit()


def _recognised(version: FileVersion) -> FileVersion:
    """A file that has no table is archived, if its name is known."""
    if version.table_name:
        return version
    if names.margin_file_segment(version.file_name):
        return margin_files.archived(version)
    is_document = names.is_document(version.file_name)
    return replace(version, status=Status.ARCHIVED) if is_document else version


def _split_refused(
    selection: Selection, lake: Lake, ledger: Ledger, splits: Splits
) -> Iterator[DamagedLakeError]:
    """A file that could not be read when it came may now prove to hold many days."""
    versions = ledger.versions()
    split = {each.sha256 for each in versions if each.has_many_days}
    dated_once = {each.sha256 for each in versions if each.file_date}
    for version in versions:
        is_unread = (
            version.status is Status.REFUSED
            if version.file_date
            else version.sha256 not in dated_once
        )
        if not (is_unread and version.raw_path) or version.sha256 in split:
            continue
        if not (name := _name(version, splits.columns)) or not selection.has(name):
            continue
        try:
            with raw.opened(version, lake) as stream, raw.copied(stream, lake) as copy:
                if days := splits.if_many_days(copy, name):
                    first, *others = days.parts
                    file = replace(
                        version.of(replace(name, day=first)),
                        reason=None,
                        is_current=True,
                        rows_rejected=0,
                    )
                    file = ledger.add(raw.keep(copy, file, lake, many_days=True))
                    for day in others:
                        ledger.add(replace(file, file_date=day))
                    split.add(version.sha256)
        except DamagedLakeError as error:
            yield error


def _name(version: FileVersion, columns: ColumnNames) -> FileName | None:
    name = version.name if version.is_given else names.parse(version.file_name)
    return name and name.using(columns)


def _add_days(file: FileVersion, ledger: Ledger, splits: Splits) -> None:
    """The path of a file of many days does not give its days, so they are read from it."""
    reason = "no row gives a day."
    try:
        days = [file.of(replace(file.name, day=day)) for day in splits.of(file).parts]
    except RefusedError as error:
        days, reason = [], str(error)
    ledger.update(days[0] if days else replace(file, status=Status.REFUSED, reason=reason))
    for version in days[1:]:
        ledger.add(version)


def _is_to_be_read(recording: FileVersion, selection: Selection, ledger: Ledger) -> bool:
    days = [each.day for each in ledger.recorded.of(recording.id)]
    is_selected = any(selection.has_recorded(day) for day in days) or not days
    return is_selected and not selection.tables and recording.status is not Status.REPLACED


def _dated_again(version: FileVersion, lake: Lake, columns: ColumnNames) -> FileVersion:
    """A file whose day could not be told by an earlier release, or without [columns]."""
    reason = "neither its name nor its rows give its day."
    try:
        if name := _name(version, columns):
            with raw.opened(version, lake) as content:
                if (name := dated(name, content, None)).day:
                    return version.of(name)
    except RefusedError as error:
        reason = str(error)
    return replace(version, status=Status.REFUSED, reason=reason)
