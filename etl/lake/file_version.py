"""One version of one delivered file, as the ledger records it."""

import re
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum

from etl.lake.paths import Partition
from schemas.names import FIRST_DAY, LAST_DAY, OWN_RANK, FileName
from schemas.registry import TABLES

RECORDING = "recording"
"""The table_name of a feed's recording. It has no file_date, and a segment only if binary."""
MANY_DAYS = "many-days"
"""The folder in raw/ of the files that hold many days."""


class Status(StrEnum):
    PENDING = "pending"
    LOADED = "loaded"
    REPLACED = "replaced"
    OUTRANKED = "outranked"
    REFUSED = "refused"
    ARCHIVED = "archived"


@dataclass(frozen=True)
class FileVersion:
    """A file of many days has one of these for each day. They share its raw copy."""

    file_name: str
    origin: str
    sha256: str | None = None
    size: int = 0
    issued: int = 0
    """Microseconds since 1970: the file's mtime, raised if need be to follow earlier versions."""
    raw_path: str | None = None
    table_name: str | None = None
    segment: str | None = None
    file_date: date | None = None
    rank: int = 0
    status: Status = Status.PENDING
    queued: bool = False
    """Whether it waits to be built. The next writer takes up what a crash left queued."""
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
    id: int = 0

    def of(self, name: FileName) -> "FileVersion":
        """This version as a delivery of the named day, queued for loading.

        If no session can have that day, it is refused instead, and has no day.
        """
        if name.day and not FIRST_DAY <= name.day <= LAST_DAY:
            return self._refused_for(name.day)
        return replace(
            self,
            table_name=name.table.name,
            segment=name.segment,
            file_date=name.day,
            rank=name.rank,
            status=Status.PENDING,
            queued=True,
        )

    def given_as(self, name: FileName) -> "FileVersion":
        """This version with what --as said of it, which must be kept even if it has no day."""
        if name.rank != OWN_RANK:
            return self
        return replace(self, table_name=name.table.name, segment=name.segment, rank=name.rank)

    def _refused_for(self, day: date) -> "FileVersion":
        return replace(
            self,
            table_name=None,
            segment=None,
            file_date=None,
            status=Status.REFUSED,
            queued=False,
            reason=(
                f"it is dated {day}, and a session must be between {FIRST_DAY.year} and "
                f"{LAST_DAY.year}. Correct the date in its name or its rows, and load it again."
            ),
            rows_loaded=0,
            rows_rejected=0,
        )

    @property
    def is_recording(self) -> bool:
        return self.table_name == RECORDING

    @property
    def is_document(self) -> bool:
        """A PDF, which has a copy in documents/. The other archived files have a segment."""
        return self.status is Status.ARCHIVED and not self.segment

    @property
    def is_given(self) -> bool:
        """Whether its table and segment came from --as, and not from its name."""
        return self.rank == OWN_RANK and self.table_name is not None

    @property
    def has_many_days(self) -> bool:
        return (self.raw_path or "").startswith(f"raw/{MANY_DAYS}/")

    @property
    def has_rows_to_load(self) -> bool:
        return bool(self.file_date) or self.is_recording

    @property
    def name(self) -> FileName:
        assert self.table_name and self.segment
        return FileName(TABLES[self.table_name], self.segment, self.file_date, self.rank)

    @property
    def partition(self) -> Partition:
        assert self.file_date
        return Partition.of(self.name.table, self.name.segment, self.file_date)

    @property
    def canonical_name(self) -> str:
        """The name that all issues of one file share, whatever their case and extension."""
        return re.sub(r"\.CSV$", ".TXT", self.file_name.upper())
