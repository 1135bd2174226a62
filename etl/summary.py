"""What one command did, for people and for programs."""

import logging
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from etl.errors import Exit, MeffError
from etl.lake.file_version import Status, Version
from schemas.feeds.feed import Day

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    file_name: str
    status: str
    """A ledger status, or one of those below for a file that never reached the ledger."""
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

    @classmethod
    def of(cls, version: Version, warnings: int = 0) -> "Outcome":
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
        )


@dataclass(frozen=True)
class Missing:
    segment: str
    session_date: date
    table: str


@dataclass(frozen=True)
class FailedCheck:
    check_name: str
    failures: int
    example: str


@dataclass(frozen=True)
class FeedDay:
    """How a day's recordings of one feed stand against themselves, and against MEFF's files."""

    feed: str
    segment: str
    session_date: date
    gaps: int
    messages_missing: int
    compared: list[str]
    feed_breaks: int
    example: str | None


UNKNOWN = "unknown"
WAITING = "waiting"
OLDER = "older"
EMPTY = "empty"
KEPT = "kept"
WOULD_LOAD = "would_load"


@dataclass
class Summary:
    outcomes: list[Outcome] = field(default_factory=list)
    unchanged: int = 0
    """Files that the lake already had."""
    filtered: int = 0
    """Files outside the dates, segments or tables asked for."""
    downloaded: int = 0
    missing: list[Missing] = field(default_factory=list)
    failed_checks: list[FailedCheck] = field(default_factory=list)
    recorded_days: set[Day] = field(default_factory=set)
    """Those that this command's recordings have changed."""
    feeds: list[FeedDay] = field(default_factory=list)
    errors: list[MeffError] = field(default_factory=list)

    def add(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        if outcome.status == Status.LOADED:
            log.info(
                "%s: %d rows loaded, %d rejected",
                outcome.file_name,
                outcome.rows_loaded,
                outcome.rows_rejected,
            )
        elif outcome.status not in (UNKNOWN, WOULD_LOAD):
            log.info("%s: %s", outcome.file_name, outcome.status)

    def follow(self, earlier: "Summary") -> None:
        """Take in an earlier look at the server, less what this one has found again or mended."""
        loaded = {(each.file_name, each.file_date) for each in self.having(Status.LOADED)}
        found_again = set(self.outcomes)
        self.outcomes[:0] = (
            each
            for each in earlier.outcomes
            if each.status not in (UNKNOWN, WAITING)
            and each not in found_again
            and (each.file_name, each.file_date) not in loaded
        )
        self.downloaded += earlier.downloaded
        self.recorded_days |= earlier.recorded_days

    def having(self, status: str) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.status == status]

    @property
    def rows_loaded(self) -> int:
        return sum(outcome.rows_loaded for outcome in self.outcomes)

    @property
    def rows_rejected(self) -> int:
        return sum(outcome.rows_rejected for outcome in self.outcomes)

    @property
    def warnings(self) -> int:
        return sum(outcome.warnings for outcome in self.outcomes)

    @property
    def feed_breaks(self) -> int:
        return sum(day.feed_breaks for day in self.feeds)

    @property
    def exit_code(self) -> Exit:
        codes = [error.exit_code for error in self.errors]
        if self.rows_rejected or self.having(Status.REFUSED):
            codes.append(Exit.REJECTED)
        if self.missing:
            codes.append(Exit.MISSING)
        return Exit.worst(codes)

    def as_json(self) -> dict[str, Any]:
        statuses = Counter(outcome.status for outcome in self.outcomes)
        return {
            "exit_code": int(self.exit_code),
            "files_downloaded": self.downloaded,
            "files_loaded": statuses[Status.LOADED],
            "files_refused": statuses[Status.REFUSED],
            "files_unchanged": self.unchanged,
            "files_filtered": self.filtered,
            "rows_loaded": self.rows_loaded,
            "rows_rejected": self.rows_rejected,
            "warnings": self.warnings,
            "files": [vars(outcome) for outcome in self.outcomes],
            "missing": [vars(missing) for missing in self.missing],
            "failed_checks": [vars(check) for check in self.failed_checks],
            "feed_breaks": self.feed_breaks,
            "feeds": [vars(day) for day in self.feeds],
            "errors": [str(error) for error in self.errors],
        }
