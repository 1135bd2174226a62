"""Find the day or days that a table's file holds, and pass it to the receiver."""

import logging
import shlex
from collections.abc import Callable
from dataclasses import replace
from datetime import date

from etl.errors import RefusedError
from etl.intake import dating
from etl.intake.naming import Label
from etl.intake.receiver import FILTERED, Receipt, Receiver, not_archived, version_for
from etl.intake.splits import Splits
from etl.lake import raw
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.ledger import Ledger
from etl.pull.delivery import Delivery, Disposition
from etl.summary import EMPTY, WOULD_LOAD
from schemas.feeds.feed import Day
from schemas.names import OWN_RANK, FileName

log = logging.getLogger(__name__)


def receive(
    delivery: Delivery,
    name: FileName,
    copied: Callable[[], raw.Copy],
    zip_day: date | None,
    receiver: Receiver,
    splits: Splits,
) -> Receipt:
    selection = receiver.policy.selection
    if name.rank == OWN_RANK:
        delivery = replace(delivery, name=raw.shortened(delivery.name))
    if receiver.policy.dry_run and name.day and selection.has(name):
        return not_archived(delivery, WOULD_LOAD)
    with copied() as copy:
        file = version_for(delivery, Label(Kind.DAILY, name), copy)
        try:
            file, days = dating.find_days(file, name, copy, splits, zip_day)
        except RefusedError as error:
            return receiver.store(delivery, copy, file.refused_without_day(str(error)))
        if not days:
            return not_archived(delivery, EMPTY, "it has no rows and no date.")
        if not (wanted := [day for day in days if selection.has(replace(name, day=day))]):
            return FILTERED
        copies = receiver.ledger.between(file.table_name, file.segment, min(wanted), max(wanted))
        held = {each.file_date for each in copies if each.sha256 == file.sha256}
        versions = (file.queued_for(day, already_in_lake=day in held) for day in wanted)
        left_out = [Day("", name.segment, day) for day in {*days} - {*wanted}]
        receipt = receiver.store(delivery, copy, *versions, left_out=left_out)
        _warn_if_loaded_elsewhere(file, receiver.ledger)
    if left_out:
        stored = receiver.ledger.find(receipt.version_id or 0)
        if not stored or len(receiver.ledger.sharing_copy(stored.raw_path)) < len(days):
            return receipt._replace(disposition=Disposition.UNFINISHED)
    return receipt


def _warn_if_loaded_elsewhere(file: FileVersion, ledger: Ledger) -> None:
    """Loading a file again with the right --as or --segment does not undo the wrong one."""
    named = ledger.named(file.file_name) if file.is_given else []
    copies = (each for each in named if each.sha256 == file.sha256 and each.status is Status.LOADED)
    places = {(each.table_name, each.segment) for each in copies}
    for table, segment in sorted(places - {(file.table_name, file.segment)}):
        log.warning(
            "%s is also loaded as %s of %s. To undo that: meff remove %s --table %s --segment %s",
            *(file.file_name, table, segment, shlex.quote(file.file_name), table, segment),
        )
