"""Decide which of a day's files is live. This is where a re-issued file wins."""

from collections.abc import Callable, Iterable, Sequence

from etl.lake.file_version import FileVersion, Kind, Status
from schemas import names

Failure = Callable[[FileVersion, Sequence[FileVersion]], str | None]
"""Why a version is a failed upload, given those that it would displace. See failed_uploads.py."""


def sort_key(version: FileVersion) -> tuple[bool, int, str, tuple[int, ...]]:
    """The day's own file outranks a file of many days.

    Then MFII_PV_M3_... outranks PV_M3_... (schemas/names.py). Of one name, the later issue wins.
    """
    return _is_own(version), version.rank, version.canonical_name, version.issue_order


def _is_own(version: FileVersion) -> bool:
    """A day's own file is a daily file, or a file of many days that is named for that day."""
    if version.kind is Kind.DAILY:
        return True
    name = names.parse(version.file_name)
    return name is not None and name.day == version.file_date


def best_first(versions: Iterable[FileVersion]) -> list[FileVersion]:
    return sorted(versions, key=sort_key, reverse=True)


def choose_live(
    versions: Iterable[FileVersion], read: Callable[[FileVersion], FileVersion], failure: Failure
) -> list[FileVersion]:
    """Give each version of one table, segment and day its status. The best that loads is live.

    `read` is called for a queued version that could win, and returns it loaded or refused.
    """
    live: FileVersion | None = None
    decided = []
    ranked = best_first(versions)
    split = {version.sha256 for version in ranked if version.kind is Kind.MANY_DAYS}
    ranked = [each for each in ranked if each.status is not Status.REMOVED]
    for n, version in enumerate(ranked, 1):
        if version.sha256 in split and version.kind is Kind.DAILY:
            # These bytes were first taken for a daily file, and have since been split into days.
            version = version.replaced("it holds many days.")
        elif live is None:
            if reason := failure(version, _displaced(version, ranked[n:])):
                # One that has loaded before met nothing to displace then, and is no news now.
                is_new = version.status in (Status.PENDING, Status.REFUSED)
                version = (
                    version.refused_as_failed_upload(reason)
                    if is_new
                    else version.outranked(f"{reason}.")
                )
            elif version.queued:
                version = read(version)
            live = version if version.status is Status.LOADED else None
        elif version.status in (Status.PENDING, Status.LOADED):
            version = _loser(version, live)
        decided.append(version.settled())
    tried = [each for each in decided if each.status in (Status.LOADED, Status.REFUSED)]
    best = max(tried, key=sort_key, default=None)
    return [
        each.made_current() if each.status is Status.LOADED or each is best else each.superseded()
        for each in decided
    ]


def _displaced(version: FileVersion, worse: Sequence[FileVersion]) -> list[FileVersion]:
    """The worse versions that this one has yet to be compared with."""
    if version.status is Status.LOADED:
        return [each for each in worse if each.queued]
    if version.queued:
        return [each for each in worse if each.queued or each.status is not Status.REFUSED]
    return []


def _loser(version: FileVersion, live: FileVersion) -> FileVersion:
    if _is_own(live) and not _is_own(version):
        return version.outranked(f"the day's own file, {live.file_name}, is loaded instead.")
    if version.canonical_name == live.canonical_name:
        return version.replaced("a later version is loaded instead.")
    return version.outranked(f"{live.file_name} is loaded instead.")
