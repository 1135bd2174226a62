"""The views that show one table of data/ each. A file in sql/ of that name replaces one."""

from dataclasses import dataclass
from functools import cache

from etl.catalog.definitions import definitions
from schemas.feeds.registry import FEEDS
from schemas.field import Field, text
from schemas.layout import Table
from schemas.registry import TABLES

_RESOLVED = text("contract_code", doc="The contract, by the day's security list. Null if unlisted.")


@dataclass(frozen=True)
class TableView:
    name: str
    table: Table
    source: str
    """Whose names the fields' spellings are."""

    @property
    def columns(self) -> tuple[Field, ...]:
        """A binary message has only the day's number for its contract. The view adds the code."""
        columns, names = self.table.columns, [column.name for column in self.table.columns]
        if "security_code" not in names or "contract_code" in names:
            return columns
        at = names.index("security_code")
        return (*columns[:at], _RESOLVED, *columns[at:])


@cache
def table_views() -> tuple[TableView, ...]:
    vendor = (TableView(f"vendor.{name}", table, "MEFF") for name, table in TABLES.items())
    feeds = (
        TableView(feed.view(table), table, "BMEGate" if feed.name == "bmegate" else "FIX")
        for feed in FEEDS.values()
        for table in feed.messages
    )
    return tuple(view for view in (*vendor, *feeds) if view.name not in definitions())
