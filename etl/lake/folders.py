"""Walk the lake's folders, any of which may be a symbolic link to another disk."""

import os
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from etl.errors import MeffError


class BrokenLinkError(MeffError):
    """Not a DamagedLakeError: the files may be whole, so nothing may be refused or made again."""

    def __init__(self, link: Path) -> None:
        super().__init__(
            f"{link} is a link to {link.readlink()}, which cannot be reached. "
            "Mount that disk, or correct the link, and run the command again."
        )


def files(top: Path, suffix: str) -> Iterator[Path]:
    """Every file with this suffix, through links too. A folder that cannot be read raises."""
    return (Path(entry) for entry in _entries(top) if entry.name.endswith(suffix))


def check_tree(top: Path, depth: int) -> None:
    """Raise for a broken link at `top`, or up to `depth` levels below it."""
    for _ in _entries(top, depth):
        pass


def check_path(path: Path) -> None:
    """Raise if the path is a broken link, or leads through one."""
    for each in (path, *path.parents):
        if each.is_symlink() and not each.exists():
            raise BrokenLinkError(each)


def _entries(top: Path, depth: int | None = None) -> Iterator[os.DirEntry[str]]:
    check_path(top)
    if not top.is_dir():
        return
    # Each folder is read once. A link back to a folder above the top is a loop as well.
    seen = {*top.parents, *top.resolve().parents}
    waiting = deque([(top, 1)])
    while waiting:
        folder, level = waiting.popleft()
        if (real := folder.resolve()) in seen:
            continue
        seen.add(real)
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
        for entry in entries:
            if entry.is_symlink():
                check_path(Path(entry))
            if not entry.is_dir():
                yield entry
            # The top of a disk has a lost+found, which only root may read.
            elif level != depth and entry.name != "lost+found":
                # Links go last, so that a folder with a second name is found under its own.
                add = waiting.append if entry.is_symlink() else waiting.appendleft
                add((Path(entry), level + 1))
