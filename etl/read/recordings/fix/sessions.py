"""Follow a log's MEFF sessions from Logon to Logon, to give each message its clock and its day."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from etl.read.recordings.batch import NIGHT_HOURS, possible
from etl.read.recordings.fix import clocks, logons, values
from etl.read.recordings.fix.clocks import HOUR, Choice, Clock, Connection, Source
from etl.read.recordings.fix.frames import Frames
from etl.read.recordings.fix.logons import LOCAL_TIME, LOGON
from etl.read.recordings.fix.tokens import Tokens
from etl.read.text.times import DAY
from schemas.feeds import bist
from schemas.feeds.feed import Day
from schemas.feeds.meffgate import MEFFGATE
from schemas.field import DATE, INSTANT
from schemas.layout import ZONE

MARKET_DATA = [type_ for types in MEFFGATE.kinds for type_ in types]
_LOGOUT = "5"
_STATE = pl.Schema(
    {
        "message": pl.Int64(),
        "session": pl.String(),
        "connection": pl.Int64(),
        "is_local": pl.Boolean(),
        "declared": pl.String(),
        "interval": pl.String(),
    }
)
_SAMPLE = 8
_PREFIX_BYTES = 200


@dataclass
class _Session:
    connection: int | None = None
    """The index of its present connection."""
    previous: int | None = None
    unanswered: list[Choice] = field(default_factory=list)
    """The client's Logons since the last reply."""
    declared: str | None = None
    interval: str | None = None


class Sessions:
    """Remembers a log's sessions from one batch to the next."""

    def __init__(self, local: Collection[int]) -> None:
        """`local` has the indices of connections that are known from elsewhere to be local."""
        self.connections: list[Connection] = []
        self.logons: list[Choice] = []
        self._local = local
        self._sessions: dict[str, _Session] = defaultdict(_Session)

    def dated(self, messages: pl.DataFrame, frames: Frames, tokens: Tokens) -> pl.DataFrame:
        """Add `is_local`, `session_date`, the heartbeats' `interval` and `is_order_entry`."""
        states = [self._state(-1, name) for name in self._sessions]
        order_entry = []
        for event in _events(messages).iter_rows(named=True):
            if event["type"] != LOGON:
                self._take_message(event)
            elif not (logon := logons.read(frames, event["message"])):
                continue
            # Order entry has the same ids as market data, and an edition that starts with T.
            elif not logon.fields.get(1408, "M").startswith("M"):
                order_entry.append(event["message"])
            else:
                self._take_logon(event, logon)
            states.append(self._state(event["message"], event["session"]))
        known = pl.DataFrame(states, _STATE, orient="row")
        known = known.with_columns(
            pl.col("interval").cast(pl.Int32, strict=False),
            declared=possible(pl.lit(values.read(known["declared"], DATE)["value"])),
        )
        messages = (
            messages.join_asof(known, on="message", by="session", check_sortedness=False)
            .with_columns(
                pl.col("is_local").fill_null(False),
                is_order_entry=pl.col("message").is_in(order_entry),
            )
            .with_columns(session_date=_session_date())
        )
        inbound = messages.filter("is_inbound").drop_nulls(["connection", "clock"])
        for (index,), own in inbound.partition_by("connection", as_dict=True).items():
            self.connections[index] = _extended(self.connections[index], own, frames, tokens)
        return messages

    def _state(self, message: int, name: str) -> tuple[object, ...]:
        session = self._sessions[name]
        index = session.connection
        is_local = index is not None and (self.connections[index].asked or index in self._local)
        return message, name, index, is_local, session.declared, session.interval

    def _open(self, event: dict[str, Any], asked: bool | None, *, has_reply: bool) -> None:
        session, at = self._sessions[event["session"]], event["clock"]
        session.previous, session.connection = session.connection, len(self.connections)
        self.connections.append(
            Connection(event["session"], event["segment"], at, at, has_reply, asked)
        )

    def _take_logon(self, event: dict[str, Any], logon: logons.Logon) -> None:
        session, is_reply, at = (
            self._sessions[event["session"]],
            event["is_inbound"],
            event["clock"],
        )
        asked = {"Y": True, "N": False}.get(logon.fields.get(LOCAL_TIME, ""))
        if is_reply:
            # The reply need not repeat what the client asked for.
            recent = (each for each in session.unanswered if abs(at - each.at) < 3 * HOUR)
            if asked is None and len(wishes := {each.clock.is_local for each in recent}) == 1:
                (asked,) = wishes
            session.unanswered = []
            session.declared, session.interval = logon.fields.get(21505), logon.fields.get(108)
        elif asked is not None or logon.is_complete:
            asked = bool(asked)
            self.logons.append(Choice(event["session"], at, Clock(asked, Source.LOGON)))
            session.unanswered.append(self.logons[-1])
        else:
            return
        self._open(event, asked, has_reply=is_reply)

    def _take_message(self, event: dict[str, Any]) -> None:
        session = self._sessions[event["session"]]
        if event["is_refusal"] and session.unanswered:
            session.connection, session.unanswered = session.previous, []
        last = None if session.connection is None else self.connections[session.connection]
        if last is None or (
            last.asked is None and _is_next_day(event["before"] or last.closed, event["clock"])
        ):
            self._open(event, None, has_reply=False)


