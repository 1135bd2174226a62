"""The raw archive: every version of every file, compressed with Zstandard and never altered.

A path says all that the ledger needs, so a lost ledger can be made again from the paths alone:
raw/2024/2024-01-15/<issued>_<size>_<sha256>_<file name>.zst
A recording's folder is raw/recordings/fix, or for a binary one its segment: raw/recordings/M3.
A file of many days is in raw/many-days, and its days are found by reading it.
A file loaded with --as has <table>.<segment>@ before its name, which is percent-encoded.
A copy whose versions have all been removed has the same path below raw/removed/.
"""

import hashlib
import io
import re
from collections.abc import Collection, Iterator, Sequence
from collections.abc import Set as AbstractSet
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import IO, Self
from urllib.parse import quote, unquote

import pyarrow

from etl import threads
from etl.errors import DamagedLakeError, RefusedError
from etl.lake import durable, folders
from etl.lake.file_version import FileVersion, Kind, new_version
from etl.lake.paths import REMOVED_FOLDER, Lake
from schemas import names
from schemas.layout import SEGMENTS
from schemas.registry import TABLES

_CHUNK_BYTES = 1024 * 1024
_PROBES = 100
_RECORDINGS, _MANY_DAYS = "recordings", "many-days"
_GIVEN = re.compile(
    rf"(?P<table>{'|'.join(TABLES)})\.(?P<segment>{'|'.join(SEGMENTS)})@(?P<name>.+)"
)
_LONGEST_ENCODED = 130
"""With all that comes before it, such a name stays within a file system's 255 bytes."""
_ARCHIVED_NAME = re.compile(
    r"(?P<issued>[0-9]+)_(?P<size>[0-9]+)_(?P<sha256>[0-9a-f]{64})_(?P<name>.+)\.zst"
)


@dataclass(frozen=True)
class Copy:
    """A compressed copy in staging, not yet in the archive."""

    path: Path
    sha256: str
    size: int
    sample: Sequence[bytes] = ()
    """The beginnings of lines from all over the file."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.path.unlink(missing_ok=True)


def copied(source: IO[bytes], lake: Lake) -> Copy:
    """Use the copy in a `with` block, which removes it unless it has been archived."""
    digest, size = hashlib.sha256(), 0
    sample: list[bytes] = []

    def chunks() -> Iterator[bytes]:
        nonlocal size
        while chunk := source.read(_CHUNK_BYTES):
            digest.update(chunk)
            sample.extend(sample_lines(chunk, is_first=not size))
            size += len(chunk)
            yield chunk
        if not size:
            yield b""

    path = durable.temporary(lake.staging)
    try:
        with durable.create(path) as target:
            # Zstandard frames set end to end are one stream.
            target.writelines(threads.mapped(_compressed, chunks(), at_once=8))
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return Copy(path, digest.hexdigest(), size, sample)


def sample_lines(chunk: bytes, *, is_first: bool) -> list[bytes]:
    """Take two lines at each of many even steps. One line could always hit the same kind of row."""
    end = b"\n" if b"\n" in chunk else b"\r"
    starts, probes = ({0}, _PROBES) if is_first else (set(), _PROBES // 2)
    for offset in range(0, len(chunk), max(len(chunk) // probes, 16)):
        if start := chunk.find(end, offset) + 1:
            starts.update((start, chunk.find(end, start) + 1 or start))
    beginnings = (chunk[start : start + 256].splitlines() for start in starts)
    return [lines[0] for lines in beginnings if lines and lines[0]]


def _compressed(chunk: bytes) -> bytes:
    frame: bytes = pyarrow.Codec("zstd", compression_level=1).compress(chunk)
    return frame


def add(
    copy: Copy, version: FileVersion, lake: Lake, unsynced: set[Path] | None = None
) -> FileVersion:
    """Move the copy into the archive. This is the only way in."""
    return put_back(copy, replace(version, raw_path=path_for(copy, version)), lake, unsynced)


def path_for(copy: Copy, version: FileVersion) -> str:
    name = f"{version.issued}_{copy.size}_{copy.sha256}_{_archived_name(version)}.zst"
    return f"{_folder(version)}/{name}"


def put_back(
    copy: Copy, version: FileVersion, lake: Lake, unsynced: set[Path] | None = None
) -> FileVersion:
    size = copy.path.stat().st_size
    durable.move_into_place(copy.path, lake.root / str(version.raw_path), unsynced)
    return replace(version, raw_size=size)


def _folder(version: FileVersion) -> str:
    match version.kind:
        case Kind.MANY_DAYS:
            return f"raw/{_MANY_DAYS}"
        case Kind.RECORDING:
            return f"raw/{_RECORDINGS}/{version.segment or 'fix'}"
    return f"raw/{version.file_date:%Y/%F}" if version.file_date else "raw/undated"


def removed_path(raw_path: str) -> str:
    return raw_path.replace("raw/", REMOVED_FOLDER, 1)


def located(raw_path: str, lake: Lake) -> Path:
    usual, removed = lake.root / raw_path, lake.root / removed_path(raw_path)
    return removed if not usual.exists() and removed.exists() else usual


def sizes(lake: Lake) -> tuple[dict[str, int], dict[str, int]]:
    """Of the files in their usual places and of those below raw/removed/, by their usual paths."""
    found = folders.sizes(lake.raw, lake.root)
    moved = [path for path in found if path.startswith(REMOVED_FOLDER)]
    return found, {path.replace(REMOVED_FOLDER, "raw/", 1): found.pop(path) for path in moved}


def _archived_name(version: FileVersion) -> str:
    if version.is_given:
        # Encoded without loss, because a rebuild must give the rows the same source_file.
        return f"{version.table_name}.{version.segment}@{quote(version.file_name, safe='')}"
    return safe_name(version.file_name)


def shortened(name: str) -> str:
    """Cut the start off a user's own file name until it fits in a path of the archive."""
    name = name[-_LONGEST_ENCODED:]
    while len(quote(name, safe="")) > _LONGEST_ENCODED:
        name = name[1:]
    return name


