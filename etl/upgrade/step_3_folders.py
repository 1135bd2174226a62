"""Formats 1 and 2 kept every table's empty file in meta/. Format 3 keeps it with the table."""

import shutil

from etl.lake import durable
from etl.lake.ledger import Ledger
from etl.lake.paths import DATA_TABLES, Lake, empty_file


def run(lake: Lake, ledger: Ledger) -> None:
    for table in DATA_TABLES.values():
        for empty in (lake.meta / table.name).glob("*/*/data.parquet"):
            if not any((lake.data / table.name).glob("*/*/data.parquet")):
                path = empty_file(f"data/{table.name}", daily=table.ticks)
                durable.write_bytes(empty.read_bytes(), lake.root / path, lake.staging)
        shutil.rmtree(lake.meta / table.name, ignore_errors=True)
    for folder in ("files", "warnings"):
        ledger.outputs.delete(f"ops/{folder}/empty.parquet")
