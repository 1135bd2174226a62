"""Where everything lives in a lake. A path given as text is relative to the lake's root."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from schemas.feeds import bist
from schemas.feeds.registry import FEED_TABLES
from schemas.layout import Table
from schemas.registry import TABLES

DATA_TABLES = TABLES | FEED_TABLES
EMPTY_SEGMENT, EMPTY_DAY = "M3", date(1900, 1, 1)
"""A table with no rows has an empty file here, because DuckDB cannot read a table with no file."""
REMOVED_FOLDER = "raw/removed/"
TABLE_FILE = re.compile(
    r"(?P<folder>(?:data|curated)/(?P<table>\w+))/segment=(?P<segment>\w\w|BIST)/"
    r"(?P<key>month|file_date)=(?P<period>[0-9]{4}-[0-9]{2}(?:-[0-9]{2})?)/data\.parquet"
)
READ_BY_VIEWS = re.compile(
    TABLE_FILE.pattern + r"|ops/(days|recorded|subscription|rejects/[0-9]{9}"
    r"|(files|warnings)/([0-9]{4}-[0-9]{2}|undated))\.parquet"
)
"""The names of the files that the manifest lists. The patterns in sql/storage/ match the same."""


def table_file(folder: str, segment: str, day: date, *, daily: bool = False) -> str:
    period = f"file_date={day}" if daily else f"month={day.isoformat()[:7]}"
    return f"{folder}/segment={segment}/{period}/data.parquet"


def empty_file(folder: str, *, daily: bool) -> str:
    """The views of Borsa Istanbul's tables read only that exchange's segment."""
    segment = bist.SEGMENT if folder.startswith("data/bist_") else EMPTY_SEGMENT
    return table_file(folder, segment, EMPTY_DAY, daily=daily)


def table_folder(path: str) -> str:
    """Such as data/pv. For a file in ops/, it is ops."""
    return path.rsplit("/", 3)[0]


def rejects_file(version_id: int) -> str:
    return f"ops/rejects/{version_id:09d}.parquet"


def parse_table_file(path: str) -> tuple[str, str, date]:
    """The table, segment and first day of a file in data/ or curated/."""
    found = TABLE_FILE.fullmatch(path)
    assert found
    return found["table"], found["segment"], date.fromisoformat(f"{found['period']}-01"[:10])


@dataclass(frozen=True)
class Partition:
    """One Parquet file in data/: a month of a daily table, or a day of a tick table."""

    table: Table
    segment: str
    first_day: date

    @classmethod
    def for_day(cls, table: Table, segment: str, day: date) -> "Partition":
        return cls(table, segment, day if table.ticks else day.replace(day=1))

    @classmethod
    def at(cls, path: str) -> "Partition":
        table, segment, day = parse_table_file(path)
        return cls(DATA_TABLES[table], segment, day)

    @property
    def month(self) -> date:
        return self.first_day.replace(day=1)

    @property
    def path(self) -> str:
        folder = f"data/{self.table.name}"
        return table_file(folder, self.segment, self.first_day, daily=self.table.ticks)


class Lake:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.raw = root / "raw"
        self.data = root / "data"
        self.curated = root / "curated"
        self.documents = root / "documents"
        self.meta = root / "meta"
        """An empty folder. Users' scripts that mirror a lake name it."""
        self.ops = root / "ops"
        """The ledger's contents as Parquet, which DuckDB reads without an extension."""
        self.manifest = self.ops / "manifest.parquet"
        self.staging = root / "staging"
        """Files being written. Emptied whenever a writer starts or stops."""
        self.downloads = root / "downloads"
        """Downloads that are not yet in raw/. The next run takes them up."""
        self.kept = root / "kept"
        """Files that the server no longer has and that could not be loaded. Never emptied."""
        self.ledger = root / "ledger.sqlite"
        self.database = root / "meff.duckdb"
        self.catalog = root / "catalog.sql"
        self.marker = root / "lake.json"
        self.lock = root / "lake.lock"
        self.runs = self.ops / "runs.parquet"
        self.runs_lock = root / "runs.lock"
        self.unfinished = root / "UNFINISHED.txt"
        """Marks a snapshot until it is whole."""
        self.as_of = root / "snapshot.json"
        self.synthetic = root / "SYNTHETIC.txt"
        """Marks a lake that the demo made."""

    @classmethod
    def at(cls, folder: Path) -> "Lake":
        return cls(folder.expanduser().resolve())
