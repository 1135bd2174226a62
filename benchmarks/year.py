"""A backfill of a year of contracts, prices and trades."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks import data
from benchmarks.measure import MEFF, agree, emptied, empty_lake, megabytes, note, race, rival, row

_TOTALS = {"tcontracts": "strike", "pv": "close", "tgentrades": "price"}


def _joined(text: Path, folder: Path) -> Path:
    """One file for each table, named for its last day."""
    for table in _TOTALS:
        daily = sorted(text.glob(f"*_{table.upper()}_*"))
        with (folder / daily[-1].name).open("wb") as whole:
            for path in daily:
                with path.open("rb") as file:
                    shutil.copyfileobj(file, whole)
    return folder


def run(work: Path) -> Iterator[str]:
    text, lake = emptied(work / "text"), work / "lake"
    for day in data.sessions(2023):
        data.session(text, day)
    joined = _joined(text, emptied(work / "joined"))
    backfill = (MEFF, "backfill", "--from", "2023-01-01", "--to", "2023-12-31", "--no-checks")
    times = race(
        {
            "meff": lambda: [*backfill, text, "--lake", empty_lake(lake)],
            "joined": lambda: [*backfill, joined, "--lake", empty_lake(work / "joined-lake")],
            "pandas": lambda: rival("pandas_loop", text, emptied(work / "pandas")),
            "polars": lambda: rival("polars_loop", text, emptied(work / "polars")),
        }
    )
    for table, column in _TOTALS.items():
        globs = (
            f"lake/data/{table}/*/*/*",
            f"joined-lake/data/{table}/*/*/*",
            f"pandas/*_{table.upper()}_*",
            f"polars/*_{table.upper()}_*",
        )
        agree(
            *(
                f"SELECT count(*), sum({column}::DECIMAL(18, 6)) FROM '{work / glob}.parquet'"
                for glob in globs
            )
        )

    label = f"A year's backfill, {len(list(text.iterdir()))} files, {megabytes(text):,.0f} MB"
    yield row(label, times["meff"], "pandas loop", times["pandas"], 1 / 3)
    yield row(label, times["meff"], "bare polars loop", times["polars"], 1.5)
    yield row(
        "The same year, in one file a table", times["joined"], "daily files", times["meff"], 1
    )
    yield note(
        f"{megabytes(text):,.0f} MB of daily files became {megabytes(lake / 'data'):.0f} MB in "
        f"data/ and {megabytes(lake / 'raw'):.0f} MB in raw/"
    )
