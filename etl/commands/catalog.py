"""`meff catalog`: a DuckDB file for the lake as it is seen from another machine."""

import logging
import re
import tempfile
from pathlib import Path

from etl import pipeline
from etl.catalog import database
from etl.errors import MeffError, UsageError
from etl.lake import access
from etl.lake.paths import Lake
from etl.output import destination

log = logging.getLogger(__name__)

_DRIVE_OR_SHARE = re.compile(r"[A-Za-z]:([\\/]|$)|\\\\")
_URL = re.compile(r"(?P<scheme>\w+)://(?P<authority>[^/]*)")


def write(root: str, output: Path, lake: Lake) -> None:
    """The views are made on an empty lake, so neither `root` nor `lake` need be within reach."""
    access.check_readable_at(location := _location(root))
    destination.check(output)
    if output.resolve() == lake.database:
        raise UsageError(f"{output} is the lake's own catalog. Give --output another file.")
    if database.is_outdated(lake):
        log.warning("The file will work once `meff run` or `meff load` has upgraded %s", lake.root)
    with tempfile.TemporaryDirectory(prefix="meff-") as folder:
        empty = Lake(Path(folder))
        with pipeline.writing(empty, None) as run:
            for event in pipeline.build_tables(run):
                raise MeffError(event)
        with destination.replacing(output) as path:
            database.create(path, empty, location)


def _location(root: str) -> str:
    if _DRIVE_OR_SHARE.match(root):
        return root.rstrip("\\/")
    if url := _URL.match(root):
        if "@" in url["authority"] or "?" in root:
            raise UsageError(
                "Leave credentials and options out of --root. DuckDB's CREATE SECRET takes them."
            )
        if url["scheme"] in ("http", "https") or not url["authority"]:
            raise UsageError(
                "DuckDB cannot list files there. Give --root a path or s3://bucket/folder."
            )
    elif not root.startswith(("/", "~")):
        raise UsageError(
            f"--root {root} would depend on the folder that DuckDB starts in. "
            r"Give the whole path, such as /mnt/meff, Z:\meff or s3://bucket/meff."
        )
    return root.rstrip("/")
