"""The loaders that meff is measured against, each in the fastest fair form that we found.

Each is told the columns' names and types. None validates or keeps a ledger. Only `same_job` and
`same_backfill` archive and sync, and only `same_job` turns times of day into instants. Each imports
only what it uses: whole processes are timed.
"""

import re
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from schemas import names
from schemas.field import Field, Kind

_DECIMAL_COMMA = {"mcontracts", "tcontracts", "tcontrtyp", "tcontrstat", "tgentrades"}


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


def same_job(path: Path, out: Path) -> None:
    """What meff does with a clean file, one step after another, without validating it."""
    import subprocess
    from datetime import datetime, time
    from zoneinfo import ZoneInfo

    import duckdb

    day = datetime.strptime(path.stem[-8:], "%Y%m%d")
    midnight = int(datetime.combine(day, time.min, ZoneInfo("Europe/Madrid")).timestamp()) * 10**6
    instants = ", ".join(
        f"make_timestamptz({midnight} + {name} - {name} // 100_000_000 * 40_000_000"
        f" - {name} // 10_000_000_000 * 2_400_000_000) AS {name}"
        for name in (field.name for field in _fields(path) if field.type.kind is Kind.TIME)
    )
    parquet, raw = out / "data.parquet", out / "raw.zst"
    subprocess.run(["sha256sum", path], check=True)
    subprocess.run(["zstd", "-1", "-q", path, "-o", raw], check=True)
    duckdb.execute(
        f"COPY (SELECT * REPLACE ({instants}) {_duckdb_query(path)})"
        f" TO '{parquet}' (COMPRESSION zstd, COMPRESSION_LEVEL 1)"
    )
    subprocess.run(["sync", raw, parquet], check=True)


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


def pandas_file(path: Path, out: Path) -> None:
    import pandas

    columns = [field.name for field in _fields(path)]
    rows = pandas.read_csv(path, sep=";", names=columns, engine="pyarrow", dtype_backend="pyarrow")
    rows.to_parquet(out / "data.parquet")


def _small_files(folder: Path) -> Iterator[tuple[str, str, Any]]:
    """Each file's table, name and rows. A header is skipped, and not read."""
    import pandas

    for path in sorted(folder.rglob("*.TXT")):
        name = names.parse(path.name)
        assert name
        with path.open("rb") as file:
            first = file.readline()
        width = first.count(b";") + 1
        layouts = [each for each in name.table.layouts if len(each.fields) == width]
        own = [each for each in layouts if name.segment in each.segments]
        fields = (own or layouts)[0].fields
        rows = pandas.read_csv(
            path,
            sep=";",
            names=[field.name for field in fields],
            skiprows=int(not re.search(rb"[0-9]{8}", first)),
            decimal="," if name.table.name in _DECIMAL_COMMA else ".",
            dtype={field.name: "string" for field in fields if field.type.kind is Kind.TEXT},
            encoding="cp1252",
            skipinitialspace=True,
        )
        yield name.table.name, path.stem, rows


def pandas_loop(folder: Path, out: Path) -> None:
    for table, stem, rows in _small_files(folder):
        (out / table).mkdir(exist_ok=True)
        rows.to_parquet(out / table / f"{stem}.parquet")


def dlt_loop(folder: Path, out: Path) -> None:
    """pandas reads the files, and dlt is given one frame for each table."""
    import os
    import tempfile

    os.environ["RUNTIME__DLTHUB_TELEMETRY"] = "false"
    import dlt
    import pandas

    frames: dict[str, list[Any]] = {}
    for table, _, rows in _small_files(folder):
        frames.setdefault(table, []).append(rows)
    tables = [
        dlt.resource([pandas.concat(each, ignore_index=True)], name=table)
        for table, each in frames.items()
    ]
    destination = dlt.destinations.filesystem(out.as_uri())
    with tempfile.TemporaryDirectory() as state:
        pipeline = dlt.pipeline("bench", pipelines_dir=state, destination=destination)
        pipeline.run(tables, loader_file_format="parquet")


def _months(folder: Path) -> list[tuple[str, list[Path]]]:
    return [
        (month, list(paths))
        for month, paths in groupby(sorted(folder.iterdir()), lambda path: path.stem[:-2])
    ]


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


def same_backfill(folder: Path, lake: Path, out: Path) -> None:
    """The least that a backfill must do. It copies the lake's stored tables, and computes none."""
    import hashlib
    import os
    from concurrent.futures import ThreadPoolExecutor

    import duckdb
    import pyarrow

    def archive(path: Path) -> str:
        content = path.read_bytes()
        with (out / f"{path.name}.zst").open("wb") as copy:
            copy.write(pyarrow.Codec("zstd", 1).compress(content))
            copy.flush()
            os.fsync(copy.fileno())
        return hashlib.sha256(content).hexdigest()

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(archive, folder.iterdir()))
    polars_loop(folder, out)
    for number, path in enumerate((lake / "curated").rglob("*.parquet")):
        duckdb.execute(
            f"COPY (FROM read_parquet('{path}', hive_partitioning = false))"
            f" TO '{out}/stored-{number}.parquet' (COMPRESSION zstd, COMPRESSION_LEVEL 1)"
        )
    os.sync()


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
