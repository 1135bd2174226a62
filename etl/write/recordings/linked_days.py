"""The days whose recordings have a say in how another day's are read."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta

from etl.lake.ledger import Ledger
from etl.read.recordings.fix.clocks import HOUR
from etl.write.recordings.decode import Decoded
from schemas.feeds.bmegate import BMEGATE
from schemas.feeds.feed import Day
from schemas.layout import SEGMENTS


def with_linked(days: set[Day], recordings: Sequence[Decoded], ledger: Ledger) -> set[Day]:
    """These days, and those that must be made together with them."""
    found = days | {day for each in recordings for day in _of_connections(each, days, ledger)}
    dates = {day.session_date for day in days if day.feed == BMEGATE.name}
    given = {each.survey.given for each in recordings}
    # A channel that a recording cannot place is rejected, unless another one places it.
    dates |= {
        on
        for each in recordings
        for (_, on), at in each.survey.used.places.items()
        if not at.segment
    }
    for day in (Day(BMEGATE.name, segment, on) for on in dates for segment in SEGMENTS):
        rows = (row for row in ledger.recorded.on(day) if row.is_wanted)
        if any(ledger.version(row.version_id).segment in given for row in rows):
            found.add(day)
    return found


def evenings(days: Iterable[Day], ledger: Ledger) -> Iterator[Day]:
    """Next days with a log of unknown clock, whose local evening may have been read as night."""
    for day in days:
        after = day._replace(session_date=day.session_date + timedelta(1))
        rows = ledger.recorded.on(after)
        if any(each.rule == "no_logon" for row in rows for each in row.warnings):
            yield after


def _of_connections(recording: Decoded, days: set[Day], ledger: Ledger) -> Iterator[Day]:
    """A connection's clock is shown on the day that it opens, and moves its evening's messages."""
    had = ledger.recorded.days(recording.task.version.id)
    for each in recording.survey.connections:
        if each.asked is None:
            first, last = each.day_at(each.opened), each.day_at(each.closed + 2 * HOUR)
            own = {day for day in had | set(recording.messages) if first <= day <= last}
            if not days.isdisjoint(own := own | {first}):
                yield from own
