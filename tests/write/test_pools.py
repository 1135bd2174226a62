"""Small files that are read together give exactly what each gives alone."""

import io
from dataclasses import replace
from datetime import date
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from etl.lake import durable, raw
from etl.lake.file_version import Kind, Status, new_version
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from etl.write import partitions, pools
from schemas import names
from tests.support.authors import LAYOUTS, SEEDS, Author
from tests.support.desk import prices
from tests.support.faults import record

MONTHLY = [name for name, (table, _) in LAYOUTS.items() if not table.ticks]


def job_for(files, folder):
    lake, versions = Lake(folder), []
    lake.staging.mkdir()
    for number, (file_name, content) in enumerate(files.items(), 1):
        name = names.parse(file_name)
        version = new_version(Kind.DAILY, file_name, file_name).with_name(name).queued_for(name.day)
        with raw.copied(io.BytesIO(content), lake) as copy:
            version = replace(version, id=number, sha256=copy.sha256, size=copy.size)
            versions.append(raw.add(copy, version, lake))
    return partitions.Job(lake, versions[0].partition, versions, None, False, {}, {})


def outcome(job):
    built = partitions.build(job)
    findings = {
        number: vars(each) | {"rejects": each.rejects.rows()}
        for number, each in built.findings.items()
    }
    return built.versions, findings, built.staged and built.staged.path.read_bytes()


def alone(job):
    with patch.object(pools, "SMALL_BYTES", -1):
        return outcome(job)


def test_each_file_keeps_its_own_lines_warnings_rejects_and_refusal(tmp_path):
    lines = {
        15: ["A;1.5", "B;2"],
        16: ["A;1.5", "B;1.1234567", "C;2.1234567"],
        17: ["A;1.5", "B;none", "C;3"],
        18: ["A;1.5", "A;2", "C;3"],
        19: ["A;none"],
        22: ["", "A;1.1234567"],
    }
    files = {
        f"MFII_PV_M3_202401{day}.TXT": "\n".join(
            ["Fecha;Valor;PRECIO CIERRE", *(row and f"202401{day};{row}" for row in rows), ""]
        ).encode()
        for day, rows in lines.items()
    }
    job = job_for(files, tmp_path)
    assert pools.read(job.versions, job.lake, {}).keys() == {1, 2, 6}

    versions, findings, _ = together = outcome(job)
    assert [each.rows_loaded for each in versions] == [2, 3, 2, 2, 0, 1]
    assert [each.status is Status.REFUSED for each in versions] == [0, 0, 0, 0, 1, 0]
    assert {
        number: (warning.rows, warning.source_line)
        for number, each in findings.items()
        if (warning := each["warnings"].get(("rounded", "close")))
    } == {2: (2, 3), 6: (1, 3)}
    assert {
        number: [(line, rule) for line, _, _, rule, _ in each["rejects"]]
        for number, each in findings.items()
        if each["rejects"]
    } == {3: [(3, "not_a_number")], 4: [(2, "repeated_key")], 5: [(2, "not_a_number")]}
    assert together == alone(job)


@pytest.mark.long
@settings(max_examples=40)
@given(which=st.sampled_from(MONTHLY), seed=SEEDS, damaged=st.sets(st.integers(0, 3), max_size=2))
def test_the_bytes_rejects_and_warnings_are_those_of_reading_one_by_one(
    tmp_path_factory, which, seed, damaged
):
    files = {}
    # The clocks change on the last of these days.
    for number, day in enumerate(date(2024, 3, each) for each in (1, 15, 29, 31)):
        author = Author(*LAYOUTS[which], seed)
        author.random.seed(seed + number)
        author.write_for(day)
        author.random.seed(seed)  # So that the files mostly share a dialect.
        files[author.name] = author.damaged() if number in damaged else author.content()
    job = job_for(files, tmp_path_factory.mktemp("lake"))
    assert outcome(job) == alone(job)


@pytest.mark.without_curated
def test_a_group_of_local_files_is_in_raw_before_the_ledger_commits(desk, monkeypatch):
    steps = []

    def sync_folder(folder, real=durable.sync_folder):
        if folder.parent.name == "2024" and any(folder.iterdir()):
            steps.append(len(list(folder.iterdir())))
        real(folder)

    def commit(ledger, real=Ledger.commit):
        real(ledger)
        steps.append(f"{len(ledger.every_version())} committed")

    monkeypatch.setattr(durable, "sync_folder", sync_folder)
    monkeypatch.setattr(Ledger, "commit", commit)
    for segment in ("M3", "M7", "MD"):
        desk.put(f"MFII_PV_{segment}_20240115.TXT", "Fecha;Valor;PRECIO CIERRE", "20240115;A;1")
    desk.load()
    assert list(dict.fromkeys(steps)) == ["0 committed", 3, "3 committed"]


@pytest.mark.without_curated
@pytest.mark.long
def test_files_that_a_kill_left_uncommitted_get_their_origins_when_they_come_again(desk):
    paths = [
        desk.put(f"MFII_PV_M3_{day}.TXT", *prices(day, {"A": 1})) for day in (20240115, 20240116)
    ]
    record(desk, "load", desk.inbox, "--no-checks").after("rename raw/2024")[-1].restore()
    assert "Taken from raw/" in desk.load()["notices"][0]
    origins = "SELECT origin FROM ops.files ORDER BY file_date"
    assert desk.sql(origins) == [(str(path),) for path in paths]

    (desk.lake / "ledger.sqlite").unlink()
    assert desk.meff("rebuild").code == 0
    assert desk.sql(origins) == [(str(path),) for path in paths]
