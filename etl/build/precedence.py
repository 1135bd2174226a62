"""Settle one day of one table: which version is live, and what became of the others."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from etl.lake.file_version import Status, Version

_ZERO_BYTES = (
    "it has zero bytes, which is usually a failed upload, and would have removed {:,} rows. "
    "To empty the day on purpose, load a file with only a header."
)


def settle(versions: Sequence[Version], attempt: Callable[[Version], Version]) -> list[Version]:
    """`attempt` reads a version that could win, and returns it loaded or refused."""
    live: Version | None = None
    settled = []
    for version in sorted(versions, key=lambda each: each.precedence, reverse=True):
        if live is None:
            version = attempt(version) if version.queued else version
            live = version if version.status is Status.LOADED else None
        elif version.status in (Status.PENDING, Status.LOADED):
            version = _beaten(version, live)
        settled.append(replace(version, queued=False))
    judged = [each for each in settled if each.status in (Status.LOADED, Status.REFUSED)]
    newest = max(judged, key=lambda each: each.seniority, default=None)
    return [
        replace(each, standing=each.status is Status.LOADED or each is newest) for each in settled
    ]


def _beaten(version: Version, live: Version) -> Version:
    if version.status is Status.PENDING and live.rows_loaded and version.seniority > live.seniority:
        return replace(version, status=Status.REFUSED, reason=_ZERO_BYTES.format(live.rows_loaded))
    if version.series == live.series:
        return replace(version, status=Status.REPLACED, reason="a later version is loaded instead.")
    return replace(version, status=Status.OUTRANKED, reason=f"{live.file_name} is loaded instead.")
