"""Work out each message's feed, time zone and trading day."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import polars as pl

from etl.read.recordings.batch import NIGHT_HOURS, possible
from etl.read.recordings.fix import values
from etl.read.recordings.fix.tokens import Tokens
from etl.read.text.times import DAY
from schemas.feeds import bist
from schemas.feeds.meffgate import MEFFGATE
from schemas.field import DATE, INSTANT
from schemas.layout import SEGMENTS, ZONE

LOGON = "A"
_ROUTING = {"type": 35, "sender": 49, "sender_sub": 50, "target": 56, "target_sub": 57}
_STATE = pl.Schema({"session": pl.String(), "is_local": pl.Boolean(), "business_date": pl.Date()})
_NO_DATE = date.min


class Moment(NamedTuple):
    """A point in a session, by the clock that its messages use."""

    session: str
    micros: int

    @property
    def day(self) -> tuple[str, int]:
        return self.session, self.micros // DAY


@dataclass
class Logons:
    """The Logons read so far in a log. Each sets the time zone of MEFF's messages after it."""

    local_days: Collection[tuple[str, int]] = ()
    """The sessions' days that use Madrid time, according to a Logon in another log."""
    seen: dict[Moment, bool] = field(default_factory=dict)
    """For each Logon, whether it asked for Madrid time."""
    lacking: dict[tuple[str, date], Moment] = field(default_factory=dict)
    """By segment and day, the first message that came before any Logon of its session."""
    _last: dict[str, tuple[bool | None, date, bool]] = field(default_factory=dict)

    def applied(self, messages: pl.DataFrame) -> pl.DataFrame:
        """Add `is_local` and `business_date`, which are null until a Logon gives them."""
        before = [(session, *last[:2]) for session, last in self._last.items()]
        logons = messages.filter(type=LOGON, feed=MEFFGATE.name)
        said = [self._take(logon) for logon in logons.iter_rows(named=True)]
        events = pl.DataFrame([*before, *said], _STATE, orient="row").with_columns(
            message=pl.Series([-1] * len(before) + logons["message"].to_list(), dtype=pl.Int64)
        )
        return messages.join_asof(events, on="message", by="session", check_sortedness=False)

    def _take(self, logon: dict[str, object]) -> tuple[str, bool | None, date]:
        session, is_reply = str(logon["session"]), bool(logon["is_inbound"])
        asked, _, was_reply = self._last.get(session, (False, _NO_DATE, True))
        is_local: bool | None = logon["local_flag"] == "Y"
        if is_reply and logon["local_flag"] is None:
            # The server's reply need not repeat what the client asked for.
            is_local = None if was_reply else asked
        day = logon["declared"] if isinstance(logon["declared"], date) else _NO_DATE
        self._last[session] = is_local, day, is_reply
        if is_local is not None and isinstance(logon["clock"], int):
            self.seen[Moment(session, logon["clock"])] = is_local
        return session, is_local, day


def identify(tokens: Tokens, logons: Logons) -> pl.DataFrame:
    """A row for each message. Only the exchanges' own have a `session_date`."""
    messages = pl.DataFrame({name: tokens.text(tag) for name, tag in _ROUTING.items()})
    clock = values.read(tokens.text(52), INSTANT)["value"]
    from_meff, to_meff = (pl.col(end).is_in(SEGMENTS) for end in ("sender_sub", "target_sub"))
    from_bist = pl.col("sender").str.contains(r"^BI(?:_\w+)?$") | pl.lit(tokens.text(1180) == "R")
    messages = messages.select(
        "type",
        message=pl.int_range(pl.len()),
        clock=pl.when(pl.lit(clock) >= DAY).then(clock),
        local_flag=tokens.text(21501),
        declared=possible(pl.lit(values.read(tokens.text(21505), DATE)["value"])),
        is_inbound=from_meff.fill_null(False)
        | (from_bist & ~to_meff.fill_null(False)).fill_null(False),
        feed=pl.when(from_meff | to_meff)
        .then(pl.lit(MEFFGATE.name))
        .when(from_bist | pl.col("target").str.contains(r"^BI(?:_\w+)?$"))
        .then(pl.lit(bist.BIST.name)),
        segment=pl.when(from_meff)
        .then("sender_sub")
        .when(to_meff)
        .then("target_sub")
        .otherwise(pl.lit(bist.SEGMENT)),
        session=pl.when(from_meff)
        .then(_joined("sender_sub", "target", "target_sub"))
        .when(to_meff)
        .then(_joined("target_sub", "sender", "sender_sub")),
    )
    messages = logons.applied(messages)
    lacks_logon = messages["is_local"].is_null() & (messages["feed"] == MEFFGATE.name)
    given = (
        (pl.col("session") == session) & (pl.col("clock") // DAY == day)
        for session, day in logons.local_days
    )
    is_local = pl.col("is_local").fill_null(pl.any_horizontal(False, *given)).fill_null(False)
    messages = messages.with_columns(is_local=is_local).with_columns(session_date=_session_date())
    firsts = messages.filter(lacks_logon, pl.col("session_date").is_not_null()).unique(
        ["segment", "session_date"], keep="first"
    )
    for first in firsts.iter_rows(named=True):
        moment = Moment(first["session"], first["clock"])
        logons.lacking.setdefault((first["segment"], first["session_date"]), moment)
    return messages


def _joined(*columns: str) -> pl.Expr:
    return pl.concat_str(columns, separator=" ", ignore_nulls=True)


def _session_date() -> pl.Expr:
    def wall_clock(zone: str) -> pl.Expr:
        return (
            sent.dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.replace_time_zone(None)
        )

    sent, declared = pl.col("clock").cast(pl.Datetime("us")), pl.col("business_date")
    madrid = pl.when("is_local").then(sent).otherwise(wall_clock(ZONE))
    evening = (madrid - pl.duration(hours=NIGHT_HOURS)).dt.date()
    return possible(
        pl.when(~pl.col("is_inbound"))
        .then(None)
        .when(pl.col("feed") == bist.BIST.name)
        .then(wall_clock(bist.BIST.zone).dt.date())
        .when(evening <= declared)
        .then(declared)
        .otherwise(madrid.dt.date())
    )
