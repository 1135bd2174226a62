"""One large order book file."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import data, release
from benchmarks.measure import (
    MEFF,
    Command,
    agree,
    emptied,
    empty_lake,
    megabytes,
    note,
    race,
    rival,
    row,
)

_RIVALS = {
    "duckdb_copy": ("DuckDB `COPY`", 1.5),
    "same_job": ("The same job without validating", 1.0),
    "pandas_file": ("pandas", 1.0),
    "dlt_pipeline": ("dlt", 1.0),
}
_TOTALS = (
    "SELECT count(*), sum(bid_1::DECIMAL(18, 6)), sum(ask_size_5), max(contract_code) FROM '{}'"
)


def run(work: Path) -> Iterator[str]:
    earlier = release.installed(work)
    files = {
        "clean": data.book(work / "clean", 1),
        "dirty": data.book(work / "dirty", 1, dirty=True),
        "tenfold": data.book(work / "tenfold", 10),
    }

    def ours(name: str) -> Command:
        return [MEFF, "load", files[name], "--lake", empty_lake(work / f"lake-{name}")]

    def released() -> Command:
        return [earlier, "load", files["clean"], "--lake", empty_lake(work / "released", earlier)]

    def theirs(name: str) -> Command:
        return rival(name, files["clean"], emptied(work / name))

    times = race(
        {"release": released}
        | {name: partial(ours, name) for name in files}
        | {name: partial(theirs, name) for name in _RIVALS}
    )
    clean, dirty, tenfold = (
        _TOTALS.format(work / f"lake-{name}/data/tick_mp/**/*.parquet") for name in files
    )
    agree(clean, *(_TOTALS.format(work / name / "**/*.parquet") for name in _RIVALS))
    agree(clean, _TOTALS.format(work / "released/data/tick_mp/**/*.parquet"))
    agree(dirty, f"{clean} WHERE sequence % 1000 <> 999")
    agree(
        *(
            f"SELECT sum(epoch_us(sent_at)), sum(epoch_us(ask_5_at)) FROM '{work / glob}.parquet'"
            for glob in ("lake-clean/data/tick_mp/**/*", "same_job/data")
        )
    )
    agree("SELECT 10000000", f"SELECT #1 FROM ({tenfold})")

    text, lake = megabytes(work / "clean"), work / "lake-clean"
    done = f"1,000,000 TICK_MP rows, {text:.0f} MB"
    yield row(done, times["clean"], release.LABEL, times["release"], 1, megabytes=600)
    for name, (label, target) in _RIVALS.items():
        yield row(done, times["clean"], label, times[name], target, megabytes=600)
    yield row(
        f"The same, dirty, {megabytes(work / 'dirty'):.0f} MB",
        times["dirty"],
        "meff, clean",
        times["clean"],
        2,
    )
    yield row("Ten times the rows", times["tenfold"], "meff, 1,000,000", times["clean"], 11, 600)
    yield note(
        f"{text:.0f} MB of books became {megabytes(lake / 'data'):.0f} MB in data/ and "
        f"{megabytes(lake / 'raw'):.0f} MB in raw/"
    )
