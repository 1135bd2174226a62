"""Keep curated/ up to date: build the months whose inputs have changed, and commit them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path

from etl.build import months
from etl.build.months import Month, Stage, Staged
from etl.build.workers import Workers
from etl.errors import DamagedLakeError
from etl.lake import durable
from etl.lake.curated_files import STALE, CuratedFile
from etl.lake.files import file_hash
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.progress import progress
from etl.pull.delivery import Selection

PLACEHOLDER = Month("M3", date(1900, 1, 1))
"""A table with no rows has an empty file here, because DuckDB cannot read a table with no file."""

_STAGES = (months.CORRECTIONS, months.TABLES)
_PATH = re.compile(r"\w+/segment=(\w+)/month=([0-9]{4}-(?:0[1-9]|1[0-2]))/data\.parquet")


def update(
    lake: Lake, ledger: Ledger, workers: Workers, changed: set[str] | None, until: date = date.max
) -> Iterator[DamagedLakeError]:
    """`changed` has the vendor tables that have new files. With None, anything may have changed.

    The month of `until` is left for later, because the next may yet correct its trades.
    """
    if changed is None or changed & months.CORRECTIONS.vendor_tables:
        yield from _update(months.CORRECTIONS, lake, ledger, workers, until.replace(day=2))
    # A file of any table can make its day a session.
    if changed is None or changed:
        yield from _update(months.TABLES, lake, ledger, workers, until.replace(day=1))


def needs_update(lake: Lake, ledger: Ledger) -> bool:
    """Whether a build was interrupted, or a file has gone. New inputs are not looked for."""
    recorded = ledger.curated.all()
    return any(not _is_there(lake.curated / path, file) for path, file in recorded.items()) or any(
        not any(_files(table, lake)) for stage in _STAGES for table in stage.folders
    )


def mark_stale(selection: Selection, ledger: Ledger) -> None:
    """The selected months, and the one after them, which carries over from the last."""
    for path in ledger.curated.all():
        month = month_of(path)
        if month == PLACEHOLDER or (
            month
            and month.segment in (selection.segments or [month.segment])
            and selection.first.replace(day=1) <= month.first_day
            and month.first_day.toordinal() <= selection.last.toordinal() + 31
        ):
            ledger.curated.put(path, STALE)
    ledger.commit()


def month_of(path: str) -> Month | None:
    found = _PATH.fullmatch(path)
    return found and Month(found[1], date.fromisoformat(f"{found[2]}-01"))


def _update(
    stage: Stage, lake: Lake, ledger: Ledger, workers: Workers, before: date
) -> Iterator[DamagedLakeError]:
    plan, recorded = months.plan(stage, lake), ledger.curated.all()
    on_disk = [file for table in stage.folders for file in _files(table, lake)]
    paths = {file.relative_to(lake.curated).as_posix() for file in on_disk}
    paths |= {path for path in recorded if path.partition("/")[0] in stage.folders}
    # A month that no longer has inputs is built too. It comes out empty, which removes its files.
    every = {PLACEHOLDER, *plan.digests, *filter(None, map(month_of, paths))}
    has_empty_folder = {file.parts[-4] for file in on_disk} != set(stage.folders)

    def is_stale(month: Month) -> bool:
        files = {path: recorded.get(path, STALE) for path in map(month.path, stage.folders)}
        return (month == PLACEHOLDER and has_empty_folder) or any(
            file.fingerprint != plan.fingerprint(month) or not _is_there(lake.curated / path, file)
            for path, file in files.items()
        )

    stale = sorted(filter(is_stale, every), key=lambda month: (month.first_day, month.segment))
    if not stale:
        return
    # Recorded first, so that the next publish takes up any month that this one does not finish.
    for month in stale:
        for table in stage.folders:
            ledger.curated.put(month.path(table), STALE)
    ledger.commit()
    due = [month for month in stale if month.first_day < before]
    label = "Matching corrections" if stage is months.CORRECTIONS else "Building curated/"
    with progress(label, len(due)) as advance:
        for job, built in workers.run(months.build, map(plan.job, due)):
            try:
                _commit(job.month, built(), plan.fingerprint(job.month), lake, ledger)
            except DamagedLakeError as error:
                yield error
            advance(1)


def _commit(
    month: Month, built: Mapping[str, Staged], fingerprint: str, lake: Lake, ledger: Ledger
) -> None:
    for table, (staged, rows) in built.items():
        target, placeholder = (lake.curated / each.path(table) for each in (month, PLACEHOLDER))
        sha256 = file_hash(staged)
        is_empty = not rows and not set(_files(table, lake)) - {target, placeholder}
        destination = target if rows else placeholder if is_empty else None
        if destination and file_hash(destination) != sha256:
            durable.publish(staged, destination)
        staged.unlink(missing_ok=True)
        for path in {target, placeholder} - {destination}:
            path.unlink(missing_ok=True)
            with suppress(OSError):
                path.parent.rmdir()
        ledger.curated.put(month.path(table), CuratedFile(fingerprint, sha256 if rows else None))
    ledger.commit()


def _files(table: str, lake: Lake) -> Iterator[Path]:
    return (lake.curated / table).glob("*/*/data.parquet")


def _is_there(path: Path, file: CuratedFile) -> bool:
    return file != STALE and (file.sha256 is None or path.exists())
