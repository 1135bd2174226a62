"""Keep the files in data/ in step with their tables' columns, which are their fingerprint.

A file with other columns is first copied with the new ones empty, which needs no raw copy and keeps
every row. It is also marked as stale, so that its days are read again from raw/ to fill them.
"""

import hashlib
from contextlib import suppress

import polars as pl

from etl.lake import durable
from etl.lake.files import ROW_GROUP, Staged, file_hash, pad_and_hash, scan, schema_of
from etl.lake.ledger import Ledger
from etl.lake.outputs import Output, TableFile
from etl.lake.paths import DATA_TABLES, Lake, empty_file
from etl.progress import progress
from schemas.frames import frame_schema
from schemas.layout import Table


def fingerprint(table: Table) -> str:
    columns = ", ".join(f"{each.name} {each.type.sql}" for each in table.columns)
    return hashlib.sha256(columns.encode()).hexdigest()[:16]


def table_file(table: Table, staged: Staged | None, lake: Lake) -> TableFile:
    """With nothing staged, a file that has the table's columns and no rows."""
    if staged:
        return TableFile(staged, True, fingerprint(table))
    path = durable.temporary(lake.staging)
    pl.DataFrame(schema=frame_schema(table)).write_parquet(path)
    return TableFile(pad_and_hash(path), False, fingerprint(table))


def update(lake: Lake, ledger: Ledger) -> None:
    outputs, outdated = ledger.outputs, []
    for table in DATA_TABLES.values():
        folder, wanted = f"data/{table.name}", fingerprint(table)
        empty = empty_file(folder, daily=table.ticks)
        if not any(outputs.on_disk(folder)) or outputs.get(empty).fingerprint != wanted:
            outputs.replace_tables({empty: table_file(table, None, lake)})
        for path, output in outputs.made_otherwise(f"{folder}/", wanted).items():
            if schema_of(lake.root / path) not in (None, frame_schema(table)):
                outdated.append((path, frame_schema(table)))
            elif output.fingerprint is not None:  # An earlier release recorded no columns.
                outputs.record(path, output._replace(fingerprint=wanted))
    if outdated:
        with progress("Adding columns", len(outdated)) as advance:
            # DuckDB takes a table's columns from its first file, so that one changes last.
            for path, schema in reversed(outdated):
                outputs.mark_stale([path])
                with suppress(pl.exceptions.PolarsError):  # Its rows then come from raw/ alone.
                    _copy(path, schema, lake, ledger)
                advance(1)
    ledger.commit()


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
        staged = pad_and_hash(copy)
        if file_hash(lake.root / path) == ledger.outputs.get(path).sha256:
            ledger.outputs.record(path, Output(None, staged.sha256, copy.stat().st_size))
        ledger.commit()
        ledger.outputs.manifest.unseal()
        durable.move_into_place(copy, lake.root / path)
