"""MEFF's trade files show which clock a FIX log uses when its Logon is missing."""

from collections.abc import Iterable, Sequence

import polars as pl

from etl.intake.removal import mark_days_stale
from etl.lake.file_version import FileVersion
from etl.lake.files import scan, schema_of
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake, Partition
from etl.read.recordings.fix.clocks import Source
from schemas.feeds.feed import Day
from schemas.feeds.meffgate import MEFFGATE
from schemas.registry import TABLES

_TABLES = ("tgentrades", "ticks", "tick_a")


def times(lake: Lake, day: Day, trade_ids: Sequence[str]) -> dict[str, int]:
    """When these trades were executed, in microseconds. Leading zeros of an id do not count."""
    wanted = {each.lstrip("0"): each for each in trade_ids}
    found: dict[str, int] = {}
    for name in _TABLES:
        path = lake.root / Partition.for_day(TABLES[name], day.segment, day.session_date).path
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


def mark_waiting_logs_stale(queued: Iterable[FileVersion], ledger: Ledger) -> None:
    """A day's FIX logs are read again if a queued trade file may show which clock they use."""
    for each in queued:
        if each.table_name in _TABLES and each.segment and each.file_date:
            day = Day(MEFFGATE.name, each.segment, each.file_date)
            warnings = (warning for row in ledger.recorded.on(day) for warning in row.warnings)
            if any(each.rule == "no_logon" or each.value == Source.FILES for each in warnings):
                mark_days_stale([day], ledger)
    ledger.commit()
