"""Which version of a recording is live.

Versions with the same name and first message are one recording, which has grown or was
delivered again. If the first message differs, the log was rotated, and both are loaded.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from etl.errors import MeffError
from etl.lake import raw
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.lake.recorded_days import Recorded
from etl.read.recordings.recording import Recording
from etl.write.recordings.decode import Decoded
from schemas.feeds.feed import Day

Replacements = Mapping[FileVersion, Sequence[FileVersion]]


@dataclass(frozen=True)
class Takeover:
    """What a recording that is being loaded takes over from the versions that it replaces."""

    ids: list[int]
    """Its own, and theirs."""
    replaced: Sequence[FileVersion]
    continued: list[FileVersion]
    """The loaded ones that it only adds to."""
    had: set[Day]
    unchanged: list[Recorded]
    """The days to which a log that has grown added no messages."""

    def touched(self, decoded: Decoded) -> set[Day]:
        return (self.had | decoded.days) - {row.day for row in self.unchanged}


def takeover(decoded: Decoded, replaced: Sequence[FileVersion], ledger: Ledger) -> Takeover:
    version, lake = decoded.task.version, decoded.task.lake
    loaded = (each for each in replaced if each.status is Status.LOADED)
    continued = [each for each in loaded if _has_grown(each, version, lake)]
    unchanged = [
        replace(row, version_id=version.id)
        for before in continued
        if not before.queued
        for row in ledger.recorded.by_version(before.id)
        if row.is_wanted and row.messages == decoded.messages[row.day]
    ]
    ids = [each.id for each in (version, *replaced)]
    return Takeover(ids, replaced, continued, ledger.recorded.days(*ids), unchanged)


def replacements(queued: Sequence[FileVersion], ledger: Ledger, lake: Lake) -> Replacements:
    """Each recording to be read, with the versions that it replaces, in order of issue."""
    by_recording: dict[tuple[str, str | None], list[FileVersion]] = defaultdict(list)
    for name in {version.file_name.upper(): version.file_name for version in queued}.values():
        for version in ledger.named(name):
            if version.kind is Kind.RECORDING and (
                version.queued or version.status is Status.LOADED
            ):
                opened = _with_opening(version, lake) if version.queued else version
                by_recording[name, opened.opening or opened.sha256].append(opened)
    found = {}
    for versions in by_recording.values():
        if any(version.queued for version in versions):
            live = _live(versions, lake)
            found[live] = [version for version in versions if version is not live]
    return dict(sorted(found.items(), key=lambda pair: pair[0].issue_order))


def _with_opening(version: FileVersion, lake: Lake) -> FileVersion:
    # Any error is reported later, when the recording is read in full.
    with suppress(MeffError), raw.opened(version, lake) as stream:
        recording = Recording.open(stream, version.file_name, version.segment)
        return replace(version, opening=recording.first_message())
    return version


def _live(versions: list[FileVersion], lake: Lake) -> FileVersion:
    """The latest version, unless it is only a truncated copy of another."""
    *earlier, live = sorted(versions, key=lambda version: version.issue_order)
    for other in reversed(earlier):
        if other.size > live.size and _has_grown(live, other, lake):
            live = other
    return live


def _has_grown(before: FileVersion, after: FileVersion, lake: Lake) -> bool:
    with suppress(MeffError):
        return before.segment == after.segment and raw.begins_with(after, before, lake)
    return False
