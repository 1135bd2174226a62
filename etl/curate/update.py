"""Bring curated/ up to date: build each table's stale months, and put them in place."""

from collections.abc import Iterator
from itertools import groupby

from etl.catalog import statements
from etl.curate import memory, months, plans, stages
from etl.curate.months import Job
from etl.curate.plans import Month
from etl.errors import DamagedLakeError
from etl.lake.files import file_hash
from etl.lake.ledger import Ledger
from etl.lake.outputs import CURATED, Output, TableFile
from etl.lake.paths import EMPTY_DAY, EMPTY_SEGMENT, Lake, parse_table_file, table_folder
from etl.progress import progress
from etl.pull.delivery import Selection
from etl.workers import Workers

_EMPTY = Month(EMPTY_DAY, EMPTY_SEGMENT)
_FOLDERS = {stages.folder(table) for stage in stages.STAGES for table in stage.tables}


def update(lake: Lake, ledger: Ledger, workers: Workers) -> list[DamagedLakeError]:
    if is_up_to_date(ledger):
        return []
    errors: list[DamagedLakeError] = []
    try:
        for stage in stages.STAGES:
            errors += _update_stage(stage, lake, ledger, workers)
    except DamagedLakeError as error:
        errors.append(error)
    if not errors:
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
    stage: stages.Stage, lake: Lake, ledger: Ledger, workers: Workers
) -> Iterator[DamagedLakeError]:
    plan, recorded = plans.plan(stage, lake, ledger), ledger.outputs.below(CURATED)
    stale: dict[Month, list[str]] = {}
    for table in stage.tables:
        # A month that no longer has inputs is built too. Being empty, it loses its file.
        had = (_month_of(path) for path in recorded if path.startswith(f"{stages.folder(table)}/"))
        for month in {_EMPTY, *plan.months(table), *had}:
            fingerprint = recorded.get(month.path(table), Output()).fingerprint
            if fingerprint != plan.fingerprint(table, month):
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
    plan = plans.traced(plan, due, lake, ledger)
    at_once = memory.months_at_once() if len(due) > 1 else 1
    with (
        progress(stage.label, len(due)) as advance,
        workers.run(months.build, map(job, due), at_once) as results,
    ):
        # An analyst's view may read every segment, so all of a month's files are one commit.
        for _, segments in groupby(results, lambda result: result[0].month.first_day):
            files = {}
            for each, built in segments:
                try:
                    for table, (staged, rows) in built().items():
                        fingerprint = plan.fingerprint(table, each.month)
                        files[each.month.path(table)] = TableFile(staged, rows > 0, fingerprint)
                except DamagedLakeError as error:
                    yield error
                advance(1)
            ledger.outputs.replace_tables(files, together=True)
            ledger.commit()
