"""Work out from its header which feed, segment and session each message belongs to."""

import polars as pl

from etl.read.recordings.fix import logons, values
from etl.read.recordings.fix.frames import Frames
from etl.read.recordings.fix.tokens import Tokens
from etl.read.text.times import DAY
from schemas.feeds import bist
from schemas.feeds.meffgate import MEFFGATE
from schemas.field import INSTANT
from schemas.layout import SEGMENTS

_TAGS = {
    "type": 35,
    "number": 34,
    "sent": 52,
    "sender": 49,
    "sender_sub": 50,
    "target": 56,
    "target_sub": 57,
}
_BIST = r"^BI(?:_\w+)?$"


def identify(frames: Frames, tokens: Tokens) -> pl.DataFrame:
    """A row for each message. `clock` is its SendingTime as written, in microseconds."""
    columns = {name: tokens.text(tag) for name, tag in _TAGS.items()}
    faults = frames.faults.clone()
    if damaged := dict(logons.damaged(frames)):
        for name, tag in _TAGS.items():
            said = pl.Series([each.fields.get(tag) for each in damaged.values()], dtype=pl.String)
            columns[name].scatter(list(damaged), said)
        faults.scatter([n for n, each in damaged.items() if each.is_masked], None)
    clock = values.read(columns["sent"], INSTANT)["value"]
    from_meff, to_meff = (pl.col(end).is_in(SEGMENTS) for end in ("sender_sub", "target_sub"))
    from_bist = pl.col("sender").str.contains(_BIST) | pl.lit(tokens.text(1180) == "R")
    return pl.DataFrame(columns).select(
        "type",
        pl.col("number").cast(pl.Int64, strict=False),
        message=pl.int_range(pl.len()),
        rule=faults,
        clock=pl.when(pl.lit(clock) >= DAY).then(clock),
        is_inbound=from_meff.fill_null(False)
        | (from_bist & ~to_meff.fill_null(False)).fill_null(False),
        feed=pl.when(from_meff | to_meff)
        .then(pl.lit(MEFFGATE.name))
        .when(from_bist | pl.col("target").str.contains(_BIST))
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


def _joined(*columns: str) -> pl.Expr:
    return pl.concat_str(columns, separator=" ", ignore_nulls=True)
