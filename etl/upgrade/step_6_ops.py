"""Format 4 has the names of each file's columns in ops/days.parquet."""

from etl.lake.ledger import Ledger
from etl.lake.paths import Lake


def run(lake: Lake, ledger: Ledger) -> None:
    ledger.outputs.mark_stale(["ops/days.parquet"])