def _is_next_day(before: Any, after: Any) -> Any:
    """Whether a night lies between two times, or between two columns of them."""
    return (after // DAY != before // DAY) & (abs(after - before) > 4 * HOUR)


def _events(messages: pl.DataFrame) -> pl.DataFrame:
    """The Logons, and the inbound messages at which a connection may begin."""
    is_logon, clock = pl.col("type") == LOGON, pl.col("clock")
    return (
        messages.filter(is_logon | pl.col("is_inbound"), clock.is_not_null(), feed=MEFFGATE.name)
        .with_columns(
            before=clock.shift().over("session", "is_inbound"),
            is_refusal=(pl.col("type") == _LOGOUT) & (pl.col("number") == 1),
        )
        .filter(
            is_logon | pl.col("is_refusal") | _is_next_day(pl.col("before"), clock).fill_null(True)
        )
    )


def _extended(
    connection: Connection, messages: pl.DataFrame, frames: Frames, tokens: Tokens
) -> Connection:
    """The connection with these messages added, and with what they show of its clock."""
    connection = replace(connection, closed=messages["clock"][-1])
    if connection.asked is not None:
        return connection
    data = messages.filter(pl.col("type").is_in(MARKET_DATA)).drop_nulls("session_date")
    days = {Day(MEFFGATE.name, connection.segment, day) for day in data["session_date"].unique()}
    logged = set()
    for n, sent in data.select("message", "clock").gather_every(data.height // _SAMPLE + 1).rows():
        start = frames.starts[n]
        floor = max(frames.ends[n - 1] if n else 0, start - _PREFIX_BYTES)
        # A block begins at a message, so the first one's timestamp is in the block before.
        if start:
            logged.add(clocks.by_timestamp(frames.block[floor:start].rpartition(b"\n")[2], sent))
    trades = connection.trades
    if len(trades) < _SAMPLE:
        chosen = data["message"].to_numpy()
        ids, times = (tokens.values.text(tokens.first(tag)[chosen]) for tag in (880, 769))
        found = pl.DataFrame({"id": ids, "at": values.read(times, INSTANT)["value"]})
        trades += tuple(found.drop_nulls().tail(_SAMPLE).rows())
    return replace(
        connection, logged=connection.logged | logged, trades=trades, days=connection.days | days
    )


def _session_date() -> pl.Expr:
    def wall_clock(zone: str) -> pl.Expr:
        return (
            sent.dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.replace_time_zone(None)
        )

    sent, declared = pl.col("clock").cast(pl.Datetime("us")), pl.col("declared")
    madrid = pl.when("is_local").then(sent).otherwise(wall_clock(ZONE))
    evening = (madrid - pl.duration(hours=NIGHT_HOURS)).dt.date()
    return possible(
        # A log of the client's messages alone must be found again when its day gets another log.
        pl.when(~pl.col("is_inbound"))
        .then(pl.when(pl.col("feed").is_not_null()).then(sent.dt.date()))
        .when(pl.col("feed") == bist.BIST.name)
        .then(wall_clock(bist.BIST.zone).dt.date())
        .when(evening <= declared)
        .then(declared)
        .otherwise(madrid.dt.date())
    )
