"""One more night, and an analyst's questions, on a lake of ten years. The lake is built once."""

import re
import subprocess
import sys
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import duckdb

from benchmarks import decade_lake, release
from benchmarks.decade_lake import days_of, delivered
from benchmarks.measure import (
    MEFF,
    ROUNDS,
    Command,
    Timing,
    emptied,
    limited,
    once,
    race,
    row,
)
from etl.lake.paths import Lake

Lakes = dict[str, tuple[Path, Path]]
"""By name, a `meff` command and its lake."""

_JOINED = "daily_prices JOIN contracts USING (segment, session_date, contract_code)"
# Asked both of the lake and of one plain Parquet file for each view.
_COMPARED = {
    "The last session, by `ORDER BY` alone": """
        FROM daily_prices ORDER BY session_date DESC, volume DESC LIMIT 10""",
    "`FROM trades LIMIT 10`": "FROM trades LIMIT 10",
    "`FROM contracts LIMIT 10`": "FROM contracts LIMIT 10",
    "`SELECT count(*) FROM trades`": "SELECT count(*) FROM trades",
    "The last session, by `max(session_date)`": f"""
        SELECT contract_code, underlying_name, close, volume FROM {_JOINED}
        WHERE session_date = (SELECT max(session_date) FROM daily_prices)
        ORDER BY volume DESC LIMIT 10""",
    "One underlying's volatility over ten years": f"""
        SELECT session_date, maturity_date, arg_min(implied_volatility, abs(delta - 0.5))
        FROM {_JOINED} WHERE underlying_name = 'U7' AND put_call = 'call' GROUP BY ALL""",
    "One contract's history": "FROM daily_prices WHERE contract_code = 'FU7Z23'",
}
# Each with the most seconds that it may take.
_LIMITED = {
    "FROM option_chain('U7', '2019-06-14')": 0.2,
    "FROM volatility_surface('U7')": 5,
    "FROM bars('FU0M19', '5 minutes', date := '2019-06-14')": 5,
    "FROM continuous_future('U7', 1)": 5,
    "FROM contract_history": 5,
    "FROM ops.checks": 5,
    "FROM ops.digests": 1,
}
# Each may take as long as the history of all contracts does.
_POSITIONS = ("FROM marks()", "FROM holding('FU7Z23', '2023-03-15')")
# The cookbook names the demo's contracts, and this lake has others.
_IN_THIS_LAKE = {
    "'IBEX MINI'": "'U7'",
    "'IBEX'": "'U7'",
    "'MIBFTB'": "'U7'",
    "'FIBXG4'": f"'{decade_lake.BOOK_CONTRACT}'",
    "'2024-03-15'": "'2024-03-31'",
}
_SESSION = """
import statistics, sys, timeit
import duckdb
lake = duckdb.connect(sys.argv[1], read_only=True)
lake.execute("SET enable_progress_bar = false")
def ask():
    return len(lake.sql(sys.argv[2]).to_arrow_table())
rows, times = ask(), timeit.repeat(ask, number=1, repeat=int(sys.argv[3]))
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(rows, statistics.median(times), int(peak.split()[1]) / 1024)
"""


def run(work: Path) -> Iterator[str]:
    lake = Lake(work / "decade")
    decade_lake.build(lake, work)
    yield from _questions(lake, work)
    for command in (["status"], ["report", "--output", work / "report.html"]):
        times = race({"meff": partial(list, (MEFF, *command, "--lake", lake.root))})
        yield limited(f"`meff {command[0]}`, the whole process", times["meff"], 5, 2000)
    lakes = {"decade": (MEFF, lake.root)}
    lakes["release"] = release.installed(work), release.decade_lake(work)
    yield _idle(lakes, work)
    yield _snapshot(lake, work)
    yield from _night(lakes, work)


