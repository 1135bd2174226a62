"""Format 1 took any date for a day, even 9999-12-31. Take such days out. Their raw copies stay."""

import logging

from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from schemas.names import FIRST_DAY, LAST_DAY

log = logging.getLogger(__name__)


def run(lake: Lake, ledger: Ledger) -> None:
    for version in ledger.every_version():
        # Reading a recording again removes the days that it no longer gives.
        recorded = ledger.recorded.days(version.id)
        if any(not FIRST_DAY <= day.session_date <= LAST_DAY for day in recorded):
            ledger.update(version.requeued())
        if not version.file_date or FIRST_DAY <= version.file_date <= LAST_DAY:
            continue
        ledger.outputs.delete(version.partition.path)
        ledger.outputs.delete(f"ops/rejects/{version.id}.parquet")
        ledger.set_warnings(version, ())
        ledger.update(refused := version.queued_for(version.file_date))
        log.warning("%s is taken out of the tables: %s", version.file_name, refused.reason)
