"""The trading day of each binary message. Some have no time, and a session may pass midnight."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from etl.read.recordings.batch import NIGHT_HOURS, possible, scattered
from schemas.layout import ZONE

_STAMP, _SEQUENCE = pl.col("stamp"), pl.col("sequence")
_STRAY_SECONDS = 5 * 86_400


@dataclass
class Calendar:
    """Assigns days to messages, and remembers what it needs from one batch to the next."""

    fallback: date | None
    """The day to use if no message in the recording has a time."""
    _before: pl.DataFrame | None = None

    def dated(self, messages: pl.DataFrame) -> pl.DataFrame:
        """Add `session_date` to the messages, as headers.py gives them."""
        messages = _without_strays(messages)
        is_message = messages["code"].is_not_null()
        known = messages.filter(is_message).select(
            "channel", "sequence", "stamp", "declared", top=_SEQUENCE
        )
        every = known if self._before is None else pl.concat([self._before, known])
        declared, clock = pl.col("declared"), pl.col("clock")
        is_on_the_day = (clock.dt.date() <= declared).fill_null(True)
        # After midnight it is still the same session, unless the sequence has restarted.
        runs_on = ((clock - pl.duration(hours=NIGHT_HOURS)).dt.date() <= declared) & (
            pl.col("top") <= _SEQUENCE
        )
        # Each feed has its own numbers. A channel that lacks a time or a Logon borrows another's.
        stamp = pl.coalesce(
            _nearest_stamp().over("channel", "logon"),
            pl.when(declared.is_null()).then(
                _STAMP.backward_fill().fill_null(_STAMP.forward_fill())
            ),
        )
        borrowed = pl.when((clock.dt.date() >= pl.col("latest")).fill_null(True)).then("latest")
        judged = (
            every.with_columns(
                logon=declared.is_not_null().cum_sum().over("channel"),
                declared=declared.forward_fill().over("channel"),
                latest=declared.forward_fill(),
            )
            .with_columns(clock=stamp.dt.convert_time_zone(ZONE).dt.replace_time_zone(None))
            .with_columns(declared=declared.fill_null(borrowed))
            .with_columns(
                top=pl.when(is_on_the_day)
                .then("top")
                .cum_max()
                .forward_fill()
                .over("channel", "logon")
            )
            .with_columns(
                session_date=possible(
                    pl.coalesce(
                        pl.when(is_on_the_day | runs_on).then(declared),
                        clock.dt.date(),
                        pl.lit(self.fallback, pl.Date),
                    )
                )
            )
        )
        self._before = judged.group_by("channel", maintain_order=True).agg(
            _SEQUENCE.filter(_STAMP.is_not_null()).last(),
            _STAMP.drop_nulls().last(),
            pl.last("declared", "top"),
        )
        places = scattered(is_message.arg_true().to_numpy(), messages.height)
        return messages.with_columns(judged["session_date"].tail(known.height).gather(places))


def _without_strays(messages: pl.DataFrame) -> pl.DataFrame:
    """A time far from those around it says nothing of the day. If it is later, it is damaged."""
    times = messages["stamp"].dt.epoch("s")
    if not (times.drop_nulls().diff().abs() > _STRAY_SECONDS).any():
        return messages
    seconds = pl.col("seconds")
    usual = seconds.rolling_median(3, center=True).forward_fill().backward_fill()
    # A sound message may lie between two damaged ones.
    is_rare = pl.len().over(seconds // 86_400) <= 2
    leads = (
        messages.select("channel", seconds=times)
        .drop_nulls("seconds")
        .select(pl.when(is_rare).then((seconds - usual).over("channel")))
        .to_series()
        .gather(scattered(times.is_not_null().arg_true().to_numpy(), messages.height))
        .fill_null(0)
    )
    return messages.with_columns(
        pl.when(leads.abs() <= _STRAY_SECONDS).then(_STAMP),
        pl.col("is_impossible") | (leads > _STRAY_SECONDS),
    )


def _nearest_stamp() -> pl.Expr:
    """A message with no time takes the previous one's, unless its number shows a new day."""
    earlier = pl.when(_STAMP.is_not_null()).then(_SEQUENCE).forward_fill()
    later = pl.when(_STAMP.is_not_null()).then(_SEQUENCE).backward_fill()
    starts_anew = (earlier > _SEQUENCE) & ((later < earlier) | (later > _SEQUENCE)).fill_null(True)
    back, ahead = _STAMP.forward_fill(), _STAMP.backward_fill()
    return pl.coalesce(pl.when(~starts_anew.fill_null(False)).then(back), ahead, back)
