"""The demo's feeds, mixed with each other and with random traffic, give the rows of each alone."""

import io
import random
import struct
from functools import cache

import dpkt
import pytest

from etl.demo.market import capture, simulate
from tests.support import wire
from tests.support.recordings import read

_HEADERS = [(27, 0x01), (44, 0x03), (27, 0x05), (57, 0x10), (19, 0x81), (47, 0x82), (29, 0x08)]


@cache
def feeds():
    """For each segment of one day, the times and frames of its packets."""
    sessions = simulate()
    day = max(sessions, key=lambda one: sum(each.day == one.day for each in sessions)).day
    return {
        each.segment: list(dpkt.pcap.Reader(io.BytesIO(capture.render(each))))
        for each in sessions
        if each.day == day
    }


def noise(draw, host):
    """A channel of random bytes, of packets that open as ours do, or of another exchange's."""
    kind, number, time = draw.randrange(3), draw.randrange(2**24), draw.getrandbits(62)
    for n in range(draw.randint(1, 200)):
        size, code = draw.choice(_HEADERS)
        payloads = (
            draw.randbytes(draw.randint(1, 300)),
            struct.pack("<HB", size, code) + draw.randbytes(size - 3),
            wire.foreign(number + n, time + n * 1000),
        )
        yield wire.udp(payloads[kind], host)


def written(frames, seconds):
    return wire.pcap_header() + b"".join(wire.pcap_records(frames, seconds=int(seconds)))


def rows(found, segment):
    own = {
        table: [row | {"source_line": 0} for row in rows if row["segment"] == segment]
        for table, rows in found.tables.items()
    }
    return {table: each for table, each in own.items() if each}


@pytest.mark.long
@pytest.mark.parametrize("seed", range(5))
def test_each_feed_gives_the_rows_that_it_gives_alone(seed):
    draw = random.Random(seed)
    # A tap may start after the Logon Responses, or long after the security list.
    ours = {
        segment: [frame for _, frame in packets[draw.choice((0, 2, len(packets) // 3)) :]]
        for segment, packets in feeds().items()
    }
    sources = [*ours.values(), *(list(noise(draw, host)) for host in range(10, 30))]
    turns = [each for each, own in zip(map(iter, sources), sources, strict=True) for _ in own]
    draw.shuffle(turns)
    seconds = feeds()["M3"][0][0]
    mixed = read(written(map(next, turns), seconds), segment=draw.choice(list(ours)))

    assert (len(ours) > 1, mixed.rejects, mixed.gaps) == (True, [], [])
    alone = {each: read(written(ours[each], seconds), segment=each) for each in ours}
    for segment, found in alone.items():
        assert rows(mixed, segment) == rows(found, segment) != {}
    assert sum(map(len, mixed.tables.values())) == sum(
        len(each) for found in alone.values() for each in found.tables.values()
    )
