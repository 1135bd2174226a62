"""The loaders that meff is measured against, each in the fastest fair form that we found.

Each is told the columns' names and types. None validates, archives, keeps a ledger, calls fsync
or turns times of day into instants. Each imports only what it uses: whole processes are timed.
"""

import sys
from itertools import groupby
from pathlib import Path
from typing import Any

from schemas import names
from schemas.field import Field, Kind


def _fields(path: Path) -> tuple[Field, ...]:
    name = names.parse(path.name)
    assert name
    return name.table.layouts[0].fields


def _duckdb_query(path: Path) -> str:
    types = {
        field.name: "BIGINT" if field.type.kind is Kind.TIME else field.type.sql
        for field in _fields(path)
    }
    options = "delim = ';', header = false, quote = '', auto_detect = false, dateformat = '%Y%m%d'"
    return f"FROM read_csv('{path}', columns = {types}, {options})"


def duckdb_copy(path: Path, out: Path) -> None:
    import duckdb

    duckdb.execute(f"COPY ({_duckdb_query(path)}) TO '{out}/data.parquet'")


def dlt_pipeline(path: Path, out: Path) -> None:
    import os
    import tempfile

    os.environ["RUNTIME__DLTHUB_TELEMETRY"] = "false"
    import dlt
    import duckdb

    batches: Any = duckdb.connect().execute(_duckdb_query(path)).to_arrow_reader(100_000)
    destination = dlt.destinations.filesystem(out.as_uri())
    with tempfile.TemporaryDirectory(dir=out) as state:
        pipeline = dlt.pipeline("bench", pipelines_dir=state, destination=destination)
        pipeline.run(iter(batches), table_name="book", loader_file_format="parquet")


def _pandas_frame(path: Path) -> Any:
    import pandas

    columns = [field.name for field in _fields(path)]
    return pandas.read_csv(path, sep=";", names=columns, engine="pyarrow", dtype_backend="pyarrow")


def pandas_file(path: Path, out: Path) -> None:
    _pandas_frame(path).to_parquet(out / "data.parquet")


def _months(folder: Path) -> list[tuple[str, list[Path]]]:
    return [
        (month, list(paths))
        for month, paths in groupby(sorted(folder.iterdir()), lambda path: path.stem[:-2])
    ]


def pandas_loop(folder: Path, out: Path) -> None:
    import pandas

    for month, paths in _months(folder):
        rows = pandas.concat(map(_pandas_frame, paths))
        rows.sort_values("contract_code", kind="stable").to_parquet(out / f"{month}.parquet")


def polars_loop(folder: Path, out: Path) -> None:
    import polars as pl

    for month, paths in _months(folder):
        types: dict[Kind, pl.DataType] = {
            Kind.COUNT: pl.Int64(),
            Kind.DATE: pl.Int32(),
            Kind.DECIMAL: pl.Decimal(18, 6),
        }
        schema = {
            field.name: types.get(field.type.kind, pl.String()) for field in _fields(paths[0])
        }
        rows = pl.concat(
            pl.read_csv(path, separator=";", has_header=False, quote_char=None, schema=schema)
            for path in paths
        )
        rows.sort("contract_code", maintain_order=True).write_parquet(out / f"{month}.parquet")


def simplefix_parser(path: Path, out: Path) -> None:
    """Feed simplefix a line at a time, because it copies its remaining buffer after every field."""
    import simplefix

    parser, prices = simplefix.FixParser(), ["price"]
    with path.open("rb") as file:
        for line in file:
            parser.append_buffer(line[line.index(b"8=FIX") : -1])
            if b"\x01880=" in line:
                prices.append(parser.get_message().get(270).decode())
            else:
                parser.get_message()
    (out / "trades.csv").write_text("\n".join(prices))


if __name__ == "__main__":
    globals()[sys.argv[1]](*map(Path, sys.argv[2:]))
