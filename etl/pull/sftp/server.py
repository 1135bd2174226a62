"""The sFTP server as a source of files. Decides whether a download is a complete, finished file.

A listing's sizes and times are only hints, and a mailbox server removes a file once it is read.
"""

import filecmp
import hashlib
import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from etl.config import Sftp
from etl.errors import Exit, MeffError, RefusedError
from etl.lake.paths import Lake
from etl.pull.delivery import (
    Arrival,
    Arrivals,
    Delivery,
    Disposition,
    Kept,
    PathError,
    Postponed,
)
from etl.pull.sftp import spool
from etl.pull.sftp.channel import Channel, Entry, GrowingError, StatusError
from etl.pull.sftp.link import Link, NoAnswerError
from etl.pull.sftp.listing import Listing, stamp, unreadable
from etl.pull.sftp.spool import Download
from etl.pull.sftp.transfer import Transfer, Transfers

log = logging.getLogger(__name__)

SETTLE_SECONDS = 2
"""sFTP gives mtimes in whole seconds, so a change to a younger file might not alter its mtime."""
_BATCH_FILES = 500
_BATCH_BYTES = 2**30
"""The files of a batch wait on disk, so that their folders are listed again only once."""
_GROWING = "it is still being uploaded"


class ServerSource:
    is_local = False

    def __init__(self, settings: Sftp, lake: Lake) -> None:
        self._settings, self._lake = settings, lake
        self._link = Link(settings)
        self._listing = Listing(self._link, settings)
        self._transfers = Transfers(self._link, lake, settings.parallel)
        self._stamps: dict[str, str] = {}
        self._handed_over: dict[Path, Download] = {}
        self._not_archived: list[tuple[Download, Disposition]] = []

    def close(self) -> None:
        self._link.close()

    def list(self) -> Iterator[Delivery | MeffError]:
        for found in self._listing.files():
            if isinstance(found, Delivery):
                self._stamps[found.origin] = found.stamp
            yield found

    def fetch(self, deliveries: Sequence[Delivery]) -> Arrivals:
        yield from self._recovered()
        yield from self._keep_only_copies()
        if untimed := sum(not each.modified for each in deliveries):
            log.warning(
                "%s gives no time for %d of its files. To notice a correction, "
                "every run downloads them and compares their bytes",
                self._settings.address,
                untimed,
            )
        ages = (time.time() - delivery.modified / 10**6 for delivery in deliveries)
        time.sleep(min(max(SETTLE_SECONDS - min(ages, default=SETTLE_SECONDS), 0), SETTLE_SECONDS))
        for batch in _batches(deliveries):
            doubtful = []
            with closing(self._transfers.each(batch)) as transfers:
                for transfer in transfers:
                    if transfer.error:
                        yield from self._failed(transfer)
                    elif _is_as_listed(transfer):
                        yield self._accepted(transfer.download)
                    else:
                        doubtful.append(transfer)
            if self._link.failure:
                raise self._link.failure
            yield from self._settled(doubtful)
            yield from self._keep_only_copies()

    def release(self, path: Path, disposition: Disposition) -> None:
        download = self._handed_over.pop(path)
        if disposition is Disposition.ARCHIVED:
            download.discard()
        else:
            self._not_archived.append((download, disposition))

    def _recovered(self) -> Iterator[Arrival]:
        """Pick up the downloads that earlier runs left."""
        downloads = spool.left_behind(self._lake)
        unlisted = [each.listed for each in downloads if each.listed.origin not in self._stamps]
        # A file that is excluded, or in a folder that cannot be listed, may still be there.
        hidden = self._listing.again(unlisted)
        for download in downloads:
            listed = download.listed
            if listed in unlisted and listed.location in hidden:
                continue
            now = self._stamps.get(listed.origin)
            if now == listed.stamp and listed.modified:
                if download.whole.exists() or listed in self._transfers.resumable:
                    download.discard()
                else:
                    log.info("%s: resuming at byte %d", listed.name, download.size)
                    self._transfers.resumable[listed] = download
            elif now is None or download.size == listed.size > 0:
                yield self._only_copy(download)
            elif download.whole.exists():
                yield self._superseded(download)
            else:
                download.discard()

    def _failed(self, transfer: Transfer) -> Iterator[Arrival]:
        download, error, listed = transfer.download, transfer.error, transfer.download.listed
        is_begun = bool(download.size) or transfer.was_interrupted
        if not is_begun:
            download.discard()
        if transfer.seems_removed and is_begun:
            yield self._only_copy(download)
        elif transfer.seems_removed:
            yield listed, Postponed("it vanished from the server")
        elif isinstance(error, GrowingError):
            yield listed, Postponed(_GROWING)
        elif isinstance(error, StatusError | NoAnswerError):
            yield listed, unreadable(listed.location, error)
        elif error and error is not self._link.failure:
            yield listed, error

    def _settled(self, doubtful: Sequence[Transfer]) -> Iterator[Arrival]:
        """Where stat, the listing and the bytes disagree, compare the listing with a new one."""
        if any(each.download.size != each.download.listed.size for each in doubtful):
            time.sleep(SETTLE_SECONDS)
        listing = self._listing.again([each.download.listed for each in doubtful])
        for transfer in doubtful:
            download, listed = transfer.download, transfer.download.listed
            now = listing.get(listed.location)
            if now is None or (isinstance(now, PathError) and transfer.seems_removed):
                yield self._only_copy(download)
            elif isinstance(now, PathError):
                yield listed, now
            elif now.stamp == listed.stamp and not self._has_grown(transfer):
                yield from self._unchanged(transfer)
            elif transfer.seems_removed:
                yield self._superseded(download)
            elif now.size == listed.size == download.size > 0:
                yield from self._read_again(download, "its time keeps changing")
            else:
                download.discard()
                yield listed, Postponed(_GROWING)

    def _has_grown(self, transfer: Transfer) -> bool:
        """Compare stat with stat, since a server may list from a cache."""
        listed, after = transfer.download.listed, transfer.after
        if isinstance(after, Entry) and transfer.download.size != listed.size:
            with suppress(StatusError, NoAnswerError):
                return stamp(self._link.ask(Channel.stat, listed.location)) != stamp(after)
        return False

    def _unchanged(self, transfer: Transfer) -> Iterator[Arrival]:
        download, listed = transfer.download, transfer.download.listed
        stated = (transfer.after.size if isinstance(transfer.after, Entry) else 0) or listed.size
        if download.size < stated or (download.size > stated and not listed.modified):
            doubt = f"the server lists {stated:,} bytes but sent {download.size:,}"
            yield from self._read_again(download, doubt, stated)
        else:
            yield self._accepted(download)

    def _read_again(self, first: Download, doubt: str, stated: int = 0) -> Iterator[Arrival]:
        """Read the file again. A truncated transfer or a growing file gives different bytes."""
        listed = first.listed
        transfer = self._transfers.one(listed)
        second = transfer.download
        if transfer.seems_removed:
            shorter, longer = sorted((first, second), key=lambda each: each.size)
            shorter.discard()
            yield self._only_copy(longer)
        elif transfer.error:
            yield from self._failed(transfer)
        elif filecmp.cmp(first.whole, second.whole, shallow=False):
            log.warning("%s: %s. A second read gave the same bytes", listed.name, doubt)
            second.discard()
            yield self._accepted(first)
        else:
            is_cut = first.size < stated
            first.discard()
            second.discard()
            message = (
                f"{listed.name} was not loaded: {doubt}, and a second read gave other bytes. "
                "Try again later."
            )
            yield listed, PathError(message, Exit.TEMPORARY) if is_cut else Postponed(_GROWING)

    def _only_copy(self, download: Download) -> Arrival:
        """Judge a download that cannot be read again, because the server no longer has the file."""
        listed, size = download.listed, download.size
        if size == listed.size > 0 and not download.whole.exists():
            download.finish()
        if download.whole.exists() and size >= listed.size:
            if size > listed.size > 0:
                log.warning(
                    "%s: the server listed %d bytes, sent %d and removed it. If it was still "
                    "being uploaded, its end is missing",
                    listed.name,
                    listed.size,
                    size,
                )
            return self._accepted(download)
        reason = (
            f"the server removed it after sending {size:,} bytes, which may not be all: it listed "
            f"{listed.size:,}. Ask for it again."
        )
        if size:
            reason += f" What came is kept as {download.set_aside(self._lake)}."
        download.discard()
        return listed, RefusedError(reason)

    def _superseded(self, download: Download) -> Arrival:
        """Either the file was still growing, or the server removed it and has a new one."""
        if download.size == download.listed.size > 0:
            return self._accepted(download)
        path = download.set_aside(self._lake)
        return download.listed, Kept(
            f"it changed on the server after it was read, so that copy was not loaded. It is {path}"
        )

    def _accepted(self, download: Download) -> Arrival:
        delivery = replace(download.listed, size=download.size)
        if not delivery.modified:
            with download.whole.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            delivery = replace(delivery, stamp=f"{delivery.size}:{digest}")
        self._handed_over[download.whole] = download
        return delivery, download.whole

    def _keep_only_copies(self) -> Iterator[Arrival]:
        """Delete a download that is not fully in raw/ only if the server still lists the file."""
        waiting, self._not_archived = self._not_archived, []
        listing = self._listing.again([download.listed for download, _ in waiting])
        for download, disposition in waiting:
            listed, now = download.listed, listing.get(download.listed.location)
            is_same_size = isinstance(now, Delivery) and now.size == listed.size
            if is_same_size and self._stamps.get(listed.origin) == listed.stamp:
                download.discard()
            elif disposition is Disposition.UNFINISHED:
                where = f"A later run loads the rest from {download.whole}"
                yield listed, Kept(f"the server no longer lists it. {where}")
            else:
                path = download.set_aside(self._lake)
                yield listed, Kept(f"the server no longer lists it. The only copy is {path}")


def _is_as_listed(transfer: Transfer) -> bool:
    listed, after = transfer.download.listed, transfer.after
    return (
        isinstance(after, Entry)
        and stamp(after) == listed.stamp
        and transfer.download.size == listed.size
    )


def _batches(deliveries: Sequence[Delivery]) -> Iterator[Sequence[Delivery]]:
    start = size = 0
    for end, delivery in enumerate(deliveries, 1):
        size += min(delivery.size, _BATCH_BYTES // 8)  # Large files still download in parallel.
        if end - start == _BATCH_FILES or size >= _BATCH_BYTES or end == len(deliveries):
            yield deliveries[start:end]
            start, size = end, 0
