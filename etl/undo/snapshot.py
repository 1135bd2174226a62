"""Give a new folder a lake's files, by hard links where the file system allows.

meff changes no file in place, but for the ledger. Other tools do: `cp` of a backup over the lake
writes through every link. So a snapshot has a manifest of its own, which then refuses those files.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from etl.errors import UsageError
from etl.lake import access, durable, folders
from etl.lake.paths import Lake
from etl.progress import progress
from etl.upgrade.steps import ledger_copy

_UNFINISHED = "This snapshot is not whole. Delete the folder, and run `meff snapshot` again.\n"


@contextmanager
def unfinished(target: Lake, lake: Lake) -> Iterator[None]:
    """Claim an empty folder. No command takes it for a lake unless the block ends well."""
    root = target.root
    if root.exists() and not (root.is_dir() and {*os.listdir(root)} <= {"lost+found"}):  # noqa: PTH208
        raise UsageError(f"{root} is not an empty folder. Name a new one for the snapshot.")
    if any(
        root.is_relative_to(each.resolve())
        for each in (*_copied_whole(lake), lake.data, lake.curated)
    ):
        raise UsageError(f"{root} is among the lake's own files. Name a folder outside them.")
    with access.inspecting(lake):
        if not root.exists():
            root.mkdir(parents=True)
            durable.match_folder(root, lake.root)
        target.unfinished.write_text(_UNFINISHED)
        durable.sync_folder(root)
        _copy(lake, target)
    yield
    os.sync()  # Far faster than an fsync for each of ten years' files.
    target.unfinished.unlink()
    durable.sync_folder(root)


def _copied_whole(lake: Lake) -> tuple[Path, ...]:
    return lake.raw, lake.documents, lake.kept, lake.meta, lake.ops


def _copy(lake: Lake, target: Lake) -> None:
    """Strays in data/ and curated/ stay behind. The catalog names its lake, so it is made anew."""
    with ledger_copy(lake) as ledger:
        tables = [lake.root / path for path in ledger.outputs.sizes()]
        ledger.save_as(target.ledger)
    durable.match_folder(target.ledger, target.root)
    others = [file for top in _copied_whole(lake) for file in folders.files(top, "")]
    own = {lake.manifest, lake.runs, lake.root / "meff.toml", lake.synthetic, lake.as_of}
    _link({*others, *filter(Path.exists, tables)} - own, lake, target)
    for file in own:
        if os.access(file, os.R_OK):
            _copy_file(file, target.root / file.relative_to(lake.root))


def _link(files: Iterable[Path], lake: Lake, target: Lake) -> None:
    paths, start = sorted(map(str, files)), len(str(lake.root))
    made = set()
    with progress("Linking", len(paths)) as advance:
        for path in paths:
            link = f"{target.root}{path[start:]}"
            if (folder := link.rpartition("/")[0]) not in made:
                _make_folder(Path(folder))
                made.add(folder)
            try:
                os.link(os.path.realpath(path) if os.path.islink(path) else path, link)  # noqa: PTH114
            except OSError:  # Another file system, or another user's file.
                _copy_file(Path(path), Path(link))
            advance(1)


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        with access.masked(folder.parent.stat().st_mode):
            folder.mkdir()
        durable.match_folder(folder, folder.parent)


def _copy_file(file: Path, copy: Path) -> None:
    """With its group, mode and times, as far as this user and this file system allow."""
    status = file.stat()
    _make_folder(copy.parent)
    with access.masked(status.st_mode):
        shutil.copyfile(file, copy)
    with suppress(OSError):
        os.chown(copy, -1, status.st_gid)
    with suppress(OSError):
        shutil.copystat(file, copy)
