"""The forms that a FIX log takes, and what is wrong with a message."""

import json

import pytest

from etl.read.recordings import batch, forms
from tests.support.recordings import read
from tests.support.wire import fix, log, logon, meff, trade

MESSAGES = [
    *logon(),
    trade(2),
    meff("B", "148=a¦b|33=1|58=8=FIX.4.4¦9=5¦35=0¦10=163¦", 3),
    trade(4),
]
PLAIN = [*logon(), trade(2), meff("B", "148=a¦b|33=1|58=c", 3), trade(4)]


def barred(message):
    return message.replace(b"\x01", b"|")


def summed_as_bars(message):
    body = barred(message)[:-7]
    return body + b"10=%03d|" % (sum(body) % 256)


FORMS = {
    "raw": b"".join(MESSAGES),
    "a line each": b"\r\n".join(MESSAGES),
    "QuickFIX": log(*MESSAGES),
    "with a mark and brackets": b"\xef\xbb\xbf"
    + b"".join(b"<in> (%b)\n" % each for each in MESSAGES),
    "bars": log(*map(barred, PLAIN)),
    "bars, raw": b"".join(map(barred, PLAIN)),
    "bars, without the last": b"\n".join(barred(each)[:-1] for each in PLAIN),
    "bars that were summed as bars": log(*map(summed_as_bars, PLAIN)),
    "both": log(*PLAIN[:3], *map(barred, PLAIN[3:])),
    **{each: log(*PLAIN).replace(b"\x01", each.encode()) for each in ("^A", "<SOH>", r"\u0001")},
    "^A, raw": b"".join(PLAIN).replace(b"\x01", b"^A"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_messages(form):
    assert forms.detect(FORMS[form], strict=True) is forms.Form.FIX
    found = read(FORMS[form])
    assert found.rejects == []
    assert found.column("meffgate_trades", "source_line") == [3, 5]
    assert found.column("meffgate_news", "headline") == ["a|b"]
    assert found.findings.messages_skipped == 2


def test_text_that_a_logger_encoded_again_is_read_as_it_was_sent():
    sent = meff("B", '148=Señal "a/b" ^A|33=1|58=c')
    text = sent.decode("latin-1")
    lines = (
        text.encode(),
        barred(text.encode()),
        json.dumps({"message": text}).encode(),
        json.dumps({"message": text}, ensure_ascii=False).replace("/", r"\/").encode(),
        text.replace("\x01", "^A").encode(),
        text.replace("ñ", "é").encode(),
        meff("B", "148=5 €|33=1|58=c").decode("cp1252").encode(),
    )
    found = read(log(*lines))
    assert found.column("meffgate_news", "headline") == ['Señal "a/b" ^A'] * 5 + ["5 €"]
    assert found.rejects == [(6, "checksum")]


def test_lines_are_counted_as_an_editor_counts_them_across_blocks(monkeypatch):
    monkeypatch.setattr(batch, "BLOCK_BYTES", 450)
    found = read(
        log(*logon("21501=Y")) + b"\nEvent: connected | ok\n" + log(*map(trade, range(2, 7)))
    )
    assert found.column("meffgate_trades", "source_line") == [5, 6, 7, 8, 9]
    assert {at.hour for at in found.column("meffgate_trades", "executed_at")} == {8}
    assert found.rejects == []


FAULTS = [
    (trade(3).replace(b"9900", b"9901"), "checksum"),
    (trade(3).replace(b"9900", b"99000"), "body_length"),
    (trade(3).replace(b"\x019=1", b"\x019=9"), "body_length"),
    (trade(3)[:70], "body_length"),
    (trade(3)[30:], "broken_message"),
    (trade(3, price="9,5"), "not_a_number"),
    (trade(3, price="1e3"), "not_a_number"),
    (trade(3, price="1" * 13), "too_large"),
    (trade(3, at="25:00:00"), "no_header"),
    (trade(3, contract="[N/A]"), "missing_key"),
    (meff("W", "55=X|268=1|269=2|271=1.5|880=A"), "not_whole"),
    (meff("W", "55=X|268=2|269=7|270=1|269=2|271=-1|880=A"), "negative_count"),
    (meff("W", "55=X|268=1|269=0|270=1|271=-1"), "negative_count"),
    (meff("W", "55=X|268=2|269=2|271=1|880=A"), "group_count"),
    (meff("W", "55=X|268=1|269=2|271=1|880=A|269=7|270=1"), "group_count"),
    (meff("W", "55=X|268=1|269=2|880=A|768=2|769=20240115-09:00:00|770=1"), "group_count"),
    (meff("W", "55=X|269=2|271=1|880=A"), "outside_group"),
    (meff("W", "55=X|55=Y|268=1|269=2|880=A"), "repeated_tag"),
    (meff("W", "55=X\x01oops|268=1|269=2|880=A"), "no_tag"),
    (meff("y", "146=1|55=X|541=20240230"), "not_a_date"),
    (meff("h", "336=105|340=2|60=20240115 09:00"), "not_a_time"),
]


def test_each_fault_rejects_its_whole_message_and_reading_goes_on():
    found = read(log(*(each for n, (bad, _) in enumerate(FAULTS) for each in (bad, trade(n + 10)))))
    assert found.rejects == [(2 * n + 1, rule) for n, (_, rule) in enumerate(FAULTS)]
    assert list(found.tables) == ["meffgate_trades"]
    assert found.column("meffgate_trades", "trade_id") == [f"T{n + 10}" for n in range(len(FAULTS))]


def test_what_goes_into_no_column_is_kept_in_extra():
    body = (
        "9001=top|55=X|864=1|865=299|868=new|"
        "268=3|269=2|9002=in|880=A|269=Z|270=5|269=2|880=B|9003=end"
    )
    found = read(meff("W", body))
    expected = "9001=top;865=299;868=new;9002=in;269=Z;270=5;9003=end"
    assert [(row["trade_id"], row["extra"]) for row in found.tables["meffgate_trades"]] == [
        ("A", expected), ("B", expected),
    ]  # fmt: skip
    assert found.warnings == {("extra_fields", "extra")}


def test_decimals_beyond_the_sixth_are_rounded_with_a_warning():
    found = read(trade(2, price="0.1234567"))
    assert (str(*found.column("meffgate_trades", "price")), found.warnings) == (
        "0.123457",
        {("rounded", "price")},
    )


def test_no_damage_to_a_message_with_a_password_shows_it():
    login, change = logon()[0], fix("35=BE|49=A001|57=M3|553=a|554=hunter2|925=hun¦ter2")
    lines = [meff("B", "148=a|33=1|58=b|554=hunter2|925=hunter2"), meff("W", "554=hunter2|268=9")]
    for message in (login, change, barred(change)):
        for at in range(len(message)):
            lines += (message[:at], message[at:], message[:at] + b"B" + message[at + 1 :])
            lines += (message[:at] + message[at + 1 :], trade(2)[:at] + message[10:])
    lines += (trade(2)[:90] + login[at:] for at in range(len(login)))
    found = read(log(*lines))
    assert len(found.rejects) > 1000
    assert "ter2" not in str((found.tables, found.findings.rejects.rows(), found.findings.warnings))


def test_the_clients_own_messages_and_other_venues_are_skipped():
    request = fix("35=B|49=A001|50=001|56=BMEX|57=M3|34=2|52=20240115-09:00:00|148=a|33=1|58=b")
    found = read(
        log(request, fix("35=W|49=XEUR|56=A|34=1|52=20240115-09:00:00|55=X|268=0"), meff("0"))
    )
    assert (found.tables, found.rejects, found.findings.messages_skipped) == ({}, [], 3)
    assert found.warnings == {("other_venue", None)}


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"20240115;FIBXF4;1\r\n" * 50,
        bytes(5000),
        bytes(range(256)) * 20,
        fix("35=D|49=A|56=XEUR"),
    ],
    ids=["empty", "a table", "zeros", "bytes", "another venue's log"],
)
def test_other_files_are_not_taken_for_recordings(content):
    assert forms.detect(content, strict=True) is None


def test_a_logon_warns_of_the_test_environment():
    assert read(log(*logon(reply="464=Y"), trade(2))).warnings == {("test_environment", None)}
