"""Format 1 took any date for a day, even 9999-12-31. Take such days out. Their raw copies stay."""

import logging
from dataclasses import replace

from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from schemas.names import FIRST_DAY, LAST_DAY

log = logging.getLogger(__name__)

_OUTSIDE = f"NOT BETWEEN '{FIRST_DAY}' AND '{LAST_DAY}'"


def run(lake: Lake, ledger: Ledger) -> None:
    # Reading a recording again removes the days that it no longer gives.
    recorded = (
        f"id IN (SELECT version_id FROM recorded WHERE is_wanted AND session_date {_OUTSIDE})"
    )
    for recording in ledger.select(recorded):
        ledger.update(replace(recording, queued=True))
    for version in ledger.select(f"file_date {_OUTSIDE}"):
        assert version.file_date
        ledger.outputs.delete(version.partition.path)
        ledger.outputs.delete(f"ops/rejects/{version.id}.parquet")
        ledger.set_warnings(version, ())
        ledger.update(refused := version.queued_for(version.file_date))
        log.warning("%s is taken out of the tables: %s", version.file_name, refused.reason)
