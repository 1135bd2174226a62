"""Recordings through the commands: logs that grow, rotate, overlap and are lost."""

import bz2
import gzip
import lzma
import shutil

import pyarrow
import pytest

from tests.support import wire
from tests.support.desk import zipped
from tests.support.faults import REFUSED, attempts, in_place, record, rows_or_refusal
from tests.support.lakes import column, rows
from tests.support.wire import TUESDAY, listing, log, logon, matched, meff, pcap, trade, udp

pytestmark = pytest.mark.usefixtures("reused_catalogs")

MONDAY_LOG = log(*logon(), trade(2), trade(3))
TUESDAY_LOG = log(*logon(day=TUESDAY), trade(2, "U2", day=TUESDAY))
CAPTURE = pcap(udp(listing(1, "FIBXF4")), udp(matched(2)))


def trades(desk):
    """As stored: the view would hide a row that is there twice."""
    return column(desk, "SELECT trade_id FROM internal.data_files('meffgate_trades') ORDER BY 1")


@pytest.mark.without_curated
def test_a_log_that_grows_adds_no_duplicates_and_tells_each_reject_once(desk):
    bad, last = log(trade(4).replace(b"9900", b"9901")), log(trade(5))
    desk.put("fix.log", MONDAY_LOG + bad)
    assert desk.load(expect=3)["rows_rejected"] == 1
    assert desk.load()["files_unchanged"] == 1

    desk.put("fix.log", MONDAY_LOG + bad + last)
    assert (desk.load()["rows_rejected"], trades(desk)) == (0, ["T2", "T3", "T5"])
    monday = {
        path: stamp for path, stamp in desk.snapshot().items() if "meffgate_trades" in str(path)
    }

    desk.put("fix.log", MONDAY_LOG + bad + last + TUESDAY_LOG)
    assert (desk.load()["rows_loaded"], trades(desk)) == (1, ["T2", "T3", "T5", "U2"])
    assert monday.items() <= desk.snapshot().items()
    assert rows(desk, "SELECT source_line, rule FROM ops.rejects") == [(5, "checksum")]

    desk.put("fix.log", MONDAY_LOG)
    desk.load()
    assert trades(desk) == ["T2", "T3", "T5", "U2"]


@pytest.mark.without_curated
def test_a_message_that_was_half_written_loads_when_it_is_whole(desk):
    desk.put("fix.log", MONDAY_LOG[:-40])
    desk.load(expect=3)
    desk.put("fix.log", MONDAY_LOG)
    desk.load()
    assert (trades(desk), rows(desk, "FROM ops.rejects")) == (["T2", "T3"], [])


@pytest.mark.without_curated
def test_a_log_that_was_rotated_keeps_the_day_before(desk):
    for content in (MONDAY_LOG, TUESDAY_LOG):
        desk.put("fix.log", content)
        desk.load()
    desk.put("fix.log.1.gz", gzip.compress(MONDAY_LOG))
    assert (desk.load()["rows_loaded"], trades(desk)) == (0, ["T2", "T3", "U2"])


@pytest.mark.without_curated
def test_a_day_spans_logs_and_its_logon_sets_the_clock_of_all(desk):
    hours = "SELECT DISTINCT hour(executed_at) FROM meffgate.trades"
    desk.put("second.log", log(logon()[1], trade(3), trade(5)))
    desk.load()
    assert column(desk, hours) == [9]
    assert column(desk, "SELECT rule FROM ops.warnings ORDER BY 1") == ["no_logon", "sequence_gap"]

    desk.put("first.log", log(*logon("21501=Y"), trade(2), trade(3), trade(4)))
    desk.load()
    assert (trades(desk), column(desk, hours)) == (["T2", "T3", "T4", "T5"], [8])
    assert rows(desk, "FROM ops.warnings") == rows(desk, "FROM ops.feed_gaps") == []


@pytest.mark.without_curated
def test_every_compression_is_known_by_its_content(desk):
    packers = (
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: pyarrow.compress(data, "zstd", asbytes=True),
    )
    for n, pack in enumerate(packers, 2):
        desk.put(f"log{n}", pack(log(trade(n))))
    desk.put("logs.zip", zipped({"a/b.txt": log(trade(6))}))
    desk.put("cut.gz", gzip.compress(log(*map(trade, range(7, 900))))[:-500])
    assert desk.load(expect=3)["files_refused"] == 1
    assert trades(desk) == ["T2", "T3", "T4", "T5", "T6"]


