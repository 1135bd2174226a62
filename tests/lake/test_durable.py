"""What must be on disk before a file takes its name."""

import os

from etl.lake import durable


def test_a_file_is_synced_before_its_rename_and_its_folder_after(tmp_path, monkeypatch):
    target, synced = tmp_path / "target", []

    def record(descriptor):
        synced.append((os.fstat(descriptor).st_ino, target.exists()))

    monkeypatch.setattr(os, "fsync", record)
    durable.write_bytes(b"rows", target, tmp_path)
    assert synced == [(target.stat().st_ino, False), (tmp_path.stat().st_ino, True)]
