"""One more night, and an analyst's questions, on a lake of ten years. The lake is built once."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from timeit import repeat

import duckdb
import polars as pl

from benchmarks import data
from benchmarks.measure import MEFF, ROUNDS, Command, emptied, note, once, race, row
from etl.build.publish import publish
from etl.build.writers import ROW_GROUP
from etl.lake import access
from etl.lake import ledger as ledgers
from etl.lake.files import file_hash
from etl.lake.paths import Lake, Partition

_LOADED = (2023, 8)
_EARLIER = [(month // 12, month % 12 + 1) for month in range(2013 * 12 + 8, 2023 * 12 + 7)]
_DAY = "2019-06-14"
_STORED = "read_parquet('{lake}/data/%s/segment=M3/month=%s/data.parquet')"
# Each question through our views, and as the best query that we could write on the files.
QUESTIONS = {
    "One contract's history": (
        "SELECT session_date, close, volume FROM daily_prices WHERE contract_code = 'FU7Z23' "
        "ORDER BY 1",
        (
            f"SELECT session_date, close, volume FROM {_STORED % ('pv', '*')} WHERE "
            "contract_code = "
            "'FU7Z23' ORDER BY 1"
        ),
    ),
    "One day's option chain": (
        f"SELECT maturity_date, strike, call_close, put_close FROM option_chain('U7', '{_DAY}')",
        f"""SELECT
            maturity_date, strike,
            any_value(close) FILTER (put_call = 'C'), any_value(close) FILTER (put_call = 'P')
        FROM {_STORED % ("tcontracts", _DAY[:7])} AS tcontracts
        JOIN {_STORED % ("tcontrgrp", _DAY[:7])} AS tcontrgrp USING (file_date, subgroup_code)
        JOIN {_STORED % ("tcontrtyp", _DAY[:7])} AS tcontrtyp
            USING (file_date, subgroup_code, type_code)
        JOIN {_STORED % ("pv", _DAY[:7])} AS pv USING (file_date, contract_code)
        WHERE file_date = '{_DAY}' AND underlying = 'U7' AND put_call IS NOT NULL
        GROUP BY ALL ORDER BY 1, 2""",
    ),
    "One day's bars": (
        f"SELECT epoch(start_at), high, volume FROM bars('FU0U23', '5 minutes', date := '{_DAY}')",
        f"""SELECT epoch(time_bucket(INTERVAL 5 MINUTE, executed_at)), max(price), sum(quantity)
        FROM {_STORED % ("tgentrades", _DAY[:7])}
        WHERE file_date = '{_DAY}' AND contract_code = 'FU0U23' GROUP BY 1 ORDER BY 1""",
    ),
}
_ASK = (
    "import duckdb, sys; duckdb.connect(sys.argv[1], "
    "read_only=True).execute(sys.argv[2]).fetchall()"
)


def _delivered(days: Iterable[date], folder: Path) -> Path:
    emptied(folder)
    for day in days:
        data.session(folder, day, with_types=True)
    return folder


def _fill(lake: Path, days: Iterable[date], work: Path) -> None:
    once([MEFF, "load", _delivered(days, work / "text"), "--no-checks", "--lake", lake])


def _copy_back(lake: Lake) -> None:
    """Copy the loaded month into every earlier one, ledger and all, with its dates changed.

    Loading ten years of text would take long, and neither a night nor a query reads raw/.
    """
    with access.writing(lake), ledgers.opened(lake) as ledger:
        originals = ledger.versions()
        for partition in {version.partition for version in originals}:
            rows = pl.read_parquet(lake.data / partition.path)
            for month in _EARLIER:
                moved = dict(zip(_days(*_LOADED), _days(*month), strict=False))
                shift = pl.col("file_date").replace(moved) - pl.col("file_date")
                target = Partition.of(partition.table, partition.segment, date(*month, 1))
                (path := lake.data / target.path).parent.mkdir(exist_ok=True)
                copy = rows.filter(pl.col("file_date").is_in(list(moved)))
                copy = copy.with_columns(pl.col(pl.Date, pl.Datetime) + shift)
                copy.write_parquet(path, row_group_size=ROW_GROUP, compression_level=1)
                ledger.set_partition_hash(target, file_hash(path))
                for version in originals:
                    if version.partition == partition and version.file_date in moved:
                        ledger.add(replace(version, file_date=moved[version.file_date]))
        ledger.commit()
        publish(ledger, lake)


def _days(year: int, month: int) -> list[date]:
    return [day for day in data.sessions(year) if day.month == month]


def run(work: Path) -> Iterator[str]:
    decade, month = work / "decade", emptied(work / "month")
    if not (work / "built").exists():
        _fill(emptied(decade), _days(*_LOADED), work)
        _copy_back(Lake(decade))
        (work / "built").touch()
    # An earlier run's nights must not count as unchanged, so each run takes a month of its own.
    taken = len(list(decade.glob("data/pv/*/*"))) - len(_EARLIER) - 1
    days = _days(2024 + taken // 12, taken % 12 + 1)
    for lake in (decade, month):
        _fill(lake, days[:-ROUNDS], work)

    def night(lake: Path, nights: Iterator[date]) -> Command:
        return [MEFF, "load", _delivered([next(nights)], work / "text"), "--lake", lake]

    times = race(
        {lake.name: partial(night, lake, iter(days[-ROUNDS:])) for lake in (decade, month)}
    )
    yield row(
        "One more night on ten years", times["decade"], "meff, one month", times["month"], 1.5
    )
    yield from _questions(decade)


def _questions(lake: Path) -> Iterator[str]:
    database = lake / "meff.duckdb"
    for label, (through_views, on_files) in QUESTIONS.items():
        queries = {"views": through_views, "files": on_files.format(lake=lake)}
        with duckdb.connect(database, read_only=True) as connection:
            ours, theirs = (connection.execute(query).fetchall() for query in queries.values())
            if not ours or ours != theirs:
                sys.exit(f"The answers differ for: {label}")
            warm = [
                min(repeat(partial(_answer, connection, query), number=1))
                for query in queries.values()
            ]
        times = race(
            {
                name: partial(list, (sys.executable, "-c", _ASK, database, query))
                for name, query in queries.items()
            },
            3 * ROUNDS,
        )
        yield row(label, times["views"], "direct query", times["files"], 3)
        yield note(f"In an open session: {warm[0] * 1000:.0f} ms against {warm[1] * 1000:.0f} ms")


def _answer(connection: duckdb.DuckDBPyConnection, query: str) -> None:
    connection.execute(query).fetchall()
