"""A delivery is a file that a source offers. A selection says which deliveries to take."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from pathlib import Path
from typing import Protocol

from etl.errors import Exit, MeffError
from schemas.feeds.feed import Day
from schemas.names import FileName


@dataclass(frozen=True)
class Delivery:
    name: str
    origin: str
    """Where it is, as printable text: a path, an sftp:// address, or `archive!member`."""
    location: str
    """Where it is, in the form that its source needs to fetch it."""
    size: int
    """Only a hint if it comes from a server's listing."""
    modified: int
    """Microseconds since 1970, or 0 if unknown."""
    stamp: str
    """Changes whenever the file may have changed. Only SHA-256 decides whether it has."""
    named: bool = False
    """Whether the user named this file, rather than its folder."""


@dataclass(frozen=True)
class Postponed:
    """The file is changing or gone. The next run looks again."""

    reason: str


@dataclass(frozen=True)
class Kept:
    """The server no longer has the file, and not all of it is in raw/. `reason` gives its path."""

    reason: str


class PathError(MeffError):
    """One file or folder on the server cannot be read. The others still can."""

    def __init__(self, message: str, exit_code: Exit) -> None:
        super().__init__(message)
        self.exit_code = exit_code


class Disposition(IntEnum):
    """What became of a file's bytes. An archive takes the highest value among its members."""

    ARCHIVED = 0
    UNUSED = 1
    """The bytes are not in raw/, and another run would not load them either."""
    UNFINISHED = 2
    """A command with other options would load more of the file."""


Arrival = tuple[Delivery, Path | Postponed | Kept | MeffError]
Arrivals = Generator[Arrival, None, None]


class Source(Protocol):
    is_local: bool

    def list(self) -> Iterator[Delivery | MeffError]:
        """Every file, and an error for each folder that could not be listed."""

    def fetch(self, deliveries: Sequence[Delivery]) -> Arrivals:
        """Each delivery, and any that an earlier run left, as a local file."""

    def release(self, path: Path, disposition: Disposition) -> None:
        """Report what became of a fetched file once the ledger has it. Until then it is kept."""


@dataclass(frozen=True)
class Selection:
    """Dates (both ends included), segments and tables. A filter that is not set selects all."""

    first: date = date.min
    last: date = date.max
    segments: frozenset[str] = frozenset()
    tables: frozenset[str] = frozenset()

    @property
    def has_dates(self) -> bool:
        return (self.first, self.last) != (date.min, date.max)

    def has_day(self, day: date | None) -> bool:
        return day is None or self.first <= day <= self.last

    def has_undated(self, segment: str | None) -> bool:
        """For a file that has no table and no day, such as a document."""
        return not self.tables and (not self.segments or segment in self.segments)

    def has_recorded(self, day: Day) -> bool:
        return self.has_day(day.session_date) and self.has_undated(day.segment)

    def has(self, name: FileName) -> bool:
        return (
            self.has_day(name.day)
            and (not self.segments or name.segment in self.segments)
            and (not self.tables or name.table.name in self.tables)
        )


def as_text(path: str) -> str:
    """A path that need not be UTF-8, as text that the ledger can store."""
    return (
        path
        if path.isascii()
        else path.encode(errors="surrogateescape").decode(errors="backslashreplace")
    )