def _questions(lake: Lake, work: Path) -> Iterator[str]:
    plain = _plain_copies(lake, work / "plain")
    for label, query in _COMPARED.items():
        ours, theirs = _asked(lake.database, query), _asked(plain, query)
        target = max(2, 1 + 0.05 / theirs.seconds)
        yield row(label, ours, "plain Parquet", theirs, target, megabytes=1000)
    for query, seconds in _LIMITED.items():
        yield limited(f"`{query}`", _asked(lake.database, query), seconds, 2000)
    history = _asked(lake.database, "FROM contract_history")
    for query in _POSITIONS:
        yield row(f"`{query}`", _asked(lake.database, query), "`contract_history`", history, 1)
    cookbook = (Path(__file__).parents[1] / "docs/cookbook.md").read_text("utf-8")
    for question, query in re.findall(r"^## (.*?)\n.*?```sql\n(.*?)```", cookbook, re.M | re.S):
        if "'adjustment'" in query:  # This lake has none.
            continue
        for name, instead in _IN_THIS_LAKE.items():
            query = query.replace(name, instead)
        yield limited(f"Cookbook: {question}", _asked(lake.database, query), 5, 2000)


def _asked(database: Path, query: str) -> Timing:
    """In a session that is open, and has answered it once."""
    command = [sys.executable, "-c", _SESSION, str(database), query, str(ROUNDS)]
    rows, seconds, megabytes = subprocess.check_output(command, text=True).split()
    if rows == "0" and "ops.checks" not in query:
        sys.exit(f"No rows, so nothing was measured: {query}")
    return Timing(float(seconds), float(megabytes))


def _plain_copies(lake: Lake, folder: Path) -> Path:
    emptied(folder)
    with (
        duckdb.connect(lake.database, read_only=True) as source,
        duckdb.connect(folder / "plain.duckdb") as plain,
    ):
        source.execute("SET enable_progress_bar = false")
        for view in ("contracts", "daily_prices", "trades"):
            source.table(view).write_parquet(path := str(folder / f"{view}.parquet"))
            plain.execute(f"CREATE VIEW {view} AS FROM '{path}'")
    return folder / "plain.duckdb"


def _load(meff: Path, lake: Path, text: Path) -> Command:
    return [meff, "load", text, "--lake", lake]


def _idle(lakes: Lakes, work: Path) -> str:
    nothing = emptied(work / "text")
    times = race({name: partial(_load, *each, nothing) for name, each in lakes.items()})
    target = 1 + 0.5 / times["release"].seconds
    return row(
        "A load with nothing to do", times["decade"], release.LABEL, times["release"], target
    )


def _snapshot(lake: Lake, work: Path) -> str:
    timing = once([MEFF, "snapshot", folder := emptied(work / "snapshot"), "--lake", lake.root])
    files = (path.stat() for path in folder.rglob("*") if path.is_file())
    megabytes = sum(each.st_size for each in files if each.st_nlink == 1) / 1e6
    emptied(folder)
    return limited(f"`meff snapshot`, which takes {megabytes:.0f} MB of its own", timing, 30, 1000)


def _night(lakes: Lakes, work: Path) -> Iterator[str]:
    # An earlier run's nights must not count as unchanged, so each run takes a month of its own.
    taken = len(list(lakes["decade"][1].glob("data/pv/*/*"))) - len(decade_lake.EARLIER)
    days = days_of(date(2024 + taken // 12, taken % 12 + 1, 1))
    lakes = lakes | {"month": (MEFF, emptied(work / "month"))}
    text = delivered(days[:-ROUNDS], work / "text")
    for each in lakes.values():
        once(_load(*each, text))

    def night(meff: Path, lake: Path, nights: Iterator[date]) -> Command:
        return _load(meff, lake, delivered([next(nights)], work / "text"))

    times = race(
        {name: partial(night, *each, iter(days[-ROUNDS:])) for name, each in lakes.items()}
    )
    label = "One more night on ten years, at the end of a month"
    yield row(label, times["decade"], release.LABEL, times["release"], 1, megabytes=1000)
    yield row("The same", times["decade"], "meff, one month", times["month"], 1.25)
