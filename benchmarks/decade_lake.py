"""A lake of ten years: one month is loaded, and copied into the 119 before it.

Loading ten years would take hours. A query reads only curated/, so each copy there has its own
month's dates and contracts. A night reads no earlier month of raw/ or data/, so those are hard
links, and `meff verify` would not pass. This file also runs under the release that we time.
"""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks import data
from benchmarks.measure import MEFF, emptied, once
from etl import pipeline
from etl.curate import plans, stages
from etl.lake.file_version import FileVersion
from etl.lake.files import file_hash, read
from etl.lake.ledger import Ledger
from etl.lake.outputs import Output
from etl.lake.paths import Lake, Partition

LOADED = date(2024, 1, 1)
EARLIER = [date(month // 12, month % 12 + 1, 1) for month in range(2014 * 12 + 1, 2024 * 12)]
BOOK_DAY, BOOK_CONTRACT = "20240122", "FU0G24"
_MATURITIES = ("maturity_date", "last_trading_date", "expiry")
_LARGE_ROWS = 100_000


def days_of(month: date) -> list[date]:
    return [day for day in data.sessions(month.year) if day.month == month.month]


def delivered(days: Iterable[date], folder: Path) -> Path:
    emptied(folder)
    for day in days:
        data.session(folder, day, with_types=True)
    return folder


def build(lake: Lake, work: Path, *, for_queries: bool = True) -> None:
    """If it is not for queries, the large stored tables are hard links too."""
    if not (work / "copied").exists():
        emptied(lake.root)
        once([MEFF, "load", delivered(days_of(LOADED), work / "text"), "--lake", lake.root])
        copy_back(lake, for_queries=for_queries)
        (work / "copied").touch()
    once([MEFF, "load", _book(work / "book"), "--lake", lake.root])


def _book(folder: Path) -> Path:
    """A million order book rows of one day, a quarter of them for a listed future."""
    if not (path := folder / data.BOOK_NAME.replace("20240115", BOOK_DAY)).exists():
        original = data.book(folder, 1)
        text = original.read_bytes().replace(b"20240115;", f"{BOOK_DAY};".encode())
        path.write_bytes(text.replace(b"CIBX 8025F24", BOOK_CONTRACT.encode()))
        original.unlink()
    return path


def copy_back(lake: Lake, *, for_queries: bool) -> None:
    with pipeline.writing(lake, None) as run:
        _link_files(lake, run.ledger)
        for stage in stages.STAGES:
            for table in stage.tables:
                _copy_table(table, lake, for_queries=for_queries)
            # The ledger is told that these months are up to date.
            plan = plans.plan(stage, lake, run.ledger)
            for month, table in ((each, name) for each in plan.digests for name in stage.tables):
                file = lake.root / (path := month.path(table))
                size = file.stat().st_size if file.exists() else 0
                output = Output(plan.fingerprint(table, month), file_hash(file), size)
                run.ledger.outputs.record(path, output)
        run.ledger.commit()


def _link_files(lake: Lake, ledger: Ledger) -> None:
    for path, output in ledger.outputs.below("data/").items():
        if (partition := Partition.at(path)).first_day != LOADED:
            continue
        originals = ledger.in_partition(partition)
        for month in EARLIER:
            target = replace(partition, first_day=month).path
            _link(lake.root / path, lake.root / target)
            ledger.outputs.record(target, output)
            moved = dict(zip(days_of(LOADED), days_of(month), strict=False))
            for version in originals:
                if version.file_date in moved:
                    ledger.add(_linked(version, moved[version.file_date], lake))


def _link(original: Path, link: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    link.hardlink_to(original)


def _linked(version: FileVersion, day: date, lake: Lake) -> FileVersion:
    """The version under another day's name, with a hard link in place of a raw copy."""
    names = f"{version.file_date:%Y%m%d}", f"{day:%Y%m%d}"
    original = lake.root / str(version.raw_path)
    raw_path = f"raw/{day:%Y/%F}/{original.name.replace(*names)}"
    _link(original, lake.root / raw_path)
    file_name = version.file_name.replace(*names)
    return replace(version, file_name=file_name, file_date=day, raw_path=raw_path, id=0)


def _copy_table(table: str, lake: Lake, *, for_queries: bool) -> None:
    for original in list((lake.root / stages.folder(table)).glob(f"*/month={LOADED:%Y-%m}/*")):
        rows = read(original)
        paths = {
            month: original.parents[1] / f"month={month:%Y-%m}/data.parquet" for month in EARLIER
        }
        if rows.height > _LARGE_ROWS and not for_queries:
            for path in paths.values():
                _link(original, path)
            continue
        copies: Iterator[pl.DataFrame] = (_moved(rows, month) for month in (*EARLIER, LOADED))
        if table.endswith("contract_changes"):
            copies, paths = _only_changes(copies), paths | {LOADED: original}
        for path, copy in zip(paths.values(), copies, strict=False):
            path.parent.mkdir(exist_ok=True)
            copy.write_parquet(path, compression_level=1, row_group_size=250_000)


def _moved(rows: pl.DataFrame, month: date) -> pl.DataFrame:
    """Each month, 2,000 contracts expire and as many are listed."""
    theirs, ours = days_of(LOADED), days_of(month)
    if "session_date" in rows.columns:
        rows = rows.filter(~pl.col("session_date").is_in(theirs[len(ours) :]))
    days = dict.fromkeys(theirs, ours[-1]) | dict(zip(theirs, ours, strict=False))
    days |= {_step(theirs[0], -1): _step(ours[0], -1), _step(theirs[-1], 1): _step(ours[-1], 1)}
    months = (month.year - LOADED.year) * 12 + month.month - LOADED.month
    old, new = (data.listed_in(each.year, each.month)["contract_code"] for each in (LOADED, month))

    def moved(column: pl.Series) -> pl.Series:
        if column.dtype == pl.Struct:
            fields = column.struct.unnest()
            struct = pl.DataFrame(list(map(moved, fields))).to_struct()
            return pl.select(
                pl.when(column.is_not_null()).then(struct).alias(column.name)
            ).to_series()
        if column.name == "found_in":
            return column.replace(LOADED, month)
        if column.name in _MATURITIES:
            return column.dt.offset_by(f"{months}mo").dt.month_end()
        if column.dtype == pl.Date:
            return column.replace(days)
        if column.dtype == pl.Datetime:
            return column + (column.dt.date().replace(days) - column.dt.date())
        return column.replace(old, new) if column.name.endswith("contract_code") else column

    return pl.DataFrame(list(map(moved, rows)))


def _step(day: date, sessions: int) -> date:
    stepped: date = pl.Series([day]).dt.add_business_days(sessions).item()
    return stepped


def _only_changes(lists: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The loaded month lists every contract as new. A later month has only what came and went."""
    before = None
    for now in lists:
        if before is None:
            yield now
        else:
            day = now["session_date"][0]
            gone = before.join(now, "contract_code", "anti").select(
                "segment", "contract_code", session_date=day, change=pl.lit("removed")
            )
            changes = pl.concat([now.join(before, "contract_code", "anti"), gone], how="diagonal")
            yield changes.with_columns(previous_session=_step(day, -1)).sort("contract_code")
        before = now


if __name__ == "__main__":
    build(Lake(Path(sys.argv[1]) / "decade"), Path(sys.argv[1]), for_queries=False)
