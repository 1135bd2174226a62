"""Decide whether a MEFF connection's times are UTC or Madrid's, when its log does not say.

All times here are microseconds since 1970 as a message has them, in whichever zone that is.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple
from zoneinfo import ZoneInfo

from etl.read.text.times import DAY
from schemas.feeds.feed import Day
from schemas.feeds.meffgate import MEFFGATE
from schemas.layout import ZONE

HOUR = DAY // 24
_SECOND = 10**6
_SKEW = 300 * _SECOND
"""How far apart the client's clock and the server's may be."""
_TIMESTAMP = re.compile(
    rb"(?<![0-9:])([0-9]{2}):([0-9]{2}):([0-9]{2})(?:[.,:][0-9]+)?"
    rb"(?: ?(Z\b|UTC\b|GMT\b)| ?([-+])([01][0-9]):?([0-9]{2})\b)?"
)

TradeTimes = Callable[[Day, Sequence[str]], Mapping[str, int]]
"""For trade ids of a day, the times in UTC that MEFF's files give them."""


class Source(StrEnum):
    LOGON = "the Logon"
    TIMESTAMPS = "the log's timestamps"
    FILES = "the day's trade files"


class Clock(NamedTuple):
    is_local: bool
    source: Source | None
    """None if nothing shows it."""


class Choice(NamedTuple):
    """The clock that a session used from some time on."""

    session: str
    at: int
    clock: Clock


@dataclass(frozen=True)
class Connection:
    """A session's inbound messages in one log, from one Logon to the next."""

    session: str
    segment: str
    opened: int
    closed: int
    has_reply: bool
    """Whether it opens with the server's reply to a Logon."""
    asked: bool | None
    """Whether the client's Logon asked for local time. None if that is not next to it."""
    # The rest is only gathered if `asked` is None.
    logged: frozenset[bool | None] = frozenset()
    """What the log's timestamps say of a few messages, as `by_timestamp` gives it."""
    trades: tuple[tuple[str, int], ...] = ()
    """The ids and times of a few trades."""
    days: frozenset[Day] = field(default=frozenset(), compare=False)
    """The days to which it gives market data. They depend on the clock that it is read by."""

    def day_at(self, micros: int) -> Day:
        return Day(MEFFGATE.name, self.segment, _as_datetime(micros).date())


def by_timestamp(prefix: bytes, sent: int) -> bool | None:
    """Whether a message's time is local, by what the logger wrote before it. None if unclear."""
    if not (found := _TIMESTAMP.search(prefix)):
        return None
    hours, minutes, seconds, utc, sign, zone_hours, zone_minutes = found.groups()
    logged = (int(hours) * 3600 + int(minutes) * 60 + int(seconds)) * _SECOND
    if sign:
        logged -= (int(sign + zone_hours) * 3600 + int(sign + zone_minutes) * 60) * _SECOND
    lead, offset = (sent - logged + DAY // 2) % DAY - DAY // 2, _offset(sent)
    if abs(lead - offset) < _SKEW:
        return True
    # A timestamp with no zone is UTC or Madrid's, so one that equals the message's shows nothing.
    return False if abs(lead if utc or sign else lead + offset) < _SKEW else None


def decide(
    connections: Iterable[Connection], logons: Sequence[Choice], trade_times: TradeTimes
) -> dict[Connection, Clock]:
    """The clock of each connection, from everything that a day's logs and files show."""
    clocks, choices = {}, list(logons)
    for each in sorted(connections, key=lambda each: (each.opened, not each.has_reply)):
        clocks[each] = clock = (
            Clock(each.asked, Source.LOGON)
            if each.asked is not None
            else _inferred(each, logons, choices, trade_times) or Clock(False, None)
        )
        if clock.source:
            choices.append(Choice(each.session, each.opened, clock))
    return clocks


def _inferred(
    connection: Connection,
    logons: Sequence[Choice],
    choices: Sequence[Choice],
    trade_times: TradeTimes,
) -> Clock | None:
    logged = _agreed(connection.logged, Source.TIMESTAMPS)
    earlier = _in_force(connection, _of_its_day(connection, choices))
    if connection.has_reply:
        # A new connection may ask for another clock than the one before it.
        found = _answered(connection, _of_its_day(connection, logons)) or logged or earlier
    else:
        found = earlier or logged
    return found or _by_trades(connection, trade_times)


def _of_its_day(connection: Connection, choices: Sequence[Choice]) -> list[Choice]:
    own = connection.session, connection.opened // DAY
    return [each for each in choices if (each.session, each.at // DAY) == own]


def _answered(connection: Connection, logons: Sequence[Choice]) -> Clock | None:
    """The Logon that the reply answers. The client may write its own times in either zone."""

    def distance(logon: Choice) -> int:
        wait, offset = connection.opened - logon.at, _offset(logon.at)
        shifted = wait - offset if logon.clock.is_local else wait + offset
        return min(abs(wait), abs(shifted) + _SECOND)

    near = [(distance(each), each.clock) for each in logons if distance(each) < _SKEW]
    return min(near)[1] if near else None


def _in_force(connection: Connection, choices: Sequence[Choice]) -> Clock | None:
    earlier = [each for each in choices if each.at <= connection.opened]
    return max(earlier).clock if earlier else _answered(connection, choices)


def _by_trades(connection: Connection, trade_times: TradeTimes) -> Clock | None:
    if not connection.trades:
        return None
    sent = dict(connection.trades)
    votes = {
        is_local
        for trade, utc in trade_times(connection.day_at(connection.opened), list(sent)).items()
        for is_local in (False, True)
        if abs(sent[trade] - utc - is_local * _offset(utc)) < _SKEW
    }
    return _agreed(votes, Source.FILES)


def _agreed(votes: Iterable[bool | None], source: Source) -> Clock | None:
    match list(votes):
        case [bool(is_local)]:
            return Clock(is_local, source)
    return None


def _as_datetime(micros: int) -> datetime:
    return datetime(1970, 1, 1) + timedelta(microseconds=micros)


def _offset(micros: int) -> int:
    """How far Madrid is ahead of UTC."""
    offset = ZoneInfo(ZONE).utcoffset(_as_datetime(micros)) or timedelta()
    return offset // timedelta(microseconds=1)
