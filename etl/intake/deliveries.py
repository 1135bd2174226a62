"""Go through what a source offers, archives included, and archive what is new."""

from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import IO

from etl import limits
from etl.errors import Exit, MeffError, RefusedError
from etl.intake.receiver import Receiver
from etl.intake.recordings import RecordingReceiver
from etl.lake.file_version import Status
from etl.lake.ledger import Ledger, Sighting
from etl.lake.paths import Lake
from etl.output import terminal
from etl.pull import archives, local
from etl.pull.delivery import Delivery, Fate, Kept, PathError, Postponed, Selection, Source
from etl.read.recordings import forms
from etl.summary import KEPT, UNKNOWN, WAITING, WOULD_LOAD, Outcome, Summary
from schemas import names

_UNKNOWN_NAME = (
    "its name is not one of MEFF's, and it is not a recording of a feed. Give it the name that it "
    "was delivered under, such as MFII_PV_M3_20240115.TXT."
)
_NOT_OURS = "unknown "
"""Before a stamp: the file was looked into, and need not be again until it changes."""


@dataclass(frozen=True)
class Policy:
    selection: Selection = field(default_factory=Selection)
    trust_stamps: bool = True
    """Whether a file of unchanged size and time is passed over unread."""
    retry_refused: bool = False
    force: bool = False
    """Whether an older version may displace a newer one."""
    dry_run: bool = False
    segment: str | None = None
    """Of any binary recording."""


