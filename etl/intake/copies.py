"""Make the raw copies of several local files at once, a little ahead of their turn."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

from etl import threads
from etl.errors import RefusedError
from etl.lake import raw
from etl.lake.paths import Lake
from etl.pull.archives.unpacking import Opener
from etl.pull.delivery import Delivery


class Copies:
    def __init__(self, lake: Lake) -> None:
        self._lake = lake
        self._planned: set[Delivery] = set()
        self._coming: Iterator[tuple[Delivery, Future[raw.Copy]]] = iter(())

    @contextmanager
    def ahead(self, deliveries: Sequence[Delivery]) -> Iterator[None]:
        """These local files will be asked for in this order. Any of them may be passed over."""
        with threads.background(2) as pool:
            self._planned = set(deliveries)
            self._coming = threads.started(pool, self._copy_local, deliveries, at_once=4)
            yield

    def take(self, delivery: Delivery, opener: Opener) -> raw.Copy:
        if delivery in self._planned:
            return threads.result(next(copy for each, copy in self._coming if each == delivery))
        return self._copy(opener)

    def _copy_local(self, delivery: Delivery) -> raw.Copy:
        return self._copy(partial(opened, Path(delivery.location)))

    def _copy(self, opener: Opener) -> raw.Copy:
        with opener() as stream:
            return raw.copied(stream, self._lake)


def opened(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except OSError as error:
        raise RefusedError(
            f"it cannot be read: {error.strerror}. Mend that and load it again."
        ) from None