@pytest.mark.without_curated
def test_a_capture_needs_its_segment_and_only_force_moves_it(desk):
    segments = "SELECT segment FROM bmegate.trades"
    desk.put("a.pcap", CAPTURE)
    assert "--segment" in desk.load(expect=3)["files"][0]["reason"]
    desk.load(desk.inbox, "--segment", "m7")
    assert "--force" in desk.meff("load", desk.inbox, "--segment", "M3").text
    assert column(desk, segments) == ["M7"]
    desk.load(desk.inbox, "--segment", "M3", "--force")
    assert column(desk, segments) == ["M3"]


@pytest.mark.without_curated
def test_a_capture_of_another_version_is_refused_with_the_sizes(desk):
    longer = [wire.binary(0x10, n, matched(n)[7:] + b"\0") for n in (1, 2)]
    desk.put("a.pcap", pcap(*map(udp, longer)))
    (file,) = desk.load(desk.inbox, "--segment", "M3", expect=3)["files"]
    assert (file["status"], "58 bytes, where type 0x10 has 57" in file["reason"]) == (
        "refused",
        True,
    )


@pytest.mark.without_curated
def test_a_backfill_takes_the_days_of_its_range_and_a_wider_one_the_rest(desk):
    def backfill(last, *options):
        return desk.meff(
            "backfill",
            "--from",
            "2024-01-01",
            "--to",
            last,
            desk.inbox,
            "--json",
            "--no-checks",
            *options,
        ).json

    desk.put("fix.log", MONDAY_LOG + TUESDAY_LOG)
    assert backfill("2024-01-14")["files_filtered"] == 1
    assert [each["status"] for each in backfill("2024-01-15", "--dry-run")["files"]] == [
        "would_load"
    ]
    assert trades(desk) == []
    backfill("2024-01-15")
    assert trades(desk) == ["T2", "T3"]
    backfill("2024-01-16")
    assert trades(desk) == ["T2", "T3", "U2"]


@pytest.mark.without_curated
@pytest.mark.long
def test_run_pulls_recordings_once_and_no_password_gets_past_the_raw_copy(desk, sshd):
    broken = logon()[0].replace(b"108=30", b"108=31")
    desk.put(
        "FIXT.1.1-A001-BMEX.messages.log",
        MONDAY_LOG + log(broken, meff("B", "148=a|554=hunter2", 4)),
    )
    desk.put("channels.pcap", CAPTURE)
    desk.put("notes.bin", bytes(200_000))
    first = desk.meff("run", "--segment", "M3", "--json")
    assert (first.code, first.json["files_loaded"], trades(desk)) == (3, 2, ["T2", "T3"])
    assert desk.meff("run", "--segment", "M3", "--json").json["files_downloaded"] == 0

    stored = [str(desk.sql(f"FROM '{path}'")) for path in desk.lake.rglob("*.parquet")]
    others = [path.read_text("latin-1") for path in desk.lake.glob("*.*")]
    assert "hunter2" not in "".join((first.text, *stored, *others))
    assert any(
        b"hunter2" in pyarrow.input_stream(path).read() for path in desk.lake.glob("raw/**/*.zst")
    )


@pytest.mark.without_curated
@pytest.mark.parametrize("loss", ["data", "ledger.sqlite"])
@pytest.mark.long
def test_rebuild_makes_recordings_again_from_the_raw_archive(desk, loss):
    desk.put("fix.log", MONDAY_LOG)
    desk.put("a.pcap", CAPTURE)
    desk.load(desk.inbox, "--segment", "M7")
    desk.put("fix.log", MONDAY_LOG + TUESDAY_LOG)
    desk.load(desk.inbox / "fix.log")
    shutil.rmtree(desk.lake / loss, ignore_errors=True)
    (desk.lake / loss).unlink(missing_ok=True)
    assert desk.meff("verify").code != 0
    assert (desk.meff("rebuild").code, desk.meff("verify").code) == (0, 0)
    assert (trades(desk), column(desk, "SELECT segment FROM bmegate.trades")) == (
        ["T2", "T3", "U2"],
        ["M7"],
    )


@pytest.mark.without_curated
@pytest.mark.long
def test_a_load_that_is_killed_or_fails_at_any_step_is_made_good(desk):
    def assert_is_old_or_new(when):
        found = rows_or_refusal(
            desk, "SELECT list(trade_id ORDER BY trade_id) FROM meffgate.trades"
        )
        assert found in ([(["T2", "T3"],)], [(["T2", "T3", "T4"],)], REFUSED), when

    def assert_is_made_good(when):
        assert trades(desk) == ["T2", "T3", "T4"], when
        assert column(desk, "SELECT status FROM ops.files ORDER BY 1") == ["loaded", "replaced"]

    desk.put("fix.log", MONDAY_LOG)
    desk.load()
    desk.put("fix.log", MONDAY_LOG + log(trade(4)))
    recording = record(desk, *(load := ("load", desk.inbox, "--no-checks")))
    for state in in_place(recording.kinds()):
        assert_is_old_or_new(state)
        desk.load()
        assert_is_made_good(state)

    recording.states[0].restore()
    for step, result in attempts(desk, *load, rounds=1):
        assert result.code == (1 if step else 0), (step, result.text)
        assert_is_old_or_new(step)
    assert_is_made_good("after the errors")