def safe_name(name: str) -> str:
    """Make a name from outside safe to use in a path. MEFF's own names stay as they are."""
    return re.sub(r"[^A-Za-z0-9_.-]", "_", name)[-120:]


class _Checked(io.RawIOBase):
    """A version's original bytes. Reaching their end proves that they are the ones archived."""

    def __init__(self, stream: IO[bytes], version: FileVersion) -> None:
        self._stream, self._version, self._digest = stream, version, hashlib.sha256()

    def read(self, size: int = -1, /) -> bytes:
        try:
            chunk = self._stream.read(size)
        except OSError as error:
            raise _damaged(self._version, "damaged") from error
        self._digest.update(chunk)
        if not chunk and self._digest.hexdigest() != self._version.sha256:
            raise _damaged(self._version, "damaged")
        return chunk


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    with path.open("rb") as packed, pyarrow.CompressedInputStream(packed, "zstd") as stream:
        yield stream


@contextmanager
def opened(version: FileVersion, lake: Lake) -> Iterator[IO[bytes]]:
    path = located(version.raw_path or "", lake)
    if not path.is_file():
        folders.check_path(path)
        raise _damaged(version, "missing")
    with unpacked(path) as stream:
        try:
            yield _Checked(stream, version)  # type: ignore[misc]
        except RefusedError:
            # Damage to our copy must not be blamed on the file. It shows at the copy's end.
            check(version, lake)
            raise


def check(version: FileVersion, lake: Lake) -> None:
    with opened(version, lake) as stream:
        while stream.read(_CHUNK_BYTES):
            pass


def begins_with(longer: FileVersion, shorter: FileVersion, lake: Lake) -> bool:
    """Whether one version is the other with more at its end, as a log that has grown is."""
    digest, left = hashlib.sha256(), shorter.size
    with opened(longer, lake) as stream:
        while left and (chunk := stream.read(min(left, _CHUNK_BYTES))):
            digest.update(chunk)
            left -= len(chunk)
    return digest.hexdigest() == shorter.sha256


def _damaged(version: FileVersion, state: str) -> DamagedLakeError:
    return DamagedLakeError(
        f"The raw copy of {version.file_name} is {state}: {version.raw_path}. Restore it from a "
        "backup, or fetch the file again and pass it to `meff load`."
    )


def unknown(found: Collection[str], known: AbstractSet[str], lake: Lake) -> Iterator[FileVersion]:
    """The versions among the paths found that are not known, as far as their paths describe them.

    A copy that someone has duplicated, under another name or in another folder, is left out.
    """
    if not (new := [path for path in found if path not in known]):
        return
    versions = [version for path in sorted(new) if (version := _version_at(path, lake))]
    seen = {_identity(path) for path in known}
    for version in sorted(versions, key=_is_misplaced):
        if not (_is_misplaced(version) and _identity(str(version.raw_path)) in seen):
            seen.add(_identity(str(version.raw_path)))
            yield version


def _identity(raw_path: str) -> tuple[str, ...]:
    return tuple(raw_path.rpartition("/")[2].split("_")[:3])


def _is_misplaced(version: FileVersion) -> bool:
    folder = str(version.raw_path).rpartition("/")[0]
    return version.kind is Kind.UNKNOWN or folder != _folder(version)


def _version_at(raw_path: str, lake: Lake) -> FileVersion | None:
    if not (parts := _ARCHIVED_NAME.fullmatch(raw_path.rpartition("/")[2])):
        return None
    path = located(raw_path, lake)
    status = path.stat() if path.exists() else None
    return replace(
        _classified(raw_path, parts["name"]),
        sha256=parts["sha256"],
        size=int(parts["size"]),
        modified=int(parts["issued"]),
        issued=int(parts["issued"]),
        received=status.st_mtime_ns // 1000 if status else 0,
        raw_path=raw_path,
        raw_size=status.st_size if status else 0,
    )


def _classified(raw_path: str, file_name: str) -> FileVersion:
    top, folder = raw_path.split("/")[1], raw_path.split("/")[-2]
    name = names.parse(file_name)
    if given := _GIVEN.fullmatch(file_name):
        name = names.FileName(TABLES[given["table"]], given["segment"], None, names.OWN_RANK)
        file_name = unquote(given["name"])
    if top == _RECORDINGS:
        return new_version(
            Kind.RECORDING, file_name, raw_path, folder if folder in SEGMENTS else None
        )
    if name:
        kind = Kind.MANY_DAYS if top == _MANY_DAYS else Kind.DAILY
        version = new_version(kind, file_name, raw_path).with_name(name)
        with suppress(ValueError):  # In a folder that is not named for a day, it has none yet.
            version = version.queued_for(date.fromisoformat(folder), already_in_lake=True)
        return version
    if segment := names.margin_file_segment(file_name):
        return new_version(Kind.MARGIN, file_name, raw_path, segment)
    kind = Kind.DOCUMENT if names.is_document(file_name) else Kind.UNKNOWN
    return new_version(kind, file_name, raw_path)
