"""What a writing command did. Its steps yield events, and the summary is made of those."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from functools import cached_property
from typing import Any, TypeVar

from etl.errors import Exit, MeffError
from etl.lake.file_version import FileVersion, Kind, Status
from schemas.feeds.feed import Day

T = TypeVar("T")

# The statuses of a file that never reached the ledger.
UNKNOWN = "unknown"
WAITING = "waiting"
OLDER = "older"
EMPTY = "empty"
KEPT = "kept"
WOULD_LOAD = "would_load"


class Count(Enum):
    """A file that is counted, and not listed."""

    DOWNLOADED = auto()
    QUEUED = auto()
    """It is in raw/, and gets its result when it is built."""
    UNCHANGED = auto()
    FILTERED = auto()
    """It is outside the dates, segments or tables that were asked for."""


@dataclass(frozen=True)
class FileResult:
    file_name: str
    status: str
    origin: str
    reason: str | None = None
    table: str | None = None
    segment: str | None = None
    file_date: date | None = None
    rows_loaded: int = 0
    rows_rejected: int = 0
    warnings: int = 0
    rows_repeated: int = 0
    messages_skipped: int = 0
    part_of: str | None = None
    """If this is one day of a file of many days, that file's copy in raw/."""

    @property
    def label(self) -> str:
        return f"{self.file_name} ({self.file_date})" if self.part_of else self.file_name

    @classmethod
    def from_version(cls, version: FileVersion, warnings: int = 0) -> "FileResult":
        was_read = version.status in (Status.LOADED, Status.REFUSED)
        return cls(
            version.file_name,
            str(version.status),
            version.origin,
            version.reason,
            version.table_name,
            version.segment,
            version.file_date,
            version.rows_loaded * was_read,
            version.rows_rejected * was_read,
            warnings,
            version.rows_repeated,
            version.messages_skipped,
            version.raw_path if version.kind is Kind.MANY_DAYS else None,
        )


@dataclass(frozen=True)
class Correction:
    """A day whose rows a new file has replaced."""

    file_name: str
    segment: str
    file_date: date
    needs_date: bool
    """Whether the name alone does not tell `meff diff` the day."""
    added: int
    removed: int
    changed: int
    rejected: int
    table: str = ""
    prices: Sequence[Sequence[str]] = ()
    """The contract, column and new value of the first cells that daily_prices could take."""


@dataclass(frozen=True)
class OutrankedCorrection:
    """A corrected value that daily_prices does not take. There is one for each file and day."""

    file_name: str
    segment: str
    file_date: date
    outranked_by: str
    contract_code: str
    column: str
    corrected: str
    kept: str


@dataclass(frozen=True)
class Removal:
    """A version that `meff remove` takes out, or one day of a recording."""

    file_name: str
    table: str | None
    segment: str | None
    file_date: date | None
    rows: int
    """Rows that leave the tables. Only a live version has any."""
    sha256: str | None
    is_dry_run: bool = False


@dataclass(frozen=True)
class Restoration:
    """A version that `meff restore` brings back, or one day of a recording."""

    file_name: str
    table: str | None
    segment: str | None
    file_date: date | None
    sha256: str | None
    is_dry_run: bool = False


@dataclass(frozen=True)
class Live:
    """The version that a dry run would leave live for a table and day. It may be none."""

    table: str | None
    segment: str | None
    file_date: date | None
    file_name: str | None = None
    sha256: str | None = None
    rows: int | None = 0
    """None for a recording that has yet to be read."""


@dataclass(frozen=True)
class EmptyPath:
    """A folder or archive that the user named, and that holds no file that we know."""

    path: str


@dataclass(frozen=True)
class Notice:
    """Something about the lake itself that the operator should know. It is no failure."""

    text: str


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if names[3:] else "")


@dataclass(frozen=True)
class Missing:
    segment: str
    session_date: date
    table: str
    is_removed: bool = False
    """Whether the file did come, and `meff remove` took it out."""


@dataclass(frozen=True)
class FailedCheck:
    check_name: str
    failures: int
    example: str
    is_gated: bool = False
    """Whether [checks] names it, so that it fails the command."""


@dataclass(frozen=True)
class Adjustment:
    """One underlying's contracts whose terms or codes a corporate action has changed."""

    segment: str
    session_date: date
    underlying: str | None
    contract_codes: list[str]
    previous_contract_codes: list[str]


@dataclass(frozen=True)
class MovedDate:
    segment: str
    session_date: date
    field: str
    """maturity_date or last_trading_date."""
    old_date: date
    new_date: date
    contract_codes: list[str]


@dataclass(frozen=True)
class Cascade:
    segment: str
    session_date: date
    """The first session without the contract."""
    contract_code: str
    part_codes: list[str]


@dataclass(frozen=True)
class FeedDay:
    """The gaps in a day's recordings of one feed, and their breaks with MEFF's files."""

    feed: str
    segment: str
    session_date: date
    gaps: int
    messages_missing: int
    compared: list[str]
    feed_breaks: int
    example: str | None


@dataclass(frozen=True)
class UnknownClock:
    """A day of a FIX log whose times may be UTC or Madrid's."""

    file_name: str
    segment: str
    session_date: date


