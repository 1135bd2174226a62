"""Downloads on their way to raw/. They survive a crash, since a server may give a file only once.

Each has a folder in downloads/, with a note of how the file was listed. The bytes are in `.part`
until the end of the file has been read, and then under the file's own name.
"""

import json
import shutil
import uuid
from dataclasses import asdict, dataclass
from pathlib import Path

from etl.lake import durable
from etl.lake.paths import Lake
from etl.lake.raw import safe_name
from etl.pull.delivery import Delivery

_NOTE = ".listed.json"


@dataclass(frozen=True)
class Download:
    folder: Path
    listed: Delivery

    @classmethod
    def begin(cls, listed: Delivery, lake: Lake) -> "Download":
        download = cls(lake.downloads / uuid.uuid4().hex[:16], listed)
        note = json.dumps(asdict(listed)).encode()
        durable.write_bytes(note, download.folder / _NOTE, lake.staging)
        return download

    @property
    def part(self) -> Path:
        return self.folder / ".part"

    @property
    def whole(self) -> Path:
        return self.folder / (safe_name(self.listed.name).lstrip(".") or "file")

    @property
    def size(self) -> int:
        return next((path.stat().st_size for path in (self.whole, self.part) if path.exists()), 0)

    def finish(self) -> None:
        durable.move_into_place(self.part, self.whole)

    def set_aside(self, lake: Lake) -> Path:
        """Move it to kept/, where no run reads or removes it."""
        is_whole = self.whole.exists()
        target = lake.kept / self.folder.name / (self.whole.name + ("" if is_whole else ".part"))
        durable.move_into_place(self.whole if is_whole else self.part, target)
        self.discard()
        return target

    def discard(self) -> None:
        for path in (self.whole, self.part):
            path.unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)


def left_behind(lake: Lake) -> list[Download]:
    """The downloads that earlier runs did not finish with, oldest first."""
    for part in lake.downloads.glob("[0-9a-f]" * 64):
        part.unlink()  # An earlier release's partial download, which has no note.
    found = []
    for folder in lake.downloads.glob("[0-9a-f]" * 16):
        if (note := folder / _NOTE).exists():
            download = Download(folder, Delivery(**json.loads(note.read_bytes())))
            if download.whole.exists() or download.part.exists():
                found.append((download.listed.modified, note.stat().st_mtime_ns, download))
            else:
                download.discard()
        elif not any(folder.iterdir()):
            folder.rmdir()
    return [download for *_, download in sorted(found, key=lambda each: each[:2])]
