"""A lake of ten years: one month is loaded, and copied into the 119 before it.

Loading ten years of text would take long, and neither a night nor a query reads raw/. Each copy has
its own month's dates and contracts. curated/ is then built by `meff load`, as for any lake.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks import data
from benchmarks.measure import MEFF, Timing, emptied, once
from etl import pipeline
from etl.lake.file_version import FileVersion
from etl.lake.files import pad_and_hash, read
from etl.lake.paths import Lake, Partition
from etl.write import commit, writers

LOADED = date(2024, 1, 1)
EARLIER = [date(month // 12, month % 12 + 1, 1) for month in range(2014 * 12 + 1, 2024 * 12)]
BOOK_DAY, BOOK_CONTRACT = "20240122", "FU0G24"


def days_of(month: date) -> list[date]:
    return [day for day in data.sessions(month.year) if day.month == month.month]


def delivered(days: Iterable[date], folder: Path) -> Path:
    emptied(folder)
    for day in days:
        data.session(folder, day, with_types=True)
    return folder


def build(lake: Lake, work: Path) -> Timing:
    """Returns the time that curated/ took, which is also what an upgrade takes."""
    if not (work / "copied").exists():
        emptied(lake.root)
        once([MEFF, "load", delivered(days_of(LOADED), work / "text"), "--lake", lake.root])
        _copy_back(lake)
        (work / "copied").touch()
    timing = once([MEFF, "load", emptied(work / "text"), "--lake", lake.root])
    once([MEFF, "load", _book(work / "book"), "--lake", lake.root])
    return timing


def _book(folder: Path) -> Path:
    """A million order book rows of one day, a quarter of them for a listed future."""
    if not (path := folder / data.BOOK_NAME.replace("20240115", BOOK_DAY)).exists():
        original = data.book(folder, 1)
        text = original.read_bytes().replace(b"20240115;", f"{BOOK_DAY};".encode())
        path.write_bytes(text.replace(b"CIBX 8025F24", BOOK_CONTRACT.encode()))
        original.unlink()
    return path


def _copy_back(lake: Lake) -> None:
    with pipeline.writing(lake, None) as run:
        ledger = run.ledger
        originals = ledger.in_raw()
        for partition in {version.partition for version in originals}:
            rows = read(lake.root / partition.path)
            last_trades = rows.clear()
            for month in EARLIER:
                moved = dict(zip(days_of(LOADED), days_of(month), strict=False))
                copy = _moved(rows.filter(pl.col("file_date").is_in(list(moved))), moved, month)
                if partition.table.name == "tgentrades":
                    # The first session cancels five trades of the month before.
                    first = dict.fromkeys(("file_date", "session_date"), days_of(month)[0])
                    late = data.countertrades(last_trades).with_columns(**first)
                    last_trades = copy.filter(file_date=max(moved.values()), trade_type="M").head(5)
                    copy = pl.concat([copy, late])
                target = Partition.for_day(partition.table, partition.segment, month)
                path = lake.staging / "copy"
                writer = writers.for_table(target.table, path)
                with writer.day() as append:
                    append(copy)
                writer.finish(path, ())
                commit.replace_partitions({target: pad_and_hash(path)}, lake, ledger)
                for version in originals:
                    if version.partition == partition and version.file_date in moved:
                        ledger.add(_linked(version, moved[version.file_date], lake))
        ledger.commit()


def _linked(version: FileVersion, day: date, lake: Lake) -> FileVersion:
    """The version under another day's name, with a hard link in place of a raw copy."""
    names = f"{version.file_date:%Y%m%d}", f"{day:%Y%m%d}"
    original = lake.root / str(version.raw_path)
    raw_path = f"raw/{day:%Y/%F}/{original.name.replace(*names)}"
    (lake.root / raw_path).parent.mkdir(parents=True, exist_ok=True)
    (lake.root / raw_path).hardlink_to(original)
    file_name = version.file_name.replace(*names)
    return replace(version, file_name=file_name, file_date=day, raw_path=raw_path, id=0)


def _moved(rows: pl.DataFrame, days: dict[date, date], month: date) -> pl.DataFrame:
    """Each month, 2,000 contracts expire and as many are listed. One underlying's are adjusted."""
    shift = pl.col("file_date").replace(days) - pl.col("file_date")
    months = (month.year - LOADED.year) * 12 + month.month - LOADED.month
    old, new = (data.listed_in(each.year, each.month)["contract_code"] for each in (LOADED, month))
    due = pl.col("maturity_date").dt.offset_by(f"{months}mo").dt.month_end()
    is_adjusted = (pl.col("subgroup_code") == "03") & (pl.col("file_date").dt.day() > 15)
    changes = {
        "contract_code": pl.col("contract_code").replace_strict(old, new),
        "maturity_date": due,
        "last_trading_date": due,
        "first_trading_date": pl.col("first_trading_date"),
        "previous_close": pl.when(pl.col("file_date") > min(days)).then("previous_close"),
        "version": is_adjusted.cast(pl.Int64) * (month.month == 6),
    }
    return rows.with_columns(
        (changes.get(name, pl.col(name) + shift)).alias(name)
        for name, kind in rows.schema.items()
        if name in changes or kind.is_temporal()
    )
