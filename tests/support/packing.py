"""Archives made by real tools and by Python, and ways to damage and to read them."""

import bz2
import gzip
import io
import lzma
import shutil
import subprocess
import tarfile
import zipfile

from etl.errors import RefusedError
from etl.pull import archives
from etl.pull.archives import unpacking
from etl.pull.delivery import Delivery
from tests.support.desk import LONG_AGO, require, zipped


def tarred(members, format=tarfile.USTAR_FORMAT):
    """From a dict or pairs. A member is its bytes, or the attributes of its header."""
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w", format=format) as archive:
        for name, data in members.items() if isinstance(members, dict) else members:
            info = tarfile.TarInfo(name)
            if isinstance(data, dict):
                for attribute, value in data.items():
                    setattr(info, attribute, value)
                data = b""
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return content.getvalue()


def tool(command, folder=None, stdin=b""):
    """What a program prints."""
    words = command.split()
    require(shutil.which(words[0]), f"{words[0]} is not installed")
    return subprocess.run(words, cwd=folder, input=stdin, capture_output=True, check=True).stdout


def every_format(files, folder):
    """The files as archives, by name. Only those that end in .tar lack checksums of the data."""
    for name, data in files.items():
        (folder / name).write_bytes(data)
    listed, tar = " ".join(files), tarred(files)
    tool(f"zip -q real.zip {listed}", folder)
    tool(f"zip -q -fz real64.zip {listed}", folder)
    deep = {f"{'d' * 75}/{name}": data for name, data in files.items()}
    return {
        "deflated.zip": zipped(files),
        "stored.zip": zipped(files, zipfile.ZIP_STORED),
        "real.zip": (folder / "real.zip").read_bytes(),
        "real64.zip": (folder / "real64.zip").read_bytes(),
        "streamed.zip": tool(f"zip -q - {listed}", folder),
        "zips.zip": zipped(
            {f"{n}.zip": zipped({name: files[name]}) for n, name in enumerate(files)},
            zipfile.ZIP_STORED,
        ),
        "tar.gz.zip": zipped({"in.tar.gz": gzip.compress(tar, 0, mtime=0)}, zipfile.ZIP_STORED),
        "tar.zip": zipped({"in.tar": tar}),
        "stored.tar.gz": gzip.compress(tar, 0, mtime=0),
        "real.tgz": tool(f"tar czf - {listed}", folder),
        "real.tar.bz2": tool(f"tar cjf - {listed}", folder),
        "real.tar.xz": tool(f"tar cJf - --format=pax {listed}", folder),
        "real.tar.zst": tool(f"tar cf - --zstd {listed}", folder),
        "halves.tbz2": bz2.compress(tar[:1024]) + bz2.compress(tar[1024:]),
        "halves.txz": lzma.compress(tar[:1024], preset=0) + lzma.compress(tar[1024:], preset=0),
        "real.tar": tool(f"tar cf - -b 1 {listed}", folder),
        "pax.tar": tarred(deep, tarfile.PAX_FORMAT).rstrip(b"\0") + bytes(2048),
    }


def flipped(content, bit):
    damaged = bytearray(content)
    damaged[bit // 8] ^= 1 << bit % 8
    return bytes(damaged)


def damaged(content, random):
    """Cut, at times on a tar's block boundary, or with one bit flipped.

    Two flips can change both copies of a zip member's name alike, which nothing can show.
    """
    if random.random() < 0.3:
        size = random.randrange(len(content))
        return content[: random.choice([size, size - size % 512])]
    return flipped(content, random.randrange(len(content) * 8))


def unpacked(name, content, staging, modified=LONG_AGO):
    """Each member, however deep, with its bytes or with the refusal of it or of an archive."""
    archive = Delivery(name, name, name, len(content), modified * 10**6, "")
    budget = unpacking.Budget.for_archive(archive)

    def walk(delivery, opener):
        try:
            with opener() as stream:
                if archives.is_archive(delivery.name):
                    for member in archives.members(delivery, stream, budget, staging):
                        yield from walk(*member)
                else:
                    yield delivery, b"".join(iter(lambda: stream.read(1 << 16), b""))
        except RefusedError as error:
            yield delivery, error

    return list(walk(archive, lambda: io.BytesIO(content)))
