"""Put a new snapshot's raw/ and ledger back to an earlier instant. The build does the rest."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from etl.errors import DamagedLakeError, UsageError
from etl.intake import recovery, removal
from etl.intake.splits import Splits
from etl.lake import raw, runs
from etl.lake.file_version import FileVersion, Status, new_version
from etl.lake.journal import REMOVED
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, rejects_file
from etl.lake.recorded_days import Recorded
from etl.pull.delivery import Selection


def rewind(
    as_of: datetime, lake: Lake, ledger: Ledger, splits: Splits
) -> Iterator[DamagedLakeError]:
    """What happened at that very time stays."""
    instant = (as_of - datetime.fromtimestamp(0, UTC)) // timedelta(microseconds=1)
    later_removals = [each for each in ledger.journal.entries(REMOVED) if each.at > instant]
    ledger.journal.rewind(instant)
    for folder in (lake.raw / "journal", lake.kept):
        shutil.rmtree(folder, ignore_errors=True)
    lake.runs.unlink(missing_ok=True)
    runs.save(lake)

    later = ledger.select("received > ?", instant)
    removal.take_out(later, lake, ledger)
    for version in later:
        ledger.forget_sightings(version)
        ledger.outputs.delete(rejects_file(version.id))
        ledger.delete(version)
        if version.raw_path and not ledger.sharing_copy(version.raw_path):
            raw.located(version.raw_path, lake).unlink(missing_ok=True)

    where = f"status = 'removed' AND raw_path NOT NULL AND NOT {removal.IS_REMOVED_IN_JOURNAL}"
    restored = [_restored(each, lake, ledger) for each in ledger.select(where)]
    yield from recovery.queue_versions(restored, Selection(), lake, ledger, splits)
    for entry in (each for each in later_removals if each.feed):
        for version in ledger.sharing_copy(entry.raw_path):
            ledger.recorded.put([Recorded(version.id, removal.recorded_day(entry))])
            ledger.update(replace(version, queued=version.status is not Status.REMOVED))
    ledger.commit()


def _restored(version: FileVersion, lake: Lake, ledger: Ledger) -> FileVersion:
    if not raw.located(str(version.raw_path), lake).exists():
        raise UsageError(
            f"The lake held {version.file_name} at that time, and its copy has since been deleted. "
            f"Restore {raw.removed_path(str(version.raw_path))}, or choose a later time."
        )
    new = new_version(version.kind, version.file_name, version.origin)
    is_queued = new.queued or bool(version.file_date)
    version = replace(version, status=new.status, reason=new.reason, is_current=True)
    ledger.update(version := replace(version, queued=is_queued))
    return version