Event = (
    FileResult
    | Count
    | Correction
    | OutrankedCorrection
    | Removal
    | Restoration
    | Live
    | EmptyPath
    | Notice
    | Missing
    | FailedCheck
    | Adjustment
    | MovedDate
    | Cascade
    | FeedDay
    | UnknownClock
    | Day
    | MeffError
)
"""A Day is one that the command's recordings have changed."""


@dataclass(frozen=True)
class Summary:
    events: tuple[Event, ...]

    def all(self, kind: type[T]) -> list[T]:
        return [event for event in self.events if isinstance(event, kind)]

    @cached_property
    def files(self) -> list[FileResult]:
        return self.all(FileResult)

    @cached_property
    def counts(self) -> Counter[Count]:
        return Counter(self.all(Count))

    def having(self, status: str) -> list[FileResult]:
        return [file for file in self.files if file.status == status]

    def count(self, status: str) -> int:
        """A file of many days has a result for each day, and counts once."""
        return len({file.part_of or n for n, file in enumerate(self.having(status))})

    def after(self, earlier: "Summary") -> "Summary":
        """Add what an earlier poll of the server did, unless this one repeats or corrects it."""
        loaded = {(each.file_name, each.file_date) for each in self.having(Status.LOADED)}
        repeated = set(self.files)
        files = (
            each
            for each in earlier.files
            if each.status not in (UNKNOWN, WAITING)
            and each not in repeated
            and (each.file_name, each.file_date) not in loaded
        )
        downloads = [Count.DOWNLOADED] * earlier.counts[Count.DOWNLOADED]
        remade = {day[1:] for day in self.all(Day) if day.feed == "meffgate"}
        clocks = (
            each
            for each in earlier.all(UnknownClock)
            if (each.segment, each.session_date) not in remade
        )
        return Summary(
            (
                *files,
                *downloads,
                *earlier.all(Day),
                *earlier.all(Notice),
                *earlier.all(Correction),
                *clocks,
                *self.events,
            )
        )

    @property
    def rows_loaded(self) -> int:
        return sum(file.rows_loaded for file in self.files)

    @property
    def rows_rejected(self) -> int:
        return sum(file.rows_rejected for file in self.files)

    @property
    def warnings(self) -> int:
        return sum(file.warnings for file in self.files)

    @property
    def notices(self) -> list[str]:
        return list(dict.fromkeys(each.text for each in self.all(Notice)))

    @property
    def errors(self) -> list[str]:
        """Each once, though several steps may have met it."""
        return list(dict.fromkeys(map(str, self.all(MeffError))))

    @property
    def feed_breaks(self) -> int:
        return sum(day.feed_breaks for day in self.all(FeedDay))

    @property
    def gated_checks(self) -> list[str]:
        return [check.check_name for check in self.all(FailedCheck) if check.is_gated]

    @property
    def exit_code(self) -> Exit:
        codes = [error.exit_code for error in self.all(MeffError)]
        if self.rows_rejected or self.having(Status.REFUSED):
            codes.append(Exit.REJECTED)
        if self.all(Missing):
            codes.append(Exit.MISSING)
        if self.gated_checks:
            codes.append(Exit.FAILED_CHECK)
        return Exit.worst(codes)

    def as_json(self) -> dict[str, Any]:
        return {
            "exit_code": int(self.exit_code),
            "files_downloaded": self.counts[Count.DOWNLOADED],
            "files_loaded": self.count(Status.LOADED),
            "files_refused": self.count(Status.REFUSED),
            "files_unchanged": self.counts[Count.UNCHANGED],
            "files_filtered": self.counts[Count.FILTERED],
            "rows_loaded": self.rows_loaded,
            "rows_rejected": self.rows_rejected,
            "warnings": self.warnings,
            "files": [vars(file) for file in self.files],
            "empty_paths": [each.path for each in self.all(EmptyPath)],
            "missing": [_without(each, "is_removed") for each in self.all(Missing)],
            "failed_checks": [_without(each, "is_gated") for each in self.all(FailedCheck)],
            "adjustments": [vars(each) for each in self.all(Adjustment)],
            "moved_dates": [vars(each) for each in self.all(MovedDate)],
            "cascades": [vars(each) for each in self.all(Cascade)],
            "feed_breaks": self.feed_breaks,
            "feeds": [vars(day) for day in self.all(FeedDay)],
            "unknown_clocks": [vars(each) for each in self.all(UnknownClock)],
            "corrections": [
                _without(each, "needs_date", "table", "prices") for each in self.all(Correction)
            ],
            "outranked_corrections": [vars(each) for each in self.all(OutrankedCorrection)],
            "removed": [_without(each, "is_dry_run") for each in self.all(Removal)],
            "restored": [_without(each, "is_dry_run") for each in self.all(Restoration)],
            "live_afterwards": [vars(each) for each in self.all(Live)],
            "notices": self.notices,
            "errors": self.errors,
        }


def _without(event: Event, *fields: str) -> dict[str, Any]:
    return {name: value for name, value in vars(event).items() if name not in fields}
