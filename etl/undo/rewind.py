"""Put a new snapshot's raw/, ledger and data/ back to an earlier instant."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from etl.errors import UsageError
from etl.intake import recovery, removal
from etl.intake.splits import Splits
from etl.lake import raw, runs
from etl.lake.file_version import FileVersion
from etl.lake.journal import FORCED, REMOVED
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, rejects_file
from etl.summary import Event
from etl.undo import as_of
from etl.workers import Workers
from etl.write import update as data


def rewind(when: datetime, lake: Lake, ledger: Ledger, splits: Splits) -> Iterator[Event]:
    """What happened at that very time stays."""
    instant = runs.microseconds(when)
    later_entries = ledger.journal.rewind(instant)
    for folder in (lake.raw / "journal", lake.kept):
        shutil.rmtree(folder, ignore_errors=True)
    lake.runs.unlink(missing_ok=True)
    runs.save(lake)
    # A snapshot of a snapshot is no later than that one.
    as_of.record(min(when, as_of.instant_of(lake) or when), lake, ledger)

    # A later version stays in the ledger, with no copy, until the build has taken its rows out.
    later = ledger.received_after(instant)
    for version in later:
        ledger.sightings.forget(version.raw_path)
    removal.take_out([replace(version, raw_path=None) for version in later], ledger)
    for path in {version.raw_path for version in later if version.raw_path}:
        if not ledger.sharing_copy(path):
            raw.located(path, lake).unlink(missing_ok=True)

    for version in ledger.to_restore():
        _require_copy(version, lake)
    for entry in later_entries:
        for version in ledger.sharing_copy(entry.raw_path):
            if entry.action == REMOVED and entry.feed:
                removal.restore_recorded_day(version, removal.recorded_day(entry), ledger)
            elif entry.action == FORCED:
                ledger.update(version.requeued())
                removal.queue_displaced(version, ledger)
    yield from recovery.adopt(lake, ledger, splits)
    yield from data.update(lake, ledger, Workers(), splits)
    for version in later:
        ledger.outputs.delete(rejects_file(version.id))
        ledger.delete(version)
    ledger.commit()


def _require_copy(version: FileVersion, lake: Lake) -> None:
    if not raw.located(str(version.raw_path), lake).exists():
        raise UsageError(
            f"The lake held {version.file_name} at that time, and its copy has since been deleted. "
            f"Restore {raw.removed_path(str(version.raw_path))}, or choose a later time."
        )
