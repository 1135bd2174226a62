"""What can happen to a file or folder of a lake. Each harm is called with its path."""

import shutil

import polars as pl


def lose(path):
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def copy(source, target):
    target.parent.mkdir(parents=True, exist_ok=True)
    (shutil.copytree if source.is_dir() else shutil.copy)(source, target)


def overwrite(path, change):
    """Give each file at or below the path other bytes. A snapshot that shares it keeps the old."""
    for file in [path] if path.is_file() else [each for each in path.rglob("*") if each.is_file()]:
        content = change(file.read_bytes())
        file.unlink()
        file.write_bytes(content)


def empty(path):
    overwrite(path, lambda content: b"")


def zero(path):
    """As some file systems leave a file after a power cut."""
    overwrite(path, lambda content: bytes(len(content)))


def cut(path):
    overwrite(path, lambda content: content[: len(content) // 3])


def garble(path):
    overwrite(path, lambda content: b"garbage" * 999)


def alter(path):
    pl.read_parquet(path).with_columns(pl.col("close") + 1).write_parquet(path)


def duplicate(path):
    """As a file manager or a sync tool names a copy."""
    names = (path.with_stem(f"{path.stem} {number}") for number in range(2, 99))
    copy(path, next(each for each in names if not each.exists()))


def litter(path):
    """As macOS does on a share."""
    for each in list(path.rglob("*.*")):
        each.with_name(f"._{each.name}").write_bytes(b"Mac OS X")
