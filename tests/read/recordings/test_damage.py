"""Whatever befalls some lines or packets, the readers go on and load all the others."""

import random
from contextlib import suppress

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from etl.errors import RefusedError
from etl.read.recordings import batch, forms
from tests.support import wire
from tests.support.recordings import read
from tests.support.wire import (
    binary,
    cleared,
    fix,
    listing,
    log,
    logon,
    matched,
    meff,
    trade,
    udp,
)

seeded = settings(
    max_examples=12,
    derandomize=True,
    database=None,
    deadline=20_000,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
COUNT = 60
NOISE = st.one_of(
    st.binary(max_size=40),
    st.sampled_from(
        [b"8=FIXT.1.1\x019=", b"\x0110=000\x01", b"\n", b"|", bytes(64), b"\xff" * 8, b"9" * 12]
    ),
)


@st.composite
def damaged(draw, units):
    """The units, a third of them cut, spliced or overwritten; and the numbers of the others."""
    hit = draw(
        st.sets(st.integers(2, len(units) - 1), min_size=len(units) // 3, max_size=len(units) // 3)
    )
    pieces = []
    for n, unit in enumerate(units):
        if n in hit:
            start = draw(st.integers(0, len(unit)))
            noise = draw(NOISE)
            end = start + draw(st.sampled_from([0, 1, len(noise), 30, len(unit)]))
            unit = unit[:start] + noise + unit[end:]
        pieces.append(unit)
    return pieces, {n + 1 for n in range(len(units)) if n not in hit}


def numbers(found, name):
    return {row[name] for rows in found.tables.values() for row in rows}


def fix_messages():
    book = "55=FIBXF4|268=2|269=0|270=1|271=2|269=1|270=3|271=4"
    return [trade(n) if n % 2 else meff("W", book, n) for n in range(1, COUNT + 1)]


@seeded
@given(damaged(fix_messages()), st.sampled_from([b"", b"\n"]), st.sampled_from([b"\x01", b"|"]))
def test_a_damaged_log_keeps_every_other_message_and_invents_none(case, line_end, separator):
    pieces, intact = case
    found = read(line_end.join(pieces).replace(b"\x01", separator))
    assert intact <= numbers(found, "message_number") <= set(range(1, COUNT + 1))
    assert set(found.column("meffgate_trades", "price")) == {9900}


def payloads():
    return [matched(n) if n % 2 else cleared(n) for n in range(1, COUNT + 1)]


@seeded
@given(damaged(payloads()))
def test_damaged_payloads_cost_no_other_packet_its_messages(case):
    pieces, intact = case
    assert intact <= numbers(read(wire.pcap(*map(udp, pieces))), "sequence")


@seeded
@given(damaged(wire.pcap_records([udp(each) for each in payloads()])))
def test_damaged_pcap_records_cost_no_other_packet_its_messages(case):
    pieces, intact = case
    assert intact <= numbers(read(wire.pcap_header() + b"".join(pieces)), "sequence")


@seeded
@given(damaged(wire.pcapng_records([udp(each) for each in payloads()])))
def test_damaged_pcapng_blocks_cost_no_other_packet_its_messages(case):
    pieces, intact = case
    assert intact <= numbers(read(wire.pcapng_header() + b"".join(pieces)), "sequence")


@seeded
@given(damaged(payloads()))
def test_a_damaged_raw_stream_keeps_every_other_message(case):
    pieces, intact = case
    assert intact <= numbers(read(b"".join(pieces)), "sequence")


WHOLE = (
    log(*logon(), trade(2), trade(3)),
    wire.pcap(udp(listing(1, "A")), udp(cleared(2) + binary(0x30, 2))),
    wire.pcapng(udp(cleared(1)), udp(cleared(2))),
    cleared(1) + cleared(2) + listing(3, "A"),
)


@settings(seeded, max_examples=60)
@given(st.sampled_from(WHOLE), st.data())
def test_a_recording_cut_anywhere_and_ending_in_anything_is_read_or_refused(content, data):
    cut = content[: data.draw(st.integers(0, len(content)))] + data.draw(st.just(b"") | NOISE)
    with suppress(RefusedError):
        assert sum(map(len, read(cut).tables.values())) <= 3


def test_a_long_run_of_noise_between_blocks_costs_nothing_after_it(monkeypatch):
    monkeypatch.setattr(batch, "BLOCK_BYTES", 400_000)
    noise = bytes(range(7, 251)) * 6000
    first, last = wire.pcap_records([udp(cleared(1)), udp(cleared(2))])
    assert len(noise) > max(batch.BLOCK_BYTES, forms.HEAD_BYTES)
    for content in (
        trade(1) + b"8=FIXT.1.1\x019=999999" * 70_000 + noise + trade(2),
        wire.pcap_header() + first + noise + last,
        cleared(1) + cleared(1) + noise + cleared(2),
    ):
        found = read(content)
        assert found.rejects
        assert {number % 100 for number in numbers(found, "sequence")} == {1, 2}


def test_damaged_copies_of_one_day_load_together(desk):
    draw, messages = random.Random(1), [listing(1, "A"), *payloads()[1:20]]
    whole = (b"".join(messages), wire.pcap(*map(udp, messages)), log(*fix_messages()[:20]))
    for n, content in enumerate(map(bytearray, whole * 3)):
        for at in draw.sample(range(100, len(content)), 8):
            content[at] = draw.randrange(256)
        desk.put(f"copy{n}", bytes(content))
    assert desk.meff("load", desk.inbox, "--segment", "M3").code == 3
    assert desk.sql("SELECT count(*), min(price), max(price) FROM meffgate.trades") == [
        (10, 9900, 9900)
    ]


def test_gaps_of_any_size_are_added_up(desk):
    desk.put("fix.log", log(trade(1), trade(2**63 - 200)))
    desk.put(
        "other.log",
        log(*(fix(f"35=0|50=M3|56=B|34={n}|52=20240115-09:00:00") for n in (1, 2**63 - 1))),
    )
    (day,) = desk.meff("load", desk.inbox, "--json").json["feeds"]
    assert day["messages_missing"] == 2**64 - 205


def test_what_has_lost_exactly_the_next_ones_bytes_does_not_swallow_it():
    messages = [cleared(1), cleared(2), matched(3), cleared(4), cleared(5)]
    records = wire.pcap_records([udp(each) for each in messages])
    for start, units in ((b"", messages), (wire.pcap_header(), records)):
        found = read(start + b"".join([*units[:2], units[2][: -len(units[3])], *units[3:]]))
        assert (numbers(found, "sequence"), len(found.rejects)) == ({1, 2, 4, 5}, 1)


def test_a_message_between_two_stretches_of_noise_is_kept():
    noise = b"\xff" * 9
    found = read(cleared(1) + cleared(2) + noise + cleared(3) + noise + cleared(4))
    assert numbers(found, "sequence") == {1, 2, 3, 4}
