"""MEFF's trade files show which clock a FIX log uses when its Logon is missing."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import polars as pl

from etl.lake.file_version import FileVersion, Status
from etl.lake.files import scan, schema_of
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.read.recordings.fix.clocks import Source
from etl.summary import Event, FileResult
from schemas.feeds.feed import Day
from schemas.feeds.meffgate import MEFFGATE
from schemas.registry import TABLES

_TABLES = ("tgentrades", "ticks", "tick_a")


def times(lake: Lake, day: Day, trade_ids: Sequence[str]) -> dict[str, int]:
    """When these trades were executed, in microseconds. Leading zeros of an id do not count."""
    wanted = {each.lstrip("0"): each for each in trade_ids}
    found: dict[str, int] = {}
    for name in _TABLES:
        path = lake.data / Partition.of(TABLES[name], day.segment, day.session_date).path
        if schema_of(path):
            rows = (
                scan(path)
                .filter(file_date=day.session_date)
                .select(
                    pl.col("trade_id").str.strip_chars_start("0"), pl.col("executed_at").dt.epoch()
                )
                .filter(pl.col("trade_id").is_in(list(wanted)))
                .drop_nulls()
            )
            found |= {wanted[trade]: at for trade, at in rows.collect().iter_rows()}
    return found


def queue_waiting_logs(ledger: Ledger) -> list[FileVersion]:
    """Queue the logs whose clock a queued trade file may show, so that either can come first."""
    days = {
        Day(MEFFGATE.name, each.segment, each.file_date)
        for each in ledger.queued()
        if each.table_name in _TABLES and each.segment and each.file_date
    }
    numbers = {
        row.version_id
        for day in days
        for row in ledger.recorded.on(day)
        if any(each.rule == "no_logon" or each.value == Source.FILES for each in row.warnings)
    }
    logs = [each for each in map(ledger.version, numbers) if not each.queued]
    for each in logs:
        ledger.update(replace(each, queued=True))
    return logs


def news(events: Iterable[Event], logs: Sequence[FileVersion]) -> Iterator[Event]:
    """Leave out those logs' results, which were reported when they came."""
    known = {(each.origin, each.file_name, Status.LOADED, each.rows_loaded) for each in logs}
    for each in events:
        if not (
            isinstance(each, FileResult)
            and (each.origin, each.file_name, each.status, each.rows_loaded) in known
        ):
            yield each