@pytest.mark.without_curated
def test_a_logon_that_comes_later_takes_the_evening_back_from_the_next_day(desk):
    desk.load(desk.put("second.log", log(trade(3, at="23:30:00"))))
    desk.put("third.log", log(trade(4, at="23:31:00"), trade(2)))
    desk.load()
    desk.load(desk.put("first.log", log(*logon("21501=Y"))))
    assert rows(desk, "SELECT trade_id, session_date FROM meffgate.trades ORDER BY 1") == [
        (f"T{n}", "2024-01-15") for n in (2, 3, 4)
    ]
    assert column(desk, "SELECT DISTINCT session_date FROM ops.recordings") == ["2024-01-15"]


@pytest.mark.without_curated
def test_of_two_copies_that_differ_the_first_is_kept_with_a_warning(desk):
    desk.put("a.pcap", pcap(udp(listing(1, "A")), udp(matched(2)), udp(matched(2, price=1), 2)))
    desk.put("fix.log", log(*logon(), trade(2), trade(3, "T2", price="1", seq=102)))
    desk.load(desk.inbox, "--segment", "M3")
    prices = "SELECT price FROM bmegate.trades UNION ALL SELECT price FROM meffgate.trades"
    assert column(desk, prices) == [9900, 9900]
    assert column(desk, "SELECT rule FROM ops.warnings") == ["unlike_copy"] * 2


@pytest.mark.without_curated
def test_an_indication_that_is_replayed_under_a_new_subscription_counts_once(desk):
    copies = (meff("6", f"23=sub{n}|28=N|55=A|27=5", n, seq=102) for n in (2, 3))
    desk.load(desk.put("fix.log", log(*logon(), *copies)))
    assert column(desk, "SELECT rfq_id FROM meffgate.rfqs") == ["sub2"]


@pytest.mark.without_curated
def test_a_log_that_was_rewritten_and_a_capture_of_another_segment_are_pointed_out(desk):
    desk.load(desk.put("fix.log", MONDAY_LOG + TUESDAY_LOG))
    desk.put("fix.log", log(*logon(), trade(2, "NEW")))
    desk.put("a.bin", wire.logon_response(19737) + matched(1))
    told = desk.meff("load", desk.inbox, "--segment", "M7", "--no-checks").err
    assert ("replaces all 3 rows" in told, "Logon Response names M3" in told) == (True, True)
    assert trades(desk) == ["NEW"]


@pytest.mark.long
def test_terms_that_differ_and_a_price_that_is_missing_are_breaks(desk):
    terms = "Fecha;contract_code;underlying;settlement_method;product_type"
    desk.put("MFII_M3_VA_20240115.TXT", terms, "20240115;A;FIE;C;F")
    desk.put("TGENTRADES_M3_20240115.TXT", "20240115;M3;T1;A;10:00:00;8;1;M")
    priceless = meff("W", "55=A|268=1|269=2|271=1|880=T1", 3)
    desk.put("fix.log", log(*logon(), meff("y", "146=1|55=A|48=SAN|1193=P"), priceless))
    desk.load()
    assert column(desk, "SELECT detail FROM ops.feed_breaks ORDER BY subject") == [
        "A contract: the underlying is SAN in the recording and FIE in the files, "
        "the settlement is physical in the recording and cash in the files",
        "A trade T1: the recording has no price",
    ]


@pytest.mark.without_curated
@pytest.mark.long
def test_a_log_with_an_exclamation_mark_keeps_its_name_after_a_lost_ledger(desk):
    desk.put("monday!.log", MONDAY_LOG)
    desk.put("logs.zip", zipped({"a!tuesday.log": TUESDAY_LOG}))
    desk.load()
    (desk.lake / "ledger.sqlite").unlink()
    assert desk.meff("rebuild").code == 0
    names = column(desk, "SELECT file_name FROM ops.files ORDER BY 1")
    assert (names, trades(desk)) == (["a!tuesday.log", "monday!.log"], ["T2", "T3", "U2"])
