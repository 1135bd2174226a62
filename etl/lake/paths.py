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


@dataclass(frozen=True)
class Lake:
    root: Path

    @classmethod
    def at(cls, folder: Path) -> "Lake":
        return cls(folder.expanduser().resolve())

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def meta(self) -> Path:
        """An empty partition of each table, so that a view's glob always matches."""
        return self.root / "meta"

    @property
    def raw(self) -> Path:
        return self.root / "raw"

    @property
    def documents(self) -> Path:
        return self.root / "documents"

    @property
    def ops(self) -> Path:
        """The ledger's contents as Parquet, which DuckDB reads without an extension."""
        return self.root / "ops"

    @property
    def staging(self) -> Path:
        """Files being written. Emptied whenever a writer starts or stops."""
        return self.root / "staging"

    @property
    def downloads(self) -> Path:
        """Downloads that are not yet in raw/. The next run takes them up."""
        return self.root / "downloads"

    @property
    def kept(self) -> Path:
        """Files that the server no longer has and that could not be loaded. Never emptied."""
        return self.root / "kept"

    @property
    def ledger(self) -> Path:
        return self.root / "ledger.sqlite"

    @property
    def database(self) -> Path:
        return self.root / "meff.duckdb"

    @property
    def catalog(self) -> Path:
        return self.root / "catalog.sql"

    @property
    def marker(self) -> Path:
        return self.root / "lake.json"

    @property
    def synthetic(self) -> Path:
        """Marks a lake that the demo made."""
        return self.root / "SYNTHETIC.txt"

    @property
    def lock(self) -> Path:
        return self.root / "lake.lock"

    def rejects(self, version_id: int) -> Path:
        return self.ops / "rejects" / f"{version_id}.parquet"
