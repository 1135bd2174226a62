"""Read a Logon's fields, also if the engine masked its password and so broke its checksum."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from etl.read.recordings.fix.frames import Frames

LOGON = "A"
LOCAL_TIME = 21501

# A User Request, BE, may carry passwords too.
_OPENING = re.compile(rb"8=FIXT?\.[0-9]\.[0-9]([\x01|])9=([0-9]{1,9})\1(?=35=(?:A|BE)\1)")
_TRAILER = re.compile(r"[\x01|]10=[0-9]{3}")
_FIELD = re.compile(r"(?s)([0-9]{1,9})=(.*)")
_MASK = re.compile(r"(?i)(.)\1*|\W*|.*(?:\*\*|xxx|redact|hidden|mask|remove|passw).*")
_USER, _PASSWORD = 553, 554
_WANTED = (34, 35, 49, 50, 52, 56, 57, 108, 1408, LOCAL_TIME, 21505)


class Logon(NamedTuple):
    fields: dict[int, str]
    """Only the tags that are of use, so never a password."""
    is_masked: bool
    is_complete: bool
    """Whether a tag that it lacks was not sent."""


def read(frames: Frames, message: int) -> Logon | None:
    """None if the message does not start as a Logon or a User Request does."""
    end = frames.ends[message]
    if not (opening := _OPENING.match(frames.block, frames.starts[message], end)):
        return None
    text = frames.block[opening.end() : end].decode("latin-1")
    body, *after = _TRAILER.split(text.rstrip("\r\n"), 1)
    parts = [_FIELD.fullmatch(each) for each in body.split(opening[1].decode())]
    fields = {int(part[1]): part[2] for part in reversed(parts) if part}
    has_mask = _PASSWORD in fields and bool(_MASK.fullmatch(fields[_PASSWORD]))
    is_resized = bool(after) and all(parts) and len(body) + 1 != int(opening[2])
    is_masked = has_mask or (is_resized and not fields.keys().isdisjoint((_USER, _PASSWORD)))
    is_complete = frames.faults[message] is None or (is_masked and bool(after))
    return Logon({tag: fields[tag] for tag in _WANTED if tag in fields}, is_masked, is_complete)


def damaged(frames: Frames) -> Iterator[tuple[int, Logon]]:
    for message in frames.faults.is_not_null().arg_true():
        if logon := read(frames, message):
            yield message, logon
