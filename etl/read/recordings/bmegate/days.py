"""The trading day of each binary message. Some have no time, and a session may pass midnight."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from etl.read.recordings.batch import NIGHT_HOURS, possible
from schemas.layout import ZONE

_STAMP, _SEQUENCE = pl.col("stamp"), pl.col("sequence")


@dataclass
class Calendar:
    """Assigns days to messages, and remembers what it needs from one batch to the next."""

    fallback: date | None
    """The day to use if no message in the recording has a time."""
    _before: pl.DataFrame | None = None

    def dated(self, messages: pl.DataFrame) -> pl.DataFrame:
        """Add `session_date` to messages with `sequence`, `stamp` and a Logon's `declared` date."""
        known = messages.select("sequence", "stamp", possible(pl.col("declared")), top=_SEQUENCE)
        every = known if self._before is None else pl.concat([self._before, known])
        wall_clock = (
            _nearest_stamp().over("logon").dt.convert_time_zone(ZONE).dt.replace_time_zone(None)
        )
        declared, clock = pl.col("declared"), pl.col("clock")
        is_on_the_day = (clock.dt.date() <= declared).fill_null(True)
        judged = (
            every.with_columns(
                logon=declared.is_not_null().cum_sum(), declared=declared.forward_fill()
            )
            .with_columns(clock=wall_clock)
            .with_columns(
                top=pl.when(is_on_the_day).then("top").cum_max().forward_fill().over("logon")
            )
            .with_columns(
                # After midnight it is still the same session, unless the sequence has restarted.
                session_date=pl.when(
                    is_on_the_day
                    | (
                        ((clock - pl.duration(hours=NIGHT_HOURS)).dt.date() <= declared)
                        & (pl.col("top") <= _SEQUENCE)
                    )
                ).then(declared)
            )
            .with_columns(
                session_date=possible(
                    pl.coalesce("session_date", clock.dt.date(), pl.lit(self.fallback, pl.Date))
                )
            )
        )
        self._before = judged.select(
            _SEQUENCE.filter(_STAMP.is_not_null()).last(),
            _STAMP.drop_nulls().last(),
            pl.last("declared", "top"),
        )
        return messages.with_columns(judged["session_date"].tail(messages.height))


def _nearest_stamp() -> pl.Expr:
    """A message with no time takes the previous one's, unless its number shows a new day."""
    earlier = pl.when(_STAMP.is_not_null()).then(_SEQUENCE).forward_fill()
    later = pl.when(_STAMP.is_not_null()).then(_SEQUENCE).backward_fill()
    starts_anew = (earlier > _SEQUENCE) & ((later < earlier) | (later > _SEQUENCE)).fill_null(True)
    back, ahead = _STAMP.forward_fill(), _STAMP.backward_fill()
    return pl.coalesce(pl.when(~starts_anew.fill_null(False)).then(back), ahead, back)
