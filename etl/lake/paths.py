"""Where everything lives in a lake."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from schemas.layout import Table


@dataclass(frozen=True)
class Partition:
    """One Parquet file: a month of a daily table, or a day of a tick table."""

    table: Table
    segment: str
    period: str

    @classmethod
    def of(cls, table: Table, segment: str, day: date) -> "Partition":
        return cls(table, segment, day.isoformat() if table.ticks else day.isoformat()[:7])

    @property
    def month(self) -> str:
        return self.period[:7]

    @property
    def path(self) -> Path:
        key = "file_date" if self.table.ticks else "month"
        return Path(
            self.table.name, f"segment={self.segment}", f"{key}={self.period}", "data.parquet"
        )


class Lake:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.raw = root / "raw"
        self.data = root / "data"
        self.curated = root / "curated"
        self.documents = root / "documents"
        self.meta = root / "meta"
        """An empty partition of each table, so that a view's glob always matches."""
        self.ops = root / "ops"
        """The ledger's contents as Parquet, which DuckDB reads without an extension."""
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
        self.synthetic = root / "SYNTHETIC.txt"
        """Marks a lake that the demo made."""

    @classmethod
    def at(cls, folder: Path) -> "Lake":
        return cls(folder.expanduser().resolve())

    def rejects(self, version_id: int) -> Path:
        return self.ops / "rejects" / f"{version_id}.parquet"
