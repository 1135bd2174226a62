"""A backfill of a year of contracts, prices and trades."""

import shutil
import sys
from collections.abc import Iterator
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

_TOTALS = {"tcontracts": "strike", "pv": "close", "tgentrades": "price"}
_WITHOUT_CURATED = (
    sys.executable,
    "-c",
    "import cli, etl.curate.update as curated; curated.update = lambda *_: (); cli.app()",
)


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
    backfill = ("backfill", "--from", "2023-01-01", "--to", "2023-12-31")
    to_data = (*_WITHOUT_CURATED, *backfill, "--no-checks")

    def whole(meff: Path, into: Path) -> Command:
        return [meff, *backfill, text, "--lake", empty_lake(into, meff)]

    times = race(
        {
            "daily": lambda: [*to_data, text, "--lake", empty_lake(lake)],
            "joined": lambda: [*to_data, joined, "--lake", empty_lake(work / "joined-lake")],
            "polars": lambda: rival("polars_loop", text, emptied(work / "polars")),
        }
    )
    times |= race(
        {
            "release": lambda: whole(release.installed(work), work / "released"),
            "whole": lambda: whole(MEFF, lake),
            "floor": lambda: rival("same_backfill", text, lake, emptied(work / "floor")),
        },
        rounds=1,  # Each takes minutes.
    )
    for table, column in _TOTALS.items():
        globs = (
            f"lake/data/{table}/*/*/*",
            f"joined-lake/data/{table}/*/*/*",
            f"released/data/{table}/*/*/*",
            f"polars/*_{table.upper()}_*",
            f"floor/*_{table.upper()}_*",
        )
        agree(
            *(
                f"SELECT count(*), sum({column}::DECIMAL(18, 6)) FROM '{work / glob}.parquet'"
                for glob in globs
            )
        )

    label = f"A year's backfill, {len(list(text.iterdir()))} files, {megabytes(text):,.0f} MB"
    yield row(label, times["whole"], release.LABEL, times["release"], 1, megabytes=1500)
    yield row("The same", times["whole"], "The floor for the same work", times["floor"])
    yield row("The same", times["whole"], "bare polars", times["polars"])
    yield row("The same, as far as data/", times["daily"], "bare polars", times["polars"])
    yield row("The same, in one file a table", times["joined"], "daily files", times["daily"], 1)
    yield note(
        f"{megabytes(text):,.0f} MB of daily files became {megabytes(lake / 'data'):.0f} MB in "
        f"data/, {megabytes(lake / 'raw'):.0f} MB in raw/ and "
        f"{megabytes(lake / 'curated'):.0f} MB in curated/"
    )
