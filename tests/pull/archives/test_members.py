"""Links, repeated names, times, damaged indexes, other compressions, and encrypted files."""

import bz2
import gzip
import io
import lzma
import os
import struct
import tarfile
import zipfile
from datetime import UTC, datetime

import pytest

from etl.errors import RefusedError
from etl.pull import archives
from etl.pull.archives import encryption
from tests.support.desk import prices, zipped
from tests.support.packing import flipped, tarred, tool, unpacked

pytestmark = pytest.mark.without_curated

A, B, C = (f"MFII_PV_M3_202401{day}.TXT" for day in (15, 16, 17))
TWO = {A: b"first", B: b"second"}


def pv(day, close=1):
    return "\r\n".join(prices(day, {"A": close})).encode()


def contents(name, content, staging):
    return {
        member.name: data if isinstance(data, bytes) else str(data)
        for member, data in unpacked(name, content, staging)
    }


def with_byte(content, at, value):
    return content[:at] + bytes([value]) + content[at + 1 :]


def in_gzip(content):
    """With a digit changed after the checksum was taken."""
    return gzip.compress(content, 0).replace(b"first", b"firsu")


ZIP = zipped(TWO)
INDEX = ZIP.index(b"PK\x01\x02")
LINKED = tarred({A: b"first", B: {"type": tarfile.LNKTYPE, "linkname": A}})
DAMAGED = {
    "checksum.tar.gz": in_gzip(tarred(TWO)),
    "nested.zip": zipped({"a.tar.gz": in_gzip(tarred(TWO))}),
    "outer.zip": zipped({"a.tar": tarred(TWO)}, zipfile.ZIP_STORED).replace(b"first", b"firsu"),
    "in_header.tar": tarred(TWO)[:1100],
    "at_boundary.tar": tarred(TWO)[:1024],
    "at_boundary.tgz": gzip.compress(tarred(TWO)[:1024]),
    "last_header.tar": flipped(LINKED, 1030 * 8),
    "joined.tar": tarred(TWO) * 2,
    "long_name.tar": tarred({f"ñ/{A}": b"x"}, tarfile.PAX_FORMAT).replace(b"0115", b"0114", 1),
    "long_header.tgz": gzip.compress(tarred({"d" * 2**21: b"x"}, tarfile.GNU_FORMAT)),
    "count.zip": with_byte(ZIP, len(ZIP) - 12, 3),
    "name.zip": ZIP[:INDEX] + ZIP[INDEX:].replace(b"MFII", b"MFIH", 1),
    "folder.zip": ZIP[:INDEX] + ZIP[INDEX:].replace(b".TXT", b".TX/", 1),
    "comment.zip": with_byte(ZIP, INDEX + 32, 128),
    "comment_and_count.zip": with_byte(with_byte(ZIP, INDEX + 32, 128), len(ZIP) - 12, 1),
    "joined.zip": ZIP + zipped({C: b"third"}),
    "cut_after_inner.zip": zipped({"a.zip": ZIP, C: b"third"}, zipfile.ZIP_STORED)[:-150],
    f"{A}.gz": b"",
    f"{A}.bz2": bz2.compress(b"one") + flipped(bz2.compress(b"two"), 0),
    f"{A}.xz": lzma.compress(b"one") + flipped(lzma.compress(b"two"), 0),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_archive_gives_no_member(tmp_path, name):
    (reason,) = contents(name, DAMAGED[name], tmp_path).values()
    assert reason.startswith("it cannot be unpacked: ")


@pytest.mark.parametrize("options", ["--format=gnu", "--format=pax", "-g snapshot"])
def test_links_and_special_members_of_a_real_tar_are_read_or_reported(tmp_path, options):
    (folder := tmp_path / ("d" * 90)).mkdir()
    (folder / A).write_bytes(b"first")
    (folder / B).hardlink_to(folder / A)
    (folder / C).symlink_to(A)
    os.mkfifo(folder / "pipe")
    with (folder / "sparse").open("wb") as file:
        file.seek(2**20)
        file.write(b"end")
    found = contents("a.tgz", tool(f"tar czSf - {options} {folder.name}", tmp_path), tmp_path)
    assert found.pop(C).startswith("it is a symbolic link")
    assert "a pipe" in found.pop("pipe")
    assert found == {A: b"first", B: b"first", "sparse": bytes(2**20) + b"end"}


def test_a_link_without_its_file_is_reported(tmp_path):
    assert "hard link" in contents("a.tar", LINKED[1024:], tmp_path)[B]
    (tmp_path / A).symlink_to("elsewhere")
    tool(f"zip -qy a.zip {A}", tmp_path)
    assert "symbolic link" in contents("a.zip", (tmp_path / "a.zip").read_bytes(), tmp_path)[A]


def test_links_and_holes_count_towards_the_limit(tmp_path):
    link = {"type": tarfile.LNKTYPE, "linkname": A}
    links = tarred({A: bytes(2**20)} | {str(n): link for n in range(400)})
    assert "limit" in contents("a.tgz", gzip.compress(links), tmp_path)["a.tgz"]
    with (tmp_path / A).open("wb") as file:
        file.truncate(10**9)
    assert "limit" in contents("a.tar", tool(f"tar cSf - {A}", tmp_path), tmp_path)["a.tar"]


def dated_zip(name, content, local_time, extra=b""):
    info = zipfile.ZipInfo(name, local_time)
    info.extra = extra
    return zipped({info: content})


def at(hour, minute=0):
    return int(datetime(2024, 7, 15, hour, minute, tzinfo=UTC).timestamp())


@pytest.mark.parametrize(
    ("extra", "zip_written", "expected"),
    [
        (b"", at(23), at(18)),
        (b"", at(11), at(11)),
        (b"", 0, at(18)),
        (struct.pack("<HHBI", 0x5455, 5, 1, at(20)), at(23), at(20)),
        (struct.pack("<HHII", 0x5855, 8, 0, at(20)), at(23), at(20)),
        (struct.pack("<HH4xHHQ16x", 10, 32, 1, 24, (at(20) + 11644473600) * 10**7), 0, at(20)),
    ],
    ids=["madrid", "made in tokyo", "zip without a time", "unix", "old unix", "windows"],
)
def test_a_zips_times_are_local_unless_it_gives_utc(tmp_path, extra, zip_written, expected):
    content = dated_zip(A, b"x", (2024, 7, 15, 20, 0, 0), extra)
    ((member, _),) = unpacked("a.zip", content, tmp_path, zip_written)
    assert member.modified == expected * 10**6


def test_corrections_win_and_every_compression_loads(desk):
    original = desk.put("a.zip", dated_zip(A, pv(20240115, 1), (2024, 7, 15, 20, 0, 0)))
    os.utime(original, (at(23), at(23)))
    os.utime(desk.put(A, pv(20240115, 2)), (at(18, 30), at(18, 30)))
    twice = desk.put("twice.tar", tarred([(B, pv(20240116, 1)), (B, pv(20240116, 2))]))
    compressions = {
        "BZ2": bz2.compress,
        "xz": lzma.compress,
        "zst": lambda b: tool("zstd", None, b),
    }
    for day, (suffix, compress) in enumerate(compressions.items(), 20240117):
        desk.put(f"MFII_PV_M3_{day}.TXT.{suffix}", compress(pv(day, 2)))
    for day, suffix in enumerate(["TAR.BZ2", "tbz", "tbz2", "tar.xz", "TXZ"], 20240122):
        compress = lzma.compress if "x" in suffix.lower() else bz2.compress
        desk.put(f"a.{suffix}", compress(tarred({f"MFII_PV_M3_{day}.TXT": pv(day, 2)})))

    for _ in range(2):
        desk.load()
        assert desk.sql("SELECT close, count(*) FROM vendor.pv GROUP BY ALL") == [(2, 10)]
        os.utime(twice)


def test_names_select_through_compression_and_encryption():
    for name in (f"{A}.GZ", f"{A}.bz2", f"{A}.xz.gpg", f"{A}.asc"):
        assert (archives.is_archive(name), archives.uncompressed_name(name)) == (True, A)
    assert not any(map(archives.is_archive, ["fix.log.xz", "fix.log.bz2", "key.asc", A]))


def test_an_encrypted_file_is_called_encrypted(desk, tmp_path):
    rows = pv(20240115)
    gpg = f"gpg --homedir {tmp_path} --batch --no-autostart --s2k-mode 1 --no-symkey-cache"
    gpg += " --passphrase x -c"
    (tmp_path / A).write_bytes(rows)
    tool(f"zip -q -P secret locked.zip {A}", tmp_path)
    locked = (tmp_path / "locked.zip").read_bytes()
    with zipfile.ZipFile(mixed := io.BytesIO(locked), "a") as archive:
        archive.writestr("readme", "text")
    encrypted = [
        tool(gpg, stdin=rows),
        tool(f"{gpg} --armor", stdin=rows),
        b"\x85\x01\x0c\x03" + bytes(range(256)),
        b"age-encryption.org/v1\n-> X25519 abc\n",
        b"-----BEGIN AGE ENCRYPTED FILE-----\nYWdl\n",
        tool("openssl enc -aes-256-cbc -k x", stdin=rows),
        tool("openssl enc -aes-256-cbc -k x -a", stdin=rows),
        locked,
    ]
    for n, content in enumerate(encrypted):
        for name in (A, "TGENTRADES.M3", "a.zip", "a.tgz", f"{A}.gz", f"{A}.GPG", "a.tar.xz.age"):
            desk.put(f"{n}/{name}", content + bytes([n]))
    desk.put(f"{A}.enc", tool("openssl enc -aes-256-cbc -k x -nosalt", stdin=rows))
    desk.put("mixed.zip", mixed.getvalue())
    desk.put(f"{B}.asc", "-----BEGIN PGP SIGNATURE-----")

    outcomes = desk.load(expect=3)["files"]

    unknown = [each["origin"] for each in outcomes if each["status"] == "unknown"]
    assert sorted(each.split("!")[-1] for each in unknown) == [f"{B}.asc (signature)", "readme"]
    reasons = [each["reason"] for each in outcomes if each["status"] != "unknown"]
    assert len(reasons) == 7 * len(encrypted) + 2
    assert all(each.startswith("it is encrypted") for each in reasons), reasons


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-le", "utf-16-be"])
def test_no_text_is_taken_for_encrypted(encoding):
    refused = []
    for first in bytes(range(32, 256)).decode("cp1252", "ignore"):
        for rest in ("rea;Valor", "\r\n\r\n\r\n", "\t\t\t\t\t\t", ";-----BEGIN PGP MESSAGE-----"):
            try:
                encryption.refuse_if_encrypted((first + rest).encode(encoding))
            except RefusedError:
                refused.append(first + rest)
    assert refused == []
