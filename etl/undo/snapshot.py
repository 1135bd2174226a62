"""Give a new folder a lake's files, by hard links where the file system allows.

That is safe because no file in a lake is changed in place, but for the ledger and meff.toml.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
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
            shutil.copymode(lake.root, root)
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
    others = [file for top in _copied_whole(lake) for file in folders.files(top, "")]
    _link({*others, *filter(Path.exists, tables)}, lake, target)
    for file in (lake.root / "meff.toml", lake.synthetic):
        if os.access(file, os.R_OK):
            shutil.copy2(file, target.root)


def _link(files: Iterable[Path], lake: Lake, target: Lake) -> None:
    paths, start = sorted(map(str, files)), len(str(lake.root))
    mode, made = target.root.stat().st_mode, set()
    with progress("Linking", len(paths)) as advance, access.masked(mode):
        for path in paths:
            link = f"{target.root}{path[start:]}"
            if (folder := link.rpartition("/")[0]) not in made:
                Path(folder).mkdir(parents=True, exist_ok=True)
                made.add(folder)
            try:
                os.link(os.path.realpath(path) if os.path.islink(path) else path, link)  # noqa: PTH114
            except OSError:  # Another file system, or another user's file.
                shutil.copy2(path, link)
            advance(1)
