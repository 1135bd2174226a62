"""Find the days that a copy holds, whether it has just come or is in raw/ already."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from etl.errors import RefusedError
from etl.intake.splits import Splits
from etl.lake import raw
from etl.lake.file_version import FileVersion, Kind
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.read.text import files
from schemas import names
from schemas.feeds.feed import Day
from schemas.names import FileName

_LOADED_AGAIN = "its day could not be told, and it was loaded again later."


def find_days(
    file: FileVersion, name: FileName, copy: raw.Copy, splits: Splits, zip_day: date | None = None
) -> tuple[FileVersion, list[date]]:
    """The file with its kind, and its days. A daily file's day is in its name, or else its rows."""
    is_many = file.kind is Kind.MANY_DAYS
    if split := splits.split(file) if is_many else splits.if_many_days(copy, name):
        return replace(file.with_name(name), kind=Kind.MANY_DAYS), list(split.parts)
    with raw.unpacked(copy.path) as content:
        day = name.day or files.session_day(content, name, zip_day)
    return file.with_name(name), [day] if day else []


def date_again(version: FileVersion, lake: Lake, ledger: Ledger, splits: Splits) -> None:
    """For a file that has no day, or was refused. The reader or [columns] may have changed."""
    dated_as = ledger.dated_kinds(version.sha256)
    if version.kind is Kind.MANY_DAYS:
        if not version.table_name or len(ledger.sharing_copy(version.raw_path)) > 1:
            return  # It has been split, and this is a day that was refused.
    elif Kind.MANY_DAYS in dated_as or (dated_as and not version.file_date):
        if not version.file_date:
            ledger.update(version.replaced(_LOADED_AGAIN))
        return

    file, reason = version, "neither its name nor its rows give its day."
    days: list[date] = []
    if name := version.name if version.is_given else names.parse(version.file_name):
        with raw.opened(version, lake) as stream, raw.copied(stream, lake) as copy:
            try:
                file, days = find_days(version, name.using(splits.columns), copy, splits)
            except RefusedError as error:
                reason = str(error)
            if file.kind is not version.kind:  # Its path in raw/ must say that it has many days.
                file = raw.add(copy, replace(file, rows_rejected=0).made_current(), lake)

    left_out = {each.session_date for each in ledger.left_out(file.raw_path)}
    found = [file.queued_for(day) for day in days if day not in left_out]
    found = found or [version.refused_without_day(reason)]
    if file.kind is Kind.MANY_DAYS:
        if version.kind is Kind.MANY_DAYS:
            ledger.delete(version)
        elif not version.file_date:
            ledger.update(version.replaced(_LOADED_AGAIN))
        for each in found:
            ledger.add(each)
    elif not version.file_date:
        ledger.update(found[0])


def recorded_days(version: FileVersion, copy: Path) -> set[Day]:
    # Imported here, because a night of plain files should not wait for the feeds' readers.
    from etl.read.recordings.recording import Recording

    with raw.unpacked(copy) as stream:
        return Recording.open(stream, version.file_name, version.segment).days()
