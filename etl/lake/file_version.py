"""One version of one delivered file, as the ledger records it, and the ways in which it changes.

A version's state is its `status`, `queued` and `is_current`. Only this module sets them. Each
transition returns the changed version, which the caller gives to `Ledger.update`.
"""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from enum import StrEnum
from zoneinfo import ZoneInfo

from etl.lake.paths import Partition
from schemas.layout import ZONE
from schemas.names import FIRST_DAY, LAST_DAY, OWN_RANK, FileName
from schemas.registry import TABLES

FURTHEST_AHEAD = timedelta(days=7)
_FAILED_UPLOAD = (
    ". That is usually a failed upload, so fetch it again. "
    "If it is meant so, load it with `meff load --force`."
)
_REMOVED = "it was taken out with `meff remove`. `meff restore` brings it back."


class Kind(StrEnum):
    """What a delivery is. Intake decides this once, by the name and then by the content."""

    DAILY = "daily"
    """One day of one table."""
    MANY_DAYS = "many_days"
    """One table's rows for many days. Each day is a version, and they share one raw copy."""
    RECORDING = "recording"
    """A FIX log or a capture. It has no file_date, and only a capture has a segment."""
    DOCUMENT = "document"
    MARGIN = "margin"
    """A file of the website's daily zip that no table reads."""
    ARCHIVE = "archive"
    UNKNOWN = "unknown"
    """The ledger has these last two only when it records that one was refused."""


class Status(StrEnum):
    PENDING = "pending"
    LOADED = "loaded"
    REPLACED = "replaced"
    OUTRANKED = "outranked"
    REFUSED = "refused"
    ARCHIVED = "archived"
    REMOVED = "removed"


