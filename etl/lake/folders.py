"""Walk the lake's folders, any of which may be a symbolic link to another disk."""

import os
from collections import deque
from collections.abc import Callable, Iterator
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


def sizes(top: Path, root: Path) -> dict[str, int]:
    """The size of every file that can be reached, by its path from `root`."""
    start = len(os.path.join(root, ""))  # noqa: PTH118
    entries = _entries(top, on_error=lambda error: None)
    return {entry.path[start:]: entry.stat().st_size for entry in entries}


def check_tree(top: Path, depth: int) -> None:
    """Raise for a broken link at `top`, or up to `depth` levels below it."""
    for _ in _entries(top, depth):
        pass


def check_path(path: Path) -> None:
    """Raise if the path is a broken link, or leads through one."""
    for each in (path, *path.parents):
        if each.is_symlink() and not each.exists():
            raise BrokenLinkError(each)


def _raise(error: Exception) -> None:
    raise error


def _entries(
    top: Path, depth: int | None = None, on_error: Callable[[Exception], None] = _raise
) -> Iterator[os.DirEntry[str]]:
    """Hidden names are left out, such as the ._ files that a Mac adds."""
    check_path(top)
    if not top.is_dir():
        return
    # Each folder is read once. A link back to a folder above the top is a loop as well.
    seen = set(map(os.path.realpath, (*top.parents, *top.resolve().parents)))
    waiting = deque([(str(top), os.path.realpath(top), 1)])
    while waiting:
        folder, real, level = waiting.popleft()
        if real in seen:
            continue
        seen.add(real)
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except PermissionError as error:
            on_error(error)
            continue
        for entry in entries:
            # The top of a disk has a lost+found, which only root may read.
            if entry.name.startswith(".") or entry.name == "lost+found":
                continue
            if entry.is_symlink() and not Path(entry).exists():
                on_error(BrokenLinkError(Path(entry)))
            elif not entry.is_dir():
                yield entry
            elif level != depth and entry.is_symlink():
                # Links go last, so that a folder with a second name is found under its own.
                waiting.append((entry.path, os.path.realpath(entry), level + 1))
            elif level != depth:
                waiting.appendleft((entry.path, f"{real}/{entry.name}", level + 1))
