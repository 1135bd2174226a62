"""Bring curated/ up to date: build each table's stale months, and put them in place."""

import shutil
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial

from etl.catalog import statements
from etl.curate import memory, months, plans, stages
from etl.curate.months import Job
from etl.curate.plans import Month, Plan
from etl.errors import DamagedLakeError
from etl.lake.files import Staged, file_hash
from etl.lake.ledger import Ledger
from etl.lake.outputs import CURATED, Output
from etl.lake.paths import EMPTY_DAY, EMPTY_SEGMENT, Lake, parse_table_file, table_folder
from etl.progress import progress
from etl.pull.delivery import Selection
from etl.workers import Workers

_EMPTY = Month(EMPTY_DAY, EMPTY_SEGMENT)
_FOLDERS = {stages.folder(table) for stage in stages.STAGES for table in stage.tables}


def update(
    lake: Lake, ledger: Ledger, workers: Workers, until: date | None = None
) -> list[DamagedLakeError]:
    """During a long load, `until` is the month just written, and only earlier ones are built.

    That month's corrections are matched, but its tables wait: the next may yet correct its trades.
    """
    if is_up_to_date(ledger):
        return []
    errors: list[DamagedLakeError] = []
    try:
        for stage in stages.STAGES:
            is_last = stage is stages.STAGES[-1]
            before = until.replace(day=1 if is_last else 2) if until else date.max
            errors += _update_stage(stage, lake, ledger, workers, before)
    except DamagedLakeError as error:
        errors.append(error)
    if not until and not errors:
        ledger.outputs.record(CURATED, Output(statements.version_line()))
        ledger.commit()
    return errors


def is_up_to_date(ledger: Ledger) -> bool:
    is_planned = ledger.outputs.get(CURATED).fingerprint == statements.version_line()
    return is_planned and not any(map(_is_in_use, ledger.outputs.marked_stale(CURATED)))


def mark_stale(selection: Selection, ledger: Ledger) -> None:
    for path in ledger.outputs.below(CURATED):
        month = _month_of(path)
        is_in_dates = selection.first.replace(day=1) <= month.first_day <= selection.last
        if month == _EMPTY or (
            is_in_dates and month.segment in (selection.segments or [month.segment])
        ):
            ledger.outputs.mark_stale([path])
    ledger.commit()


def drop_retired_tables(ledger: Ledger) -> None:
    """Remove the files of stored tables that this release no longer has."""
    for path in ledger.outputs.below(CURATED):
        if not _is_in_use(path):
            ledger.outputs.delete(path)
    ledger.commit()


def _is_in_use(path: str) -> bool:
    return table_folder(path) in _FOLDERS


def _month_of(path: str) -> Month:
    _, segment, first_day = parse_table_file(path)
    return Month(first_day, segment)


def _update_stage(
    stage: stages.Stage, lake: Lake, ledger: Ledger, workers: Workers, before: date
) -> Iterator[DamagedLakeError]:
    plan, recorded = plans.plan(stage, lake, ledger), ledger.outputs.below(CURATED)
    stale: dict[Month, list[str]] = {}
    for table in stage.tables:
        # A month that no longer has inputs is built too. Being empty, it loses its file.
        had = (_month_of(path) for path in recorded if path.startswith(f"{stages.folder(table)}/"))
        for month in {_EMPTY, *plan.months(table), *had}:
            fingerprint = recorded.get(month.path(table), Output()).fingerprint
            if month.first_day < before and fingerprint != plan.fingerprint(table, month):
                stale.setdefault(month, []).append(table)
    # Recorded first, in case of a crash between replacing a file and recording its fingerprint.
    ledger.outputs.mark_stale(month.path(table) for month in stale for table in stale[month])
    ledger.commit()

    def job(month: Month) -> Job:
        others = {table: month.path(table) for table in stage.tables if table not in stale[month]}
        reused = [
            table
            for table, path in others.items()
            if (sha256 := recorded.get(path, Output()).sha256)
            and sha256 == file_hash(lake.root / path)
        ]
        return Job(lake, month, stale[month], reused, plan.inputs_for(month))

    # A file in data/ that could not be repaired may hold old rows. An error has named it.
    unrepaired = set(ledger.outputs.marked_stale("data/"))
    waiting = {month for month in stale if unrepaired and unrepaired & plan.data_files(month)}
    for month in sorted(waiting)[:1]:
        yield DamagedLakeError(
            f"curated/ is out of date for {month.segment} {month.first_day:%Y-%m}, until that "
            "month's files in data/ are repaired."
        )
    due = sorted(stale.keys() - waiting)
    at_once = memory.months_at_once() if len(due) > 1 else 1
    with (
        progress(stage.label, len(due)) as advance,
        workers.run(months.build, map(job, due), at_once) as results,
    ):
        for each, built in results:
            try:
                _commit(each.month, built(), plan, lake, ledger)
            except DamagedLakeError as error:
                yield error
            advance(1)


def _commit(
    month: Month, built: Mapping[str, tuple[Staged, int]], plan: Plan, lake: Lake, ledger: Ledger
) -> None:
    for table, (staged, rows) in built.items():
        path, fingerprint = month.path(table), plan.fingerprint(table, month)
        if not rows:
            ledger.outputs.clear(path, partial(shutil.copyfile, staged.path), fingerprint)
        elif file_hash(lake.root / path) == staged.sha256:
            size = staged.path.stat().st_size
            ledger.outputs.record(path, Output(fingerprint, staged.sha256, size))
        else:
            ledger.outputs.replace(path, staged, fingerprint)
        staged.path.unlink(missing_ok=True)
    ledger.commit()
