"""Give the partitions in data/ the columns that their tables have gained.

Each is copied with the new columns empty, which needs no raw copy and keeps every row. It is also
marked as stale, so that its files are read again from raw/ to fill those columns.
"""

from contextlib import suppress

import polars as pl

from etl.lake import durable
from etl.lake.files import ROW_GROUP, file_hash, finished, scan, schema_of
from etl.lake.ledger import Ledger
from etl.lake.outputs import Output
from etl.lake.paths import DATA_TABLES, Lake
from etl.progress import progress
from schemas.frames import frame_schema


def run(lake: Lake, ledger: Ledger) -> None:
    outdated = [
        (path, schema)
        for path in ledger.outputs.below("data/")
        if schema_of(lake.root / path)
        not in (None, schema := frame_schema(DATA_TABLES[path.split("/")[1]]))
    ]
    with progress("Adding columns", len(outdated)) as advance:
        # DuckDB takes a table's columns from its first file, so that one changes last.
        for path, schema in reversed(outdated):
            ledger.outputs.mark_stale([path])
            with suppress(pl.exceptions.PolarsError):  # Its rows then come from raw/ alone.
                _copy(path, schema, lake, ledger)
            advance(1)


def _copy(path: str, schema: pl.Schema, lake: Lake, ledger: Ledger) -> None:
    rows = scan(lake.root / path)
    present = rows.collect_schema()
    with durable.staged(lake.staging) as copy:
        rows.select(
            (pl.col(name) if name in present else pl.lit(None)).cast(type_).alias(name)
            for name, type_ in schema.items()
        ).sink_parquet(copy, row_group_size=ROW_GROUP, compression_level=1, engine="streaming")
        # The hash is recorded before the rename. After a kill between the two, the next command
        # writes the same bytes again, so the ledger still vouches for rows that raw/ may have lost.
        staged = finished(copy)
        if file_hash(lake.root / path) == ledger.outputs.get(path).sha256:
            ledger.outputs.record(path, Output(None, staged.sha256, copy.stat().st_size))
        ledger.commit()
        ledger.outputs.manifest.unseal()
        durable.move_into_place(copy, lake.root / path)
