"""The limits of a time of day, and the two days on which Madrid changes its clocks.

In 2024 it went from 02:00 to 03:00 on 31 March, and from 03:00 back to 02:00 on 27 October.
Both changes are at 01:00 UTC.
"""

from datetime import date

import pytest

from etl.read.text import tolerant
from tests.support import reading, recordings
from tests.support.recordings import utc
from tests.support.wire import fix, log, logon, meff, trade

SPRING, AUTUMN = "20240331", "20241027"
LOCAL = "21501=Y"
SPELLINGS = ("{}{}{}", "{}{}{}000", "{}{}{}000000", "{}:{}:{}", "{}:{}:{}:000")


@pytest.fixture(params=["fast", "tolerant"])
def trades(request):
    """Reads a trade for each time. A plus sign before the price keeps a line off the fast path."""
    price = "1" if request.param == "fast" else "+1"

    def read(*times, day="20240115"):
        rows = (f"{day};T{n};FIBXF4;{time};{price}" for n, time in enumerate(times))
        header = "Fecha;NRegNeg;Contrato;HoraOperacion;Precio"
        return reading.read(f"TGENTRADES_MD_{day}.TXT", header, *rows)

    return read


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_day_runs_from_midnight_to_the_last_second_of_hour_23(trades, spelling):
    clocks = ("00:00:00", "23:59:59", "24:00:00", "24:30:00", "09:60:00", "09:00:60")
    found = trades(*(spelling.format(*clock.split(":")) for clock in clocks))
    assert found["executed_at"] == [utc("2024-01-14 23:00"), utc("2024-01-15 22:59:59")]
    assert [(line, rule) for line, _, _, rule in found.rejects] == [
        (line, "not_a_time") for line in (4, 5, 6, 7)
    ]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_clean_times_need_only_the_fast_path(monkeypatch, spelling):
    monkeypatch.delattr(tolerant, "read")
    row = f"20240115;T;FIBXF4;{spelling.format('23', '59', '59')}"
    found = reading.read("TGENTRADES_MD_20240115.TXT", "Fecha;NRegNeg;Contrato;HoraOperacion", row)
    assert found["executed_at"] == [utc("2024-01-15 22:59:59")]


def test_a_short_fraction_is_tenths_or_hundredths(trades):
    assert trades("09:00:00.5", "09:00:00.05")["executed_at"] == [
        utc("2024-01-15 08:00:00.500"),
        utc("2024-01-15 08:00:00.050"),
    ]


def test_twelve_am_is_midnight_and_twelve_pm_is_noon(trades):
    found = trades("12:30:00 AM", "12:30:00 PM", "13:30:00 PM")
    assert found["executed_at"] == [utc("2024-01-14 23:30"), utc("2024-01-15 11:30")]
    assert found.rejects == [(4, "executed_at", "13:30:00 PM", "not_a_time")]


def test_the_hour_that_autumn_repeats_is_read_as_its_first_pass(trades):
    found = trades("01:59:59", "02:00:00", "02:59:59", "03:00:00", day=AUTUMN)
    assert found["executed_at"] == [
        utc("2024-10-26 23:59:59"),
        utc("2024-10-27 00:00"),
        utc("2024-10-27 00:59:59"),
        utc("2024-10-27 02:00"),
    ]


def test_the_hour_that_spring_skips_does_not_exist(trades):
    found = trades("01:59:59", "02:30:00", "03:00:00", day=SPRING)
    assert found["executed_at"] == [utc("2024-03-31 00:59:59"), utc("2024-03-31 01:00")]
    assert found.rejects == [(3, "executed_at", "02:30:00", "not_a_time")]


def test_a_time_with_a_date_of_its_own_keeps_that_date(trades):
    found = trades("20240712-09:00:00", "09:00:00")
    assert found["executed_at"] == [utc("2024-07-12 07:00"), utc("2024-01-15 08:00")]


def quotes(*times, day, asked=LOCAL):
    """A FIX log with a quote for each time of day, and the instants that they are read as."""
    books = (
        meff("W", f"55=X|268=1|269=0|270=1|271=1|273={time}", n, day=day)
        for n, time in enumerate(times, 2)
    )
    found = recordings.read(log(*logon(asked, day=day), *books))
    bids = found.column("meffgate_book_updates", "bids")
    return [each[0]["quoted_at"] for each in bids], [rule for _, rule in found.rejects]


def test_a_fix_time_has_no_hour_24_and_no_minute_or_second_60():
    times = ("22:59:59", "24:00:00", "09:60:00", "09:00:60", "20240115-24:00:00")
    assert quotes(*times, day="20240115", asked="") == (
        [utc("2024-01-15 22:59:59")],
        ["not_a_time"] * 4,
    )


def test_a_fix_log_on_madrids_clock_takes_the_first_pass_of_the_repeated_hour():
    assert quotes("02:30:00", f"{AUTUMN}-02:30:00", "03:00:00", day=AUTUMN) == (
        [utc("2024-10-27 00:30"), utc("2024-10-27 00:30"), utc("2024-10-27 02:00")],
        [],
    )


def test_a_fix_log_on_madrids_clock_cannot_have_the_skipped_hour():
    assert quotes("02:30:00", "03:00:00", day=SPRING) == ([utc("2024-03-31 01:00")], ["not_a_time"])


def test_a_fix_log_in_utc_has_every_hour_of_those_days():
    assert quotes("02:30:00", day=SPRING, asked="") == ([utc("2024-03-31 02:30")], [])
    assert quotes("02:30:00", day=AUTUMN, asked="") == ([utc("2024-10-27 02:30")], [])


def test_a_declared_session_ends_at_six_the_next_morning_in_madrid():
    late = (trade(n, at=at, day="20240116") for n, at in ((2, "04:59:59"), (3, "05:00:00")))
    found = recordings.read(log(*logon(reply="21505=20240115"), *late))
    assert found.column("meffgate_trades", "session_date") == [date(2024, 1, 15), date(2024, 1, 16)]


@pytest.mark.parametrize(("logged", "hour"), [("08:04:00", 8), ("08:20:00", 9)])
def test_a_logs_timestamp_shows_the_clock_only_if_it_is_within_five_minutes(logged, hour):
    found = recordings.read(f"20240115-{logged}.000 : ".encode() + trade(2))
    assert [at.hour for at in found.column("meffgate_trades", "executed_at")] == [hour]


def test_a_message_sent_in_hour_24_has_no_time():
    message = fix("35=W|49=BMEX|50=M3|34=3|52=20240115-24:00:00|55=X|268=1|269=0|270=1|271=1")
    found = recordings.read(log(*logon(), trade(2), message))
    assert found.rejects == [(4, "no_header")]
