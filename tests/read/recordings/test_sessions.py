"""A FIX session's clock and gaps, in logs as engines write them. Each day is one scenario."""

from datetime import date, timedelta

from tests.support.recordings import read
from tests.support.wire import fix, log, logon, meff, trade

LOCAL = "21501=Y"
WINTER = [f"{date(2024, 1, 8) + timedelta(n):%Y%m%d}" for n in range(30)]
SUMMER = "20240715"


def hours(found):
    """The hour in UTC of each trade, all of which are written as 09:00."""
    return [at.hour for at in found.column("meffgate_trades", "executed_at")]


def test_a_masked_logon_is_read_and_is_no_reject():
    masks = (b"*******", b"***", b"<redacted>", b"HIDDEN_", b"a1b2c3d4e5f6", b"", "•••".encode())
    changes = [
        *(lambda each, mask=mask: each.replace(b"hunter2", mask) for mask in masks),
        lambda each: each.replace(b"554=hunter2\x01", b""),
        lambda each: each.replace(b"hunter2", b"****").replace(b"\x01", b"|"),
        lambda each: each.replace(b"hunter2", b"****").replace(b"\x01", b"^A"),
    ]
    lines = [fix("35=BE|49=A001|57=M3|553=a|554=hunter2|925=b").replace(b"hunter2", b"*")]
    for n, change in enumerate(changes * 2):
        client, reply = logon(LOCAL * (n % 2 != n // len(changes)), day=WINTER[n])
        lines += (change(client), reply, trade(2, day=WINTER[n]))
    found = read(log(*lines))
    assert (hours(found), found.rejects) == ([9, 8] * 5 + [8, 9] * 5, [])


def test_a_logon_that_is_cut_or_damaged_counts_only_for_what_it_still_says():
    client, reply = logon(LOCAL)
    same_length = client.replace(b"hunter2", b"abcdefg")
    found = read(log(same_length, reply, trade(2)))
    assert (hours(found), found.rejects) == ([8], [(1, "checksum")])

    masked_to_the_end = client.partition(b"hunter2")[0] + b"****"
    found = read(log(*logon(LOCAL, at="06:00:00"), masked_to_the_end, reply, trade(2)))
    assert (hours(found), found.rejects) == ([8], [])


def test_only_the_logon_of_its_own_connection_sets_a_trades_clock():
    def scenarios(day):
        local, utc = logon(LOCAL, day=day), logon(day=day, at="08:00:00")
        orders, local_orders = (logon(each, day=day, edition="T5.6") for each in ("", LOCAL))
        sold, refusal = trade(2, day=day), meff("5", n=1, seq=False, day=day)
        return [
            ((*local, *orders, sold), [8]),
            ((*orders, *local, sold), [8]),
            ((local[0], orders[0], orders[1], local[1], sold), [8]),
            ((*utc, *local_orders, sold), [9]),
            ((*local, sold, utc[0], refusal, sold), [8, 8]),
            ((local[0], sold, utc[0], sold), [8, 9]),
            # The two directions' files, one after the other.
            ((local[1], sold, utc[1], sold, local[0], utc[0]), [8, 9]),
            ((local[0], utc[0], local[1], sold, utc[1], sold), [8, 9]),
            # The client writes UTC whatever it asks for, and its clock is a little fast.
            ((local[1], sold, logon(LOCAL, day=day, at="06:00:02")[0]), [8]),
        ]

    chosen = [scenarios(day)[n] for n, day in enumerate(WINTER[: len(scenarios(SUMMER))])]
    found = read(b"\n".join(message for messages, _ in chosen for message in messages))
    assert hours(found) == [hour for _, expected in chosen for hour in expected]


def test_without_a_logon_the_logs_timestamps_may_show_the_clock():
    prefixes = [
        ("20240108-08:00:00.003 : ", 8, "the log's timestamps"),
        ("2024-01-09 10:00:00,003 INFO in: ", 9, "the log's timestamps"),
        ("2024-01-10T09:00:00.003+01:00 ", 8, "the log's timestamps"),
        ("2024-01-11T09:00:00Z ", 9, "the log's timestamps"),
        ("2024-01-12T03:00:01-0500 ", 8, "the log's timestamps"),
        ("20240113-09:00:00.003 : ", 9, None),
        ("17:45:00 ", 9, None),
        ("", 9, None),
    ]
    lines = [
        *(
            each[0].encode() + trade(2, day=day)
            for each, day in zip(prefixes, WINTER, strict=False)
        ),
        b"07:00:00 " + trade(2, day=SUMMER),
    ]
    found = read(b"\n".join(lines))
    assert hours(found) == [*(hour for _, hour, _ in prefixes), 7]
    assert [clock.source for clock in found.clocks][:-1] == [source for *_, source in prefixes]


def gaps(*messages):
    return read(log(*logon(at="09:00:00"), *messages)).gaps


def at(n, seq, minute):
    return trade(n, seq=seq, at=f"09:{minute:02}:00")


def beat(n, minute):
    return meff("0", n=n, seq=False, at=f"09:{minute:02}:00")


def test_heartbeats_that_were_not_logged_are_no_gap():
    logout = meff("5", n=20, seq=False, at="09:09:00")
    assert gaps(at(4, 1, 1), at(6, 2, 2), at(9, 3, 2), logout) == []
    assert gaps(at(2, 1, 0), at(4, 3, 1)) == [(3, 3)]


def test_where_applseqnum_skips_the_silence_must_be_long_enough_for_the_heartbeats():
    skipping = at(2, 1, 0), at(3, 5, 0)
    assert gaps(*skipping, at(6, 9, 1), at(10, 20, 2)) == [(7, 9)]
    assert gaps(*skipping, at(6, 9, 1), beat(7, 2)) == [(4, 5)]


def test_order_entry_neither_makes_a_gap_nor_hides_one():
    def report(n, minute):
        return meff("8", "37=1|150=0", n, seq=900 + n, at=f"09:{minute:02}:00")

    orders = (*logon(at="09:01:00", edition="T5.6"), report(2, 1), report(3, 1), report(4, 1))
    data = (beat(5, 3), beat(6, 3), at(7, 20, 4), beat(40, 5), report(41, 5))
    assert gaps(at(2, 1, 0), *orders, at(4, 9, 2), *data) == [(3, 3)]
