"""Which channels of a capture are MEFF's, which are one feed, and which segment each is of."""

import pytest

from etl.read.recordings import batch
from tests.support.recordings import read
from tests.support.wire import (
    TEN_O_CLOCK,
    binary,
    cleared,
    foreign,
    listing,
    logon_response,
    matched,
    nanoseconds,
    pcap,
    udp,
)

CLEARS = "bmegate_order_book_clear"
POWER = {"mic": b"XMPW"}


def capture(*channels):
    """Each channel's payloads go to a host of its own: 1, 2 and so on."""
    return pcap(*(udp(each, host) for host, own in enumerate(channels, 1) for each in own))


def hosts(found, name="segment"):
    rows = (row for rows in found.tables.values() for row in rows)
    return {(int(row["channel"].split(":")[0].split(".")[3]), row[name]) for row in rows}


def test_a_channel_must_earn_its_claim():
    noise = [bytes([n]) * 40 for n in range(8)]
    found = read(
        capture(
            [cleared(1)],
            [foreign(n) for n in range(50)],
            [foreign(n, nanoseconds("2019-03-04 10:00")) for n in range(50)],
            [matched(1), *noise],
            [*noise, cleared(7)],
            [cleared(n, nanoseconds("2076-01-15 09:00")) for n in range(1, 50)],
            [logon_response(segment=b"RV", edition=b"BP1.5W"), cleared(1)],
            [matched(1, mic=b"XMAD"), cleared(2)],
            # Played back long after it was sent.
            [cleared(n, nanoseconds("2023-06-01 09:00")) for n in range(1, 20)],
        )
    )
    assert (hosts(found), found.rejects, found.gaps) == ({(1, "M3"), (9, "M3")}, [], [])


def test_what_shows_only_in_a_later_batch_counts_from_the_start(monkeypatch):
    monkeypatch.setattr(batch, "BLOCK_BYTES", 300_000)
    monkeypatch.setattr("etl.read.recordings.forms.HEAD_BYTES", 1000)
    first = (udp(cleared(1), 1), udp(cleared(1, TEN_O_CLOCK + 1), 2), udp(b"damaged", 3))
    later = (udp(matched(2, **POWER), 2), udp(matched(2, at=TEN_O_CLOCK + 2), 3))
    found = read(pcap(*first, *[udp(bytes(1000), 1)] * 1000, *later))
    assert found.column(CLEARS, "segment") == ["M7"]
    assert (hosts(found), found.rejects) == ({(2, "M7"), (3, "M3")}, [(3, "broken_message")])


def test_an_impossible_time_is_never_a_day():
    times = ("2024-01-15", "2076-01-15", "2024-01-15", "2025-03-01", "2024-01-15", "2024-01-15")
    messages = [cleared(n, nanoseconds(f"{day} 09:00")) for n, day in enumerate(times, 1)]
    old = cleared(7, nanoseconds("2023-01-15 09:00"))
    found = read(b"".join((logon_response(38_000), *messages, old, cleared(8))))
    assert found.rejects == [(3, "impossible_time"), (5, "impossible_time")]
    assert [str(day) for day in found.column(CLEARS, "session_date")] == ["2024-01-15"] * 6


def test_a_message_between_two_with_wrong_times_is_kept():
    times = [TEN_O_CLOCK] * 7
    times[2], times[4] = nanoseconds("2023-01-15 09:00"), nanoseconds("2022-01-15 09:00")
    found = read(b"".join(cleared(n, at) for n, at in enumerate(times, 1)))
    assert [day.year for day in found.column(CLEARS, "session_date")] == [2024] * 7


def numbered(numbers, security=1):
    return [cleared(n, TEN_O_CLOCK + n, security) for n in numbers]


def test_only_the_lines_of_one_feed_fill_each_others_gaps():
    opening = [listing(n, f"C{n}", n) for n in range(1, 41)]
    found = read(
        capture(
            opening + numbered([41, 43, 46]),
            opening + numbered([42, 43, 46]),
            opening + numbered(range(41, 48), 2),
            numbered(range(90_001, 90_020), 3),
            [*numbered(range(500_001, 500_020), 4), binary(0x30, 500_021)],
        )
    )
    assert found.gaps == [(44, 45), (500_020, 500_021)]


IBEX, BASELOAD = listing(1, "FIBXG4"), listing(1, "FTBCMFEB24", **POWER)
ELSE = cleared(2, TEN_O_CLOCK + 1)
M3, M7 = logon_response(), logon_response(segment=b"M7")


@pytest.mark.parametrize(
    ("channels", "segments"),
    [
        ([[M3, IBEX], [M7, listing(1, "FTBCMFEB24")]], ["M3", "M7"]),
        ([[M7, ELSE]], ["M7"]),
        ([[IBEX], [BASELOAD], [matched(1, security=1, mic=b"XMFX")]], ["M3", "M7", "MD"]),
        ([[IBEX], [BASELOAD, ELSE], [ELSE]], ["M3", "M7", "M7"]),
        ([[IBEX], [BASELOAD], [ELSE]], ["M3", "M7", None]),
        ([[M3, IBEX], [listing(1, "FTBCMFEB24")]], ["M3", None]),
        ([[M3, IBEX, M7, BASELOAD]], [None]),
    ],
    ids=["logons", "alone", "MICs", "line B", "unknown", "rival lists", "one address"],
)
def test_each_feed_goes_to_its_segment_or_is_rejected(channels, segments):
    found = read(capture(*channels))
    assert hosts(found) == {each for each in enumerate(segments, 1) if each[1]}
    assert {rule for _, rule in found.rejects} == ({"no_segment"} if None in segments else set())
