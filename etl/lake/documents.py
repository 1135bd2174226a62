"""The readable copies, in documents/, of the PDFs in raw/."""

import shutil
from pathlib import Path

from etl.lake import durable, raw
from etl.lake.file_version import FileVersion
from etl.lake.files import file_hash
from etl.lake.paths import Lake


def write(version: FileVersion, lake: Lake) -> None:
    with raw.opened(version, lake) as content, durable.staged(lake.staging) as path:
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)
        durable.move_into_place(path, _path(version, lake))


def delete(version: FileVersion, lake: Lake) -> None:
    _path(version, lake).unlink(missing_ok=True)


def is_intact(version: FileVersion, lake: Lake) -> bool:
    return file_hash(_path(version, lake)) == version.sha256


def is_there(version: FileVersion, lake: Lake) -> bool:
    """A cheaper test than `is_intact`, by size alone."""
    path = _path(version, lake)
    return path.is_file() and path.stat().st_size == version.size


def _path(version: FileVersion, lake: Lake) -> Path:
    return lake.documents / str(version.sha256)[:12] / raw.safe_name(version.file_name)
