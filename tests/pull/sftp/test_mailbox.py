"""A server that removes each file once it is read. Whatever we read from it must survive."""

import shutil
import threading
from pathlib import Path

import pytest
from paramiko.sftp import SFTP_FAILURE

from etl.lake import raw
from etl.pull.sftp import server, transfer
from tests.support.desk import finish, prices, zipped
from tests.support.faults import attempts, killed_at, record
from tests.support.quirky_server import Quirks, with_quirks
from tests.write.test_recordings import CAPTURE

pytestmark = pytest.mark.without_curated

JANUARY_15 = ("--from", "2024-01-15", "--to", "2024-01-15")


@pytest.fixture
def mailbox(desk, monkeypatch):
    monkeypatch.setattr(server, "SETTLE_SECONDS", 0.05)
    with with_quirks(desk, Quirks(removes_at="close")) as quirks:
        yield quirks


def file(day):
    return f"MFII_PV_M3_202401{day}.TXT", "\n".join(prices(f"202401{day}", {"A": day})).encode()


def closes(desk):
    return [close for (close,) in desk.sql("SELECT close FROM vendor.pv ORDER BY ALL")]


def kept(result):
    """The bytes at each path that the summary gives."""
    return {
        each["file_name"]: Path(each["reason"].split()[-1]).read_bytes()
        for each in result.json["files"]
        if each["status"] == "kept"
    }


def test_downloads_that_ran_ahead_of_a_full_disk_load_in_the_next_run(desk, mailbox, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    mailbox.removes_at = "open"
    for day in range(10, 22):
        desk.put(*file(day))
    with monkeypatch.context() as patch:
        patch.setattr(raw, "add", full)
        assert desk.meff("run").code == 1
    assert len(list(desk.inbox.iterdir())) < 11
    assert (desk.meff("run").code, closes(desk)) == (0, list(range(10, 22)))
    assert (set(mailbox.opened.values()), list(desk.lake.glob("downloads/*"))) == ({1}, [])


def test_a_kill_loses_no_download_and_a_cut_one_is_kept_and_reported(desk, mailbox):
    stalled = threading.Event()

    def stall(path, offset):
        if path.name == "a.pdf" and offset > 50_000:
            stalled.set()
            mailbox.stopped.wait()

    mailbox.removes_at, mailbox.on_read = "open", stall
    desk.put("a.pdf", bytes(200_000))
    desk.put(*file(15))
    process = desk.spawn("run")
    assert stalled.wait(120)
    while not any(desk.lake.glob("downloads/*/*.TXT")) or not any(
        part.stat().st_size for part in desk.lake.glob("downloads/*/.part")
    ):
        assert process.poll() is None
    process.kill()
    finish(process)

    result = desk.meff("run")
    (part,) = desk.lake.glob("kept/*/a.pdf.part")
    assert (result.code, str(part) in result.out, closes(desk)) == (3, True, [15])
    assert desk.meff("run").code == 0


@pytest.mark.long
def test_a_kill_at_any_step_up_to_the_ledger_loses_nothing(desk, mailbox):
    mailbox.removes_at = "end"
    desk.put(*file(15))
    recording = record(desk, "run")
    stored = recording.states.index(recording.after("rename raw/journal/")[0])
    for state in recording.states[: stored + 1]:
        state.restore()
        # The server has the file until we have read all of it.
        if file(15)[1] not in state.files.values() and not any(desk.lake.glob("raw/2024/*/*")):
            desk.put(*file(15))
        result = desk.meff("run")
        assert (result.code, closes(desk)) == (0, [15]), (state, result.text)

    desk.put(*file(16))
    killed_at("rename raw/2024/", desk, "run")
    assert (desk.meff("run").code, closes(desk)) == (0, [15, 16])


@pytest.mark.long
def test_an_error_at_any_step_loses_nothing(desk, mailbox):
    mailbox.removes_at = "end"
    desk.put(*file(15))
    for step, result in attempts(desk, "run", rounds=1):
        assert result.code == (1 if step else 0), (step, result.text)
    assert (closes(desk), list(desk.inbox.iterdir())) == ([15], [])


def test_what_cannot_be_loaded_is_kept_and_the_summary_says_where(desk, mailbox):
    files = {
        "prices.xlsx": bytes(200_000),
        "broken.zip": b"PK no zip",
        "mixed.zip": zipped(dict([file(15), ("notes.txt", b"hello")])),
    }
    for name, content in {**files, "good.zip": zipped(dict([file(16)]))}.items():
        desk.put(name, content)
    result = desk.meff("run", "--json")
    assert (result.code, kept(result), closes(desk)) == (3, files, [15, 16])
    assert set(mailbox.opened.values()) == {1}
    assert (desk.meff("run").code, len(list(desk.lake.glob("kept/*/*")))) == (0, 3)


def test_the_rest_of_an_archive_and_a_capture_without_a_segment_load_later(desk, mailbox):
    files = {"days.zip": zipped(dict([file(15), file(16)])), "feed.pcap": CAPTURE}
    for name, content in files.items():
        desk.put(name, content)
    assert (desk.meff("backfill", *JANUARY_15, "--dry-run").code, mailbox.opened) == (0, {})

    result = desk.meff("backfill", *JANUARY_15, "--json")
    assert (result.code, kept(result), closes(desk)) == (3, files, [15])

    result = desk.meff("run", "--segment", "M3", "--json")
    assert (result.code, result.json["files_loaded"], closes(desk)) == (0, 2, [15, 16])
    assert not any(desk.lake.glob("downloads/*"))


@pytest.mark.parametrize("answer", [b"", SFTP_FAILURE], ids=["ends early", "fails"])
def test_a_short_download_is_kept_but_not_loaded(desk, mailbox, answer):
    mailbox.on_read = lambda _, offset: answer if offset else None
    desk.put("a.pdf", bytes(100_000))
    result = desk.meff("run")
    (path,) = desk.lake.glob("kept/*/*")
    assert (result.code, str(path) in result.out, path.stat().st_size) == (3, True, 32_768)
    assert not any(desk.lake.glob("documents/*"))


def test_a_file_is_not_opened_when_the_disk_has_no_room_for_it(desk, mailbox, monkeypatch):
    usage = shutil.disk_usage(desk.lake)._replace(free=1000)
    monkeypatch.setattr(transfer.shutil, "disk_usage", lambda _: usage)
    desk.put("a.pdf", bytes(2000))
    result = desk.meff("run")
    assert (result.code, "no room" in result.err, mailbox.opened) == (1, True, {})
