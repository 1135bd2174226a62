"""Decide which of a day's files is live. This is where a re-issued file wins."""

from collections.abc import Callable, Iterable

from etl.lake.file_version import FileVersion, Kind, Status
from schemas import names

_ZERO_BYTES = (
    "it has zero bytes, which is usually a failed upload, and would have removed {:,} rows. "
    "To empty the day on purpose, load a file with only a header."
)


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
    """A file of zero bytes comes after all others."""
    return sorted(versions, key=lambda each: (each.size > 0, sort_key(each)), reverse=True)


def choose_live(
    versions: Iterable[FileVersion], read: Callable[[FileVersion], FileVersion]
) -> list[FileVersion]:
    """Give each version of one table, segment and day its status. The best that loads is live.

    `read` is called for a queued version that could win, and returns it loaded or refused.
    """
    live: FileVersion | None = None
    decided = []
    ranked = best_first(versions)
    split = {version.sha256 for version in ranked if version.kind is Kind.MANY_DAYS}
    for version in (each for each in ranked if each.status is not Status.REMOVED):
        if version.sha256 in split and version.kind is Kind.DAILY:
            # These bytes were first taken for a daily file, and have since been split into days.
            version = version.replaced("it holds many days.")
        elif live is None:
            version = read(version) if version.queued else version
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


def _loser(version: FileVersion, live: FileVersion) -> FileVersion:
    if version.status is Status.PENDING and live.rows_loaded and sort_key(version) > sort_key(live):
        return version.refused(_ZERO_BYTES.format(live.rows_loaded))
    if _is_own(live) and not _is_own(version):
        return version.outranked(f"the day's own file, {live.file_name}, is loaded instead.")
    if version.canonical_name == live.canonical_name:
        return version.replaced("a later version is loaded instead.")
    return version.outranked(f"{live.file_name} is loaded instead.")