class Intake:
    def __init__(self, lake: Lake, ledger: Ledger, summary: Summary, policy: Policy) -> None:
        self._lake, self._ledger, self._summary, self._policy = lake, ledger, summary, policy
        self._receiver = Receiver(
            lake, ledger, summary, policy.selection, policy.retry_refused, policy.force
        )
        self._recordings = RecordingReceiver(self._receiver, policy.segment, policy.dry_run)
        self._stamps = ledger.stamps() if policy.trust_stamps else {}

    def take(self, source: Source) -> None:
        wanted = {}
        for found in source.list():
            if isinstance(found, MeffError):
                self._summary.errors.append(found)
            elif (
                self._pass_over(found, reopen=source.is_local) is None
                and (not source.is_local or self._may_be_ours(found))
                and not self._only_listed(found, source)
            ):
                wanted[found.origin] = found
        if self._policy.dry_run and not source.is_local:
            return
        deliveries = sorted(
            wanted.values(), key=lambda delivery: (delivery.modified, delivery.origin)
        )
        label = "Archiving" if source.is_local else "Downloading"
        with (
            terminal.progress(label, sum(each.size for each in deliveries)) as advance,
            closing(source.fetch(deliveries)) as arrivals,
        ):
            for delivery, fetched in arrivals:
                if isinstance(fetched, Kept):
                    self._skip(delivery, KEPT, fetched.reason)
                    continue
                if isinstance(fetched, Path):
                    self._summary.downloaded += not source.is_local
                    source.release(fetched, self._take_fetched(delivery, fetched, source))
                else:
                    self._report(delivery, fetched)
                advance(wanted[delivery.origin].size if delivery.origin in wanted else 0)

    def _take_fetched(self, delivery: Delivery, path: Path, source: Source) -> Fate:
        # Where the server gives no time, the stamp is known only now, from the bytes.
        fate = self._pass_over(delivery, reopen=source.is_local)
        if fate is None:
            fate = self._take(delivery, partial(_open, path), archives.Budget.of(delivery))
            self._ledger.commit()
            return fate
        return self._passed_fate(delivery, fate)

    def _passed_fate(self, delivery: Delivery, fate: Fate) -> Fate:
        """A file that was not read now may be in raw/ from an earlier run."""
        is_seen = self._stamps.get(delivery.origin) == delivery.stamp
        return self._receiver.earlier_fate(delivery) if is_seen and fate is Fate.UNUSED else fate

    def _report(self, delivery: Delivery, trouble: Postponed | MeffError) -> None:
        is_denied = isinstance(trouble, PathError) and trouble.exit_code is Exit.DENIED
        if isinstance(trouble, Postponed):
            self._skip(delivery, WAITING, f"{trouble.reason}; the next run looks again.")
        elif isinstance(trouble, RefusedError):
            self._skip(delivery, Status.REFUSED, str(trouble))
        elif is_denied and _is_nameless(delivery):
            self._unknown(delivery)
        else:
            self._summary.errors.append(trouble)

    def _pass_over(self, delivery: Delivery, *, reopen: bool) -> Fate | None:
        """Judge by name and stamp. None if it must be read, as with `reopen` an archive must."""
        seen = self._stamps.get(delivery.origin) == delivery.stamp
        if seen and not self._policy.retry_refused:
            self._summary.unchanged += 1
            return Fate.UNUSED
        is_sidecar = delivery.name.startswith("._")  # macOS adds one for each file in a zip.
        if is_sidecar or self._stamps.get(delivery.origin) == _NOT_OURS + delivery.stamp:
            self._unknown(delivery)
            return Fate.UNUSED
        if not self._is_selected(delivery.name):
            self._summary.filtered += 1
            return Fate.UNFINISHED
        if seen and not (reopen and archives.is_archive(delivery.name)):
            return None if self._receiver.needs_another_look(delivery) else Fate.UNUSED
        return None

    def _is_selected(self, file_name: str) -> bool:
        selection = self._policy.selection
        if name := names.parse(archives.uncompressed_name(file_name)):
            return selection.has(name)
        if archives.is_archive(file_name):
            return selection.has_day(names.website_zip_day(file_name))
        if names.is_document(file_name):
            return not selection.tables and not selection.segments
        return True

    def _may_be_ours(self, delivery: Delivery) -> bool:
        """A name that means nothing may be a recording's. Only a local file can be peeked at."""
        if not _is_nameless(delivery):
            return True
        head = local.head(delivery, forms.HEAD_BYTES)
        if head and (archives.is_compressed(head) or forms.of(head, strict=not delivery.named)):
            return True
        self._unknown(delivery)
        return False

    def _only_listed(self, delivery: Delivery, source: Source) -> bool:
        """A dry run downloads nothing, so it cannot look inside what is on the server."""
        if self._policy.dry_run and not source.is_local:
            doubt = "it loads only if it is a recording." if _is_nameless(delivery) else None
            self._skip(delivery, WOULD_LOAD, doubt)
            return True
        return False

    def _take(
        self,
        delivery: Delivery,
        opener: archives.Opener,
        budget: archives.Budget,
        depth: int = 0,
        day: date | None = None,
    ) -> Fate:
        try:
            if _is_nameless(delivery):
                if (fate := self._recordings.take(delivery, opener, budget)) is not None:
                    return fate
                self._unknown(delivery, remember=not depth)
                return Fate.UNUSED
            with opener() as stream:
                if archives.is_archive(delivery.name):
                    return self._unpack(
                        delivery,
                        stream,
                        budget,
                        depth + 1,
                        names.website_zip_day(delivery.name) or day,
                    )
                if not self._policy.dry_run:
                    return self._receiver.receive(delivery, stream, day)
                self._receiver.preview(delivery, stream, day)
        except RefusedError as error:
            if isinstance(error, archives.LimitError) and depth:
                raise
            self._receiver.refuse(delivery, str(error))
        return Fate.UNUSED

    def _unpack(
        self,
        archive: Delivery,
        stream: IO[bytes],
        budget: archives.Budget,
        depth: int,
        day: date | None,
    ) -> Fate:
        if depth > limits.ARCHIVE_DEPTH:
            raise archives.LimitError(
                f"it holds archives nested more than {limits.ARCHIVE_DEPTH} deep, the limit. "
                "If it is sound, unpack it yourself and load the folder."
            )
        fates = {Fate.ARCHIVED}
        for member, opener in archives.members(archive, stream, budget, self._lake.staging):
            if (fate := self._pass_over(member, reopen=True)) is None:
                fates.add(self._take(member, opener, budget, depth, day))
            else:
                fates.add(self._passed_fate(member, fate))
        self._receiver.forgive(archive)
        if Fate.UNFINISHED not in fates:
            self._ledger.sight(archive.origin, Sighting(archive.stamp, None))
        return max(fates)

    def _unknown(self, delivery: Delivery, *, remember: bool = False) -> None:
        if delivery.named:
            self._skip(delivery, Status.REFUSED, _UNKNOWN_NAME)
            return
        self._skip(delivery, UNKNOWN, None)
        if remember:
            self._ledger.sight(delivery.origin, Sighting(_NOT_OURS + delivery.stamp, None))
            self._ledger.commit()

    def _skip(self, delivery: Delivery, status: str, reason: str | None) -> None:
        self._summary.add(Outcome(delivery.name, status, delivery.origin, reason))


def _is_nameless(delivery: Delivery) -> bool:
    name = delivery.name
    return not (names.parse(name) or archives.is_archive(name) or names.is_document(name))


def _open(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except OSError as error:
        raise RefusedError(
            f"it cannot be read: {error.strerror}. Mend that and load it again."
        ) from None