@dataclass(frozen=True)
class FileVersion:
    kind: Kind
    file_name: str
    origin: str
    sha256: str | None = None
    size: int = 0
    modified: int = 0
    """The file's mtime. Like the other times, it is in microseconds since 1970."""
    issued: int = 0
    """Orders the versions of one file: the mtime, raised if need be to follow earlier versions."""
    received: int = 0
    raw_path: str | None = None
    """Names its copy for good, also while that is below raw/removed/."""
    raw_size: int = 0
    table_name: str | None = None
    segment: str | None = None
    file_date: date | None = None
    rank: int = 0
    status: Status = Status.PENDING
    queued: bool = False
    """Whether it waits for the build. The next command takes up what a crash left queued."""
    is_current: bool = True
    """Whether its rejects or its refusal still matter, because no better version has come."""
    reason: str | None = None
    layout: str | None = None
    rows_loaded: int = 0
    rows_rejected: int = 0
    rows_repeated: int = 0
    messages_skipped: int = 0
    opening: str | None = None
    """A hash of a recording's first message."""
    written_as: str | None = None
    """The hash that its partition had just after it was read. It changes if its rows do."""
    column_names: str | None = None
    """What the reader took its columns for. None if it was last read by format 3 or earlier."""
    id: int = 0
    is_forced: bool = False
    """Whether it was loaded with --force. This comes from the journal."""

    def with_name(self, name: FileName) -> "FileVersion":
        return replace(self, table_name=name.table.name, segment=name.segment, rank=name.rank)

    def queued_for(self, day: date, *, already_in_lake: bool = False) -> "FileVersion":
        """This version, waiting to be loaded for that day. An impossible day refuses it instead."""
        if reason := objection_to(day, already_in_lake=already_in_lake):
            return self.refused_without_day(reason)
        return replace(self, file_date=day, status=Status.PENDING, queued=True, reason=None)

    def refused_without_day(self, reason: str) -> "FileVersion":
        """A daily file keeps its table and segment only if they came from --as."""
        version = replace(self, file_date=None, rows_loaded=0, rows_rejected=0)
        if self.kind is not Kind.MANY_DAYS and not self.is_given:
            version = replace(version, table_name=None, segment=None)
        return version.refused(reason).settled()

    def requeued(self) -> "FileVersion":
        """Waiting to be read again. It keeps its status until then."""
        return replace(self, queued=True)

    def settled(self) -> "FileVersion":
        """The build has dealt with it."""
        return replace(self, queued=False)

    def loaded(self, rows: int) -> "FileVersion":
        return replace(self, status=Status.LOADED, reason=None, rows_loaded=rows)

    def refused(self, reason: str) -> "FileVersion":
        return replace(self, status=Status.REFUSED, reason=reason, rows_loaded=0)

    def refused_as_failed_upload(self, fault: str) -> "FileVersion":
        return self.refused(fault + _FAILED_UPLOAD)

    def replaced(self, reason: str) -> "FileVersion":
        """Another version of the same file is live."""
        return replace(self, status=Status.REPLACED, reason=reason).superseded().settled()

    def outranked(self, reason: str) -> "FileVersion":
        """A file of another name is live for its day."""
        return replace(self, status=Status.OUTRANKED, reason=reason).superseded().settled()

    def archived(self, reason: str | None = None) -> "FileVersion":
        """Kept, though no table reads it."""
        return replace(self, status=Status.ARCHIVED, reason=reason).settled()

    def made_current(self) -> "FileVersion":
        return replace(self, is_current=True)

    def superseded(self) -> "FileVersion":
        """A better version has come, so this one's rejects or refusal no longer matter."""
        return replace(self, is_current=False)

    def removed(self) -> "FileVersion":
        """It is queued if the build has its rows, or its readable copy, to take out."""
        is_undated = self.kind is Kind.DAILY and not self.file_date
        version = self.refused_without_day(_REMOVED) if is_undated else self
        queued = bool(self.file_date) or self.kind is Kind.DOCUMENT
        return replace(version, status=Status.REMOVED, reason=_REMOVED, queued=queued).superseded()

    def restored(self) -> "FileVersion":
        """As it was when it came. The build then decides again whether it is live."""
        if self.file_date:
            return self.queued_for(self.file_date, already_in_lake=True).made_current()
        if self.kind not in (Kind.RECORDING, Kind.DOCUMENT, Kind.MARGIN):
            return self.refused_without_day("its day could not be told.").made_current()
        new = new_version(self.kind, self.file_name, self.origin)
        return replace(self, status=new.status, reason=new.reason, queued=new.queued).made_current()

    @property
    def is_failed_upload(self) -> bool:
        """Whether it was refused only because another version has more of its day."""
        return self.status is Status.REFUSED and (self.reason or "").endswith(_FAILED_UPLOAD)

    @property
    def is_given(self) -> bool:
        """Whether its table and segment came from --as, and not from its name."""
        return self.rank == OWN_RANK

    @property
    def issue_order(self) -> tuple[int, int, int]:
        """Of two versions of a file, the one with the higher value is the later issue."""
        return self.issued, self.modified, self.received

    @property
    def name(self) -> FileName:
        assert self.table_name and self.segment
        return FileName(TABLES[self.table_name], self.segment, self.file_date, self.rank)

    @property
    def partition(self) -> Partition:
        assert self.file_date
        return Partition.for_day(self.name.table, self.name.segment, self.file_date)

    @property
    def options(self) -> str:
        """The options with which a command selects this version's table, segment and day."""
        day = self.file_date
        return f"--table {self.table_name} --segment {self.segment} --from {day} --to {day}"

    @property
    def canonical_name(self) -> str:
        return canonical(self.file_name)


def today() -> date:
    return datetime.now(ZoneInfo(ZONE)).date()


def objection_to(day: date, *, already_in_lake: bool = False) -> str | None:
    """Why a file may not have this day. A day that the lake holds already may be in the future."""
    if not FIRST_DAY <= day <= LAST_DAY:
        return (
            f"it is dated {day}, and a session must be between {FIRST_DAY.year} and "
            f"{LAST_DAY.year}. Correct the date in its name or its rows, and load it again."
        )
    if day > today() + FURTHEST_AHEAD and not already_in_lake:
        return (
            f"it is dated {day}, more than a week after today, {today()}. Correct its date or "
            "this machine's clock, or pass it to `meff load` when its day has come."
        )
    return None


def canonical(file_name: str) -> str:
    """The name that all versions of one file share, whatever their case and extension."""
    return re.sub(r"\.CSV$", ".TXT", file_name.upper())


def new_version(kind: Kind, file_name: str, origin: str, segment: str | None = None) -> FileVersion:
    """A version as it starts out. A table's file still needs its name and its day."""
    version = FileVersion(kind, file_name, origin, segment=segment)
    match kind:
        case Kind.RECORDING:
            return replace(version, table_name="recording", queued=True)
        case Kind.DOCUMENT:
            return replace(version, queued=True)
        case Kind.MARGIN:
            return version.archived("no table reads this file of the clearing house.")
    return version
