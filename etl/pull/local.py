"""Files and folders on this machine."""

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from etl.errors import MeffError, RefusedError, UsageError
from etl.lake.paths import Lake
from etl.pull.delivery import Arrivals, Delivery, Disposition, as_text


class LocalSource:
    is_local = True

    def __init__(self, paths: Sequence[Path], lake: Lake) -> None:
        for path in paths:
            if not path.exists():
                raise UsageError(f"{path} does not exist. Check the path.")
            if not path.is_file() and not path.is_dir():
                raise UsageError(f"{path} is not a file or a folder. Save it under MEFF's name.")
        self._paths = [Path(os.path.normpath(path.absolute())) for path in paths]
        self._own: set[Path] = set(vars(lake).values())
        """The lake may be inside a folder that is loaded, and must not be loaded into itself."""

    def list(self) -> Iterator[Delivery | MeffError]:
        visited = set(self._own)
        for path in self._paths:
            yield from self._walk(path, visited, named=True)

    def fetch(self, deliveries: Sequence[Delivery]) -> Arrivals:
        return ((delivery, Path(delivery.location)) for delivery in deliveries)

    def release(self, path: Path, disposition: Disposition) -> None:
        """The user's own files stay where they are."""

    def paths_without(self, locations: Iterable[str]) -> Sequence[str]:
        """The named paths that neither are nor hold a delivery at any of these locations."""
        held: set[Path] = set()
        for path in map(Path, locations):
            while path not in held:  # The root is its own parent.
                held.add(path)
                path = path.parent
        return [as_text(str(path)) for path in dict.fromkeys(self._paths) if path not in held]

    def _walk(
        self, path: Path, visited: set[Path], *, named: bool = False
    ) -> Iterator[Delivery | MeffError]:
        try:
            status = path.stat()
            if stat.S_ISREG(status.st_mode):
                # ctime reveals a rewrite that kept both the size and the mtime.
                stamp = f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"
                modified = status.st_mtime_ns // 1000
                yield Delivery(
                    as_text(path.name),
                    as_text(str(path)),
                    str(path),
                    status.st_size,
                    modified,
                    stamp,
                    named,
                )
            elif stat.S_ISDIR(status.st_mode) and (named or path.resolve() not in visited):
                visited.add(path.resolve())
                for child in sorted(path.iterdir()):
                    yield from self._walk(child, visited)
        except OSError as error:
            yield RefusedError(
                f"{as_text(str(path))} cannot be read: {error.strerror}. "
                "Mend that and load it again."
            )


def tail(delivery: Delivery, size: int) -> bytes:
    """A local file's last bytes, or none if it cannot be read."""
    with suppress(OSError), Path(delivery.location).open("rb") as file:
        file.seek(max(delivery.size - size, 0))
        return file.read(size)
    return b""


def head(delivery: Delivery, size: int) -> bytes:
    """A local file's first bytes, or none if it cannot be read."""
    with suppress(OSError), Path(delivery.location).open("rb") as file:
        return file.read(size)
    return b""
