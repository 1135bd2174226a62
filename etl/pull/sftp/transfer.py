"""Read files from the server to their end, a few at a time."""

import shutil
import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import takewhile

from etl import threads, tuning
from etl.errors import Exit, MeffError
from etl.lake.paths import Lake
from etl.pull.delivery import Delivery, PathError
from etl.pull.sftp.channel import Channel, Entry, GrowingError, StatusError
from etl.pull.sftp.link import Link, NoAnswerError
from etl.pull.sftp.spool import Download

_CREDIBLE_BYTES = 2**40
"""A larger size in a listing means that the server does not know the size."""
_GRACE_SECONDS = 30
_QUIET_SECONDS = 1


@dataclass(frozen=True)
class Transfer:
    download: Download
    after: Entry | StatusError | None = None
    """What stat said once the file was closed."""
    error: StatusError | NoAnswerError | MeffError | None = None
    """Why the end of the file was not reached."""
    was_interrupted: bool = False

    @property
    def seems_removed(self) -> bool:
        answer = self.error or self.after
        return isinstance(answer, StatusError) and answer.is_gone

    @property
    def was_refused(self) -> bool:
        error = self.error
        return isinstance(error, StatusError) and not (error.is_gone or type(error) is GrowingError)


class Transfers:
    def __init__(self, link: Link, lake: Lake, parallel: int) -> None:
        self._link, self._lake, self._parallel = link, lake, tuning.capped(parallel)
        self._last_progress = 0.0
        self._under_way: set[Download] = set()
        self.resumable: dict[Delivery, Download] = {}

    def each(self, deliveries: Sequence[Delivery]) -> Generator[Transfer, None, None]:
        refused = []
        wanted = takewhile(lambda _: not self._link.failure, deliveries)
        with ThreadPoolExecutor(self._parallel) as pool:
            try:
                for _, future in threads.started(pool, self.one, wanted, 2 * self._parallel):
                    transfer = threads.result(future)
                    if transfer.was_refused:
                        refused.append(transfer.download)
                    else:
                        yield transfer
            except BaseException:
                pool.shutdown(wait=False, cancel_futures=True)
                self._stop()
                raise
        # Some servers allow one open file, so a refusal counts only when nothing else is open.
        yield from map(self._read, refused)

    def one(self, delivery: Delivery) -> Transfer:
        if download := self.resumable.pop(delivery, None):
            return self._read(download)
        return self._read(Download.begin(delivery, self._lake))

    def _read(self, download: Download) -> Transfer:
        listed, attempts, after = download.listed, 0, None
        # The server may remove a file once it is opened, so check for disk space first.
        needed = listed.size - download.size
        if shutil.disk_usage(download.folder).free < needed < _CREDIBLE_BYTES:
            message = (
                f"{listed.name} was not downloaded: the disk of {self._lake.downloads} has no "
                f"room for its {listed.size:,} bytes. Free some space, then run the command again."
            )
            return Transfer(download, error=PathError(message, Exit.FAULT))

        def rest(channel: Channel) -> Iterator[bytes | Entry | StatusError]:
            nonlocal attempts
            attempts += 1
            if download.whole.exists():  # The link broke after the last byte.
                return iter(())
            return channel.read(listed.location, file.tell(), listed.size)

        self._under_way.add(download)
        self._last_progress = time.monotonic()
        try:
            with download.part.open("ab") as file:
                for item in self._link.stream(rest):
                    self._last_progress = time.monotonic()
                    if not isinstance(item, bytes):
                        after = item
                    elif item:
                        file.write(item)
                        file.flush()
                    else:
                        download.finish()
        except (StatusError, NoAnswerError, MeffError) as error:
            if not download.whole.exists():
                was_interrupted = attempts > isinstance(error, StatusError)
                return Transfer(download, error=error, was_interrupted=was_interrupted)
        finally:
            self._under_way.discard(download)
        return Transfer(download, after)

    def _stop(self) -> None:
        """Let active downloads finish, because the server may not offer those files again."""
        deadline = time.monotonic() + _GRACE_SECONDS
        try:
            while self._under_way and time.monotonic() < min(
                deadline, self._last_progress + _QUIET_SECONDS
            ):
                time.sleep(0.02)
        finally:
            self._link.close()
