"""Two months of every daily table, for three segments, at the demo's size: many small files."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

from benchmarks import data, release
from benchmarks.measure import (
    MEFF,
    Command,
    agree,
    emptied,
    empty_lake,
    megabytes,
    race,
    rival,
    row,
)
from etl.demo import market
from etl.demo.market.listings import HOLIDAYS
from schemas import names

_RIVALS = {"pandas_loop": "A pandas loop", "dlt_loop": "dlt"}


def _delivered(folder: Path) -> Path:
    days = [day for day in data.sessions(2024) if day < date(2024, 3, 1) and day not in HOLIDAYS]
    for path in market.write_files(market.simulate(days=days), folder):
        if not (name := names.parse(path.name)) or name.table.ticks:
            path.unlink()
    return folder


def run(work: Path) -> Iterator[str]:
    text = _delivered(emptied(work / "text"))

    def load(meff: Path, lake: Path) -> Command:
        return [meff, "load", text, "--lake", empty_lake(lake, meff)]

    times = race(
        {
            "release": lambda: load(release.installed(work), work / "released"),
            "meff": lambda: load(MEFF, work / "lake"),
            "pandas_loop": lambda: rival("pandas_loop", text, emptied(work / "pandas_loop")),
            "dlt_loop": lambda: rival("dlt_loop", text, emptied(work / "dlt_loop")),
        }
    )
    folders = "lake/data", "released/data", "pandas_loop", "dlt_loop/*"
    for table in ("pv", "tcontracts", "tgentrades"):
        agree(
            *(
                "SELECT count(*), max(trim(contract_code))"
                f" FROM read_parquet('{work / folder / table}/**/*.parquet', union_by_name = true)"
                for folder in folders
            )
        )
    files = sum(path.is_file() for path in text.rglob("*"))
    label = f"Two months of a whole subscription, {files:,} files, {megabytes(text):.0f} MB"
    yield row(label, times["meff"], release.LABEL, times["release"], 0.6)
    for name, words in _RIVALS.items():
        yield row("The same", times["meff"], words, times[name])
