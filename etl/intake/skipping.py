"""Decide, without reading a delivery whole, whether the command can pass over it."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto

from etl.intake.naming import UNKNOWN_NAME, Label
from etl.intake.receiver import FILTERED, Policy, Receipt, not_archived
from etl.lake.file_version import Kind, Status
from etl.lake.ledger import Ledger
from etl.lake.sightings import Outcome, Sighting
from etl.pull import archives, local
from etl.pull.archives.compression import is_compressed
from etl.pull.delivery import Delivery, Source
from etl.read.recordings import forms
from etl.read.text import days
from etl.summary import UNKNOWN, Count
from schemas import names

UNCHANGED = Receipt(Count.UNCHANGED)
_PEEK_BYTES = 4096


class Place(Enum):
    """Where a delivery is, and so what a look at it costs."""

    SERVER = auto()
    DISK = auto()
    """Only here can a file's first and last bytes be read without the rest."""
    ARCHIVE = auto()

    @classmethod
    def of(cls, source: Source) -> "Place":
        return cls.DISK if source.is_local else cls.SERVER


class Skipping:
    def __init__(
        self, ledger: Ledger, policy: Policy, classify: Callable[[Delivery], Label]
    ) -> None:
        self._ledger, self._policy, self._classify = ledger, policy, classify
        self._seen = ledger.sightings.by_origin() if policy.trust_stamps else {}

    def reason_to_skip(self, delivery: Delivery, place: Place) -> Receipt | None:
        """None if the delivery has to be read."""
        seen = self._seen.get(delivery.origin)
        is_unchanged = seen == Sighting(delivery.stamp)
        if is_unchanged and not self._policy.retry_refused:
            return UNCHANGED
        label = self._classify(delivery)
        if delivery.name.startswith("._"):  # macOS adds one of these for each file in a zip.
            return unknown(delivery)
        if label.kind is Kind.UNKNOWN and (
            seen == Sighting(delivery.stamp, Outcome.NOT_OURS)
            or (place is Place.DISK and not is_unchanged and not _may_be_recording(delivery))
        ):
            return unknown(delivery)
        if not (
            self._is_selected(delivery, label)
            or (place is Place.DISK and self._has_more_days(delivery, label))
        ):
            return FILTERED
        return UNCHANGED if is_unchanged and not self._may_retry(delivery, label, place) else None

    def _may_retry(self, delivery: Delivery, label: Label, place: Place) -> bool:
        """Whether an unchanged file was refused, or is an archive at hand that may hold such."""
        if label.kind is Kind.ARCHIVE and place is not Place.SERVER:
            return True
        earlier = self._ledger.last_seen(delivery.origin)
        return bool(earlier and earlier.status is Status.REFUSED and earlier.is_current)

    def _is_selected(self, delivery: Delivery, label: Label) -> bool:
        selection = self._policy.selection
        match label.kind:
            case Kind.ARCHIVE if inner := names.parse(archives.uncompressed_name(delivery.name)):
                return selection.has(inner)
            case Kind.ARCHIVE:
                return selection.has_day(names.website_zip_day(delivery.name))
            case Kind.MARGIN | Kind.DOCUMENT:
                return selection.has_undated(label.segment)
        return label.name is None or selection.has(label.name)

    def _has_more_days(self, delivery: Delivery, label: Label) -> bool:
        """A local file that is named for a day outside the selection may hold days inside it."""
        name = label.name
        if not (name and self._policy.selection.has(replace(name, day=None))):
            return False
        first = local.head(delivery, _PEEK_BYTES).splitlines()[:-1]
        last = local.tail(delivery, _PEEK_BYTES).splitlines()[1:]
        return days.may_be_many(first + last, name)


def _may_be_recording(delivery: Delivery) -> bool:
    head = local.head(delivery, forms.HEAD_BYTES)
    return bool(head and forms.detect(head, strict=not delivery.named)) or is_compressed(head)


def unknown(delivery: Delivery) -> Receipt:
    if delivery.named:
        return not_archived(delivery, Status.REFUSED, UNKNOWN_NAME)
    return not_archived(delivery, UNKNOWN)
