"""Recognise an archive by its name, and list its members. Their names are never used as paths."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO

from etl.pull.archives import compression, encryption, tars, zips
from etl.pull.archives.streams import rejoined
from etl.pull.archives.unpacking import Budget, Member, Opener, refusing_damage, seekable
from etl.pull.delivery import Delivery, as_text
from schemas import names

_COMPRESSED = (".gz", ".bz2", ".xz", ".zst")
_WRAPPERS = (*_COMPRESSED, *encryption.SUFFIXES)
_COMPRESSED_TARS = (".tgz", ".tbz", ".tbz2", ".txz", ".tzst", *(f".tar{s}" for s in _COMPRESSED))
_ARCHIVES = (".zip", ".tar", ".gz", *_COMPRESSED_TARS)
_HEAD_BYTES = 512
_LAST_SECOND = 253_402_214_400
"""The end of the year 9999. A later time means that the archive is damaged."""


def is_archive(name: str) -> bool:
    """An encrypted file counts as an archive, so that it is refused rather than ignored.

    A name such as fix.log.xz does not: recordings are recognised and unpacked by their first bytes.
    """
    while not name.lower().endswith(_ARCHIVES):
        if not name.lower().endswith(_WRAPPERS):
            return False
        name = _stem(name)
        if names.is_known(name):
            return True
    return True


def uncompressed_name(name: str) -> str:
    """The name without the suffixes of compression and encryption."""
    while name.lower().endswith(_WRAPPERS):
        name = _stem(name)
    return name


def members(
    archive: Delivery, stream: IO[bytes], budget: Budget, staging: Path
) -> Iterator[tuple[Delivery, Opener]]:
    """Each file inside, with an opener that is valid until the next file is requested.

    An archive that is damaged as a whole is refused before the first member. A damaged member
    is refused when it has been read to its end, if not before.
    """
    name = archive.name.lower()
    if not name.endswith((".zip", ".tar", *_COMPRESSED_TARS)):
        budget.spend(0, members=1)
        member = _only_member(archive.name, stream, budget)
        yield replace(_delivery(archive, member), named=archive.named), member.open
        return
    with seekable(stream, staging) as file:
        if name.endswith(".zip"):
            found = zips.members(file, budget, archive.modified / 10**6)
        else:
            found = tars.members(file, budget, staging, is_compressed=not name.endswith(".tar"))
        with refusing_damage():
            file.seek(0)
            head = file.read(_HEAD_BYTES)
        if not head.startswith(b"PK"):  # Only some of a zip's members may be encrypted.
            encryption.refuse_if_encrypted(head)
        seen: Counter[str] = Counter()
        for member in found:
            seen[member.path] += 1
            yield _delivery(archive, member, seen[member.path]), member.open


def _only_member(name: str, stream: IO[bytes], budget: Budget) -> Member:
    if name.lower().endswith(_COMPRESSED):
        return Member(_stem(name), 0, None, partial(compression.opened, stream, budget))
    with refusing_damage():
        head = stream.read(_HEAD_BYTES)
    if head.startswith(encryption.SIGNATURE):
        return Member(f"{name} (signature)", 0, None, lambda: nullcontext(rejoined(head, stream)))
    encryption.refuse_if_encrypted(head)
    raise encryption.name_refusal(name.removeprefix(_stem(name)))


def _delivery(archive: Delivery, member: Member, occurrence: int = 1) -> Delivery:
    path = as_text(member.path)
    name = re.split(r"[/\\]", path)[-1]
    # The ledger remembers one file for each origin.
    origin = f"{archive.origin}!{path}" + (f" ({occurrence})" if occurrence > 1 else "")
    modified = archive.modified
    if member.modified is not None and abs(member.modified) < _LAST_SECOND:
        modified = int(member.modified * 10**6)
    # Of two members with one name and one time, the later in the archive is the correction.
    modified += (occurrence - 1) * 10**6
    return Delivery(name, origin, path, member.size, modified, archive.stamp)


def _stem(name: str) -> str:
    return name.rpartition(".")[0]
