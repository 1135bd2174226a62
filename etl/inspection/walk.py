"""Report on a file, or on each member of an archive, as a load would take them."""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from etl import limits
from etl.errors import RefusedError
from etl.inspection import report
from etl.inspection.report import ARCHIVED, RECORDING, Report
from etl.intake.naming import Naming
from etl.lake import durable
from etl.lake.file_version import Kind, Status
from etl.lake.paths import Lake
from etl.pull import archives
from etl.pull.archives.compression import decompressed, is_compressed
from etl.pull.archives.unpacking import Budget, LimitError, Opener
from etl.pull.delivery import Delivery
from etl.read.recordings import forms
from etl.summary import UNKNOWN
from schemas import names

_RECORDINGS = {
    forms.Form.FIX: "it is a FIX log, and would be loaded as a recording.",
    forms.Form.PCAP: "it is a packet capture, and would be loaded as a recording, with --segment.",
    forms.Form.STREAM: "it holds BMEGate messages, and would be loaded as such, with --segment.",
}


def reports(delivery: Delivery, naming: Naming) -> Iterator[Report]:
    with tempfile.TemporaryDirectory() as scratch:
        walk = _Walk(naming, Budget.for_archive(delivery), Lake(Path(scratch)))
        walk.scratch.staging.mkdir()
        try:
            yield from walk.file(delivery, Path(delivery.location), 0, None)
        except RefusedError as error:
            yield Report.for_delivery(delivery, Status.REFUSED, str(error))


@dataclass(frozen=True)
class _Walk:
    naming: Naming
    budget: Budget
    scratch: Lake

    def file(
        self, delivery: Delivery, path: Path, depth: int, day: date | None
    ) -> Iterator[Report]:
        label = self.naming.classify(delivery)
        if delivery.name.startswith("._"):
            yield Report.for_delivery(delivery, UNKNOWN, "it is macOS's note on another file.")
        elif label.kind is Kind.ARCHIVE:
            day = names.website_zip_day(delivery.name) or day
            yield from self._archive(delivery, path, depth + 1, day)
        elif name := label.name:
            yield report.of_table(delivery, path, name, day, self.scratch)
        elif label.kind is not Kind.UNKNOWN:
            yield Report.for_delivery(
                delivery, ARCHIVED, "no table reads it, but it is kept in raw/."
            )
        elif form := forms.detect(self._head(path), strict=not delivery.named):
            yield Report.for_delivery(delivery, RECORDING, _RECORDINGS[form])
        else:
            yield report.of_unknown(delivery, path)

    def _archive(
        self, archive: Delivery, path: Path, depth: int, day: date | None
    ) -> Iterator[Report]:
        if depth > limits.ARCHIVE_DEPTH:
            raise LimitError(
                f"it holds archives nested more than {limits.ARCHIVE_DEPTH} deep, the limit. "
                "If it is sound, unpack it yourself."
            )
        with path.open("rb") as stream:
            for member, opener in archives.members(
                archive, stream, self.budget, self.scratch.staging
            ):
                try:
                    yield from self._member(member, opener, depth, day)
                except LimitError:
                    raise
                except RefusedError as error:
                    yield Report.for_delivery(member, Status.REFUSED, str(error))

    def _member(
        self, member: Delivery, opener: Opener, depth: int, day: date | None
    ) -> Iterator[Report]:
        # A member can be read only once, and a report takes several passes.
        with durable.staged(self.scratch.staging) as copy:
            with opener() as stream, copy.open("wb") as target:
                shutil.copyfileobj(stream, target)
            yield from self.file(member, copy, depth, day)

    def _head(self, path: Path) -> bytes:
        with path.open("rb") as stream:
            head = stream.read(forms.HEAD_BYTES)
            if not is_compressed(head):
                return head
            stream.seek(0)
            return decompressed(head, stream, self.budget).read(forms.HEAD_BYTES)
