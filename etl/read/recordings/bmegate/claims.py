"""Decide which channels of a capture are MEFF's. Another protocol's packet may fit by chance."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from etl.read.recordings.batch import Numbers
from etl.read.recordings.bmegate import headers, slots
from etl.read.recordings.forms import SIZES
from schemas.feeds import bmegate
from schemas.feeds.binary import HEADER_BYTES

_COUNTS = ("packets", "fitting", "proofs", "following", "meff", "other_market")
_SIZES_AND_TYPES = [size | code << 16 for code, sizes in SIZES.items() for size in sizes]
_SOON = 100
_LONG_RUN = 16
_OTHER_MICS = ["XMAD", "XMCE", "MABX", "GROW", "XLAT", "SEND", "MARF", "XDRF"]
"""BME's equities and bonds, whose feeds have the same protocol and other layouts."""


class Claims:
    """Counts what each channel's packets show, judging each packet by its first message.

    A channel is MEFF's if at least half of its packets fit, and either one proves it or many are
    numbered in a row. A packet fits if it is a proof or follows the one before. A proof is a
    Logon Response, a heartbeat, readable news, one of MEFF's MICs, or a time near the capture's.
    """

    def __init__(self, known: Mapping[str, bool], first_day: date | None) -> None:
        self.used = dict(known)
        """The verdicts acted on. One that is not known is made at the channel's first batch."""
        self._first_day = first_day
        self._counts = pl.DataFrame(
            schema={"channel": pl.String} | dict.fromkeys(_COUNTS, pl.Int64)
        )

    def admitted(self, block: bytes, packets: pl.DataFrame) -> list[str]:
        """MEFF's channels, now that these `packets` are counted. Each has `start` and `end`."""
        counts = _signs(block, packets, self._first_day).cast(dict.fromkeys(_COUNTS, pl.Int64))
        self._counts = pl.concat([self._counts, counts]).group_by("channel").sum()
        self.used = self.verdicts() | self.used
        return [channel for channel, is_ours in self.used.items() if is_ours]

    def verdicts(self) -> dict[str, bool]:
        packets, fitting, proofs, following, meff, other_market = map(pl.col, _COUNTS)
        is_ours = (
            (2 * fitting >= packets)
            & ((proofs > 0) | (following >= _LONG_RUN))
            & (meff >= other_market)
        )
        return dict(self._counts.select("channel", is_ours).iter_rows())


def _signs(block: bytes, packets: pl.DataFrame, first_day: date | None) -> pl.DataFrame:
    """For each packet, whether it adds to each of the counts."""
    code, stamp, is_sized = pl.col("code"), pl.col("stamp"), pl.col("is_sized")
    is_logon = is_sized & pl.col("declared").is_not_null() & pl.col("mode").is_in(list(b"PT"))
    is_heartbeat = is_sized & (code == bmegate.HEARTBEAT) & pl.col("leads_on")
    is_news = is_sized & (code == bmegate.NEWS) & pl.col("is_text")
    is_meff = pl.col("named").is_not_null()
    # A copy of a packet repeats its number, but so would a field of another protocol.
    step = pl.col("sequence").diff().over("channel")
    follows = (
        is_sized & ~pl.col("is_impossible") & step.is_between(stamp.is_null().cast(pl.Int64), _SOON)
    ).fill_null(False)
    is_timely = (
        (stamp.dt.date() - first_day).dt.total_days().abs() <= 1
        if first_day
        else follows & stamp.is_not_null()
    )
    is_proof = (is_meff | is_timely | is_logon | is_heartbeat | is_news).fill_null(False)
    return headers.read(block, _first_messages(block, packets)).select(
        "channel",
        packets=pl.lit(True),
        fitting=is_proof | follows,
        proofs=is_proof,
        following=follows & (step > 0),
        meff=is_meff,
        other_market=(is_logon & (pl.col("edition") == ord(bmegate.EQUITIES_EDITION)))
        | pl.col("mic").is_in(list(map(headers.number, _OTHER_MICS))),
    )


def _first_messages(block: bytes, packets: pl.DataFrame) -> pl.DataFrame:
    def is_known(at: Numbers) -> Numbers:
        return np.isin(slots.at(data, at, "<u4") & 0xFFFFFF, _SIZES_AND_TYPES)

    data = np.frombuffer(block, np.uint8)
    starts, ends = packets["start"].to_numpy(), packets["end"].to_numpy()
    sizes = slots.at(data, starts, "<u2").astype(np.int64)
    after = np.minimum(starts + sizes, ends)
    return packets.with_columns(
        size=sizes,
        rule=pl.lit(None, pl.String),
        is_sized=is_known(starts),
        leads_on=(after == ends) | is_known(after),
        is_text=np.all([data[starts + HEADER_BYTES + n] >= ord(" ") for n in range(8)], axis=0),
        mode=data[starts + bmegate.ENVIRONMENT_OFFSET],
        edition=data[starts + bmegate.ENVIRONMENT_OFFSET - 1],
    )
