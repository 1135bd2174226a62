"""Find the channels that are lines of one feed, such as A and B, and so share its numbers."""

from itertools import combinations

import polars as pl

RAW = "raw"
"""The kind of a raw stream's runs."""
_LATEST = 4


def feeds(day_runs: pl.DataFrame) -> dict[str, str]:
    """Each channel's feed, named after its channels."""
    spans = day_runs.group_by("stream").agg(pl.min("first"), pl.max("last"), pl.first("kind"))
    samples = day_runs.drop_nulls("fingerprint").unique(["stream", "first"], keep="first")
    of_channel = samples.select("stream", "first", "fingerprint").partition_by("stream")
    agree = {
        frozenset((ours["stream"][0], theirs["stream"][0])): _agree(both)
        for ours, theirs in combinations(of_channel, 2)
        if (both := ours.join(theirs, "first")).height
    }
    found: list[list[str]] = []
    reach, raw = {}, set(spans.filter(kind=RAW)["stream"])
    for channel, first, last, _ in spans.sort("first", "stream").iter_rows():
        reach[channel] = last
        votes = [{agree.get(frozenset((channel, each))) for each in feed} for feed in found]
        same = [feed for feed, vote in zip(found, votes, strict=True) if vote - {None} == {True}]
        # With no message to compare, it must go on where the other stops. A raw stream has no
        # address, and may be the next file of another.
        unopposed = [
            feed
            for feed, vote in zip(found, votes, strict=True)
            if vote == {None}
            and any(first <= reach[each] + 1 or {channel, each} <= raw for each in feed)
        ]
        if same or unopposed:
            (same or unopposed)[0].append(channel)
        else:
            found.append([channel])
    return {channel: " + ".join(sorted(feed)[:4]) for feed in found for channel in feed}


def _agree(both: pl.DataFrame) -> bool:
    """One message may be damaged. All feeds open with the same list, so the latest count most."""
    differs = both.sort("first").select(pl.col("fingerprint") != pl.col("fingerprint_right"))
    wrong = differs.to_series()
    return not (
        wrong.all() or wrong.sum() > max(1, len(wrong) / 10) or wrong.tail(_LATEST).sum() > 1
    )
