"""One more night, and an analyst's questions, on a lake of ten years. The lake is built once."""

import sys
from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial
from pathlib import Path
from timeit import repeat

import duckdb

from benchmarks import data
from benchmarks.measure import MEFF, ROUNDS, Command, emptied, note, once, race, row

YEARS = range(2014, 2024)
_DAY = "2019-06-14"
_STORED = "read_parquet('{lake}/data/%s/segment=M3/month=%s/data.parquet')"
# Each question through our views, and as the best query that we could write on the files.
QUESTIONS = {
    "One contract's history": (
        "SELECT session_date, close, volume FROM daily_prices WHERE contract_code = 'FU7Z19' "
        "ORDER BY 1",
        (
            f"SELECT session_date, close, volume FROM {_STORED % ('pv', '*')} WHERE "
            "contract_code = "
            "'FU7Z19' ORDER BY 1"
        ),
    ),
    "One day's option chain": (
        f"SELECT maturity_date, strike, call_close, put_close FROM option_chain('U7', '{_DAY}')",
        f"""SELECT
            maturity_date, strike,
            any_value(close) FILTER (put_call = 'C'), any_value(close) FILTER (put_call = 'P')
        FROM {_STORED % ("tcontracts", _DAY[:7])}
        JOIN {_STORED % ("tcontrgrp", _DAY[:7])} USING (file_date, subgroup_code)
        JOIN {_STORED % ("tcontrtyp", _DAY[:7])} USING (file_date, subgroup_code, type_code)
        JOIN {_STORED % ("pv", _DAY[:7])} USING (file_date, contract_code)
        WHERE file_date = '{_DAY}' AND underlying = 'U7' AND put_call IS NOT NULL
        GROUP BY ALL ORDER BY 1, 2""",
    ),
    "One day's bars": (
        f"SELECT epoch(start_at), high, volume FROM bars('FU0N19', '5 minutes', date := '{_DAY}')",
        f"""SELECT epoch(time_bucket(INTERVAL 5 MINUTE, executed_at)), max(price), sum(quantity)
        FROM {_STORED % ("tgentrades", _DAY[:7])}
        WHERE file_date = '{_DAY}' AND contract_code = 'FU0N19' GROUP BY 1 ORDER BY 1""",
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


def run(work: Path) -> Iterator[str]:
    decade, month = work / "decade", emptied(work / "month")
    for year in YEARS:
        if not (built := work / f"{year}.built").exists():
            _fill(decade, data.sessions(year), work)
            built.touch()
    # An earlier run's nights must not count as unchanged, so each run takes a month of its own.
    taken = len(list(decade.glob("data/pv/*/month=202[4-9]-*")))
    days = [day for day in data.sessions(2024 + taken // 12) if day.month == taken % 12 + 1]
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
