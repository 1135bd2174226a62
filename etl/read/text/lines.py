"""A stream of bytes as batches of numbered lines, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Iterator
from typing import IO, NamedTuple

import polars as pl

from etl import limits
from etl.errors import RefusedError
from etl.pull.archives import encryption
from etl.validate.findings import Findings
from schemas.rules import DataWarning

BLOCK_BYTES = 12 * 1024 * 1024

_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    **{b"BZh%d1AY&SY" % level: "a bzip2 archive" for level in range(1, 10)},
    b"\xfd7zXZ\0": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"%PDF": "a PDF",
}
# Accented letters and punctuation in UTF-8: pairs that Windows-1252 text does not hold.
_UTF8_SEQUENCE = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}|\xef\xbb\xbf")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


class Block(NamedTuple):
    lines: pl.DataFrame
    """`source_line` and `raw_line`, blank lines included."""
    text: bytes
    """The same lines in UTF-8, each ended by LF or CRLF."""
    findings: Findings
    unterminated: int | None
    """The number of the last line, if it has no line end."""


def blocks(stream: IO[bytes]) -> Iterator[Block]:
    first = 1
    for block in _whole_lines(stream):
        text, findings = _to_utf8(block)
        lines, text = _split(text)
        if (too_long := lines.str.len_bytes() > limits.LINE_BYTES).any():
            raise _too_long(f"line {first + too_long.arg_true()[0]:,}")
        numbers = pl.int_range(first, first + len(lines), eager=True)
        first += len(lines)
        unterminated = None if block.endswith((b"\n", b"\r")) else first - 1
        frame = pl.DataFrame({"source_line": numbers, "raw_line": lines})
        yield Block(frame, text, findings, unterminated)


def encoding(stream: IO[bytes]) -> str:
    """The name of the encoding that `blocks` reads the stream in."""
    chunk = stream.read(BLOCK_BYTES)
    if wide := _wide_encoding(chunk):
        return wide.upper()
    found, decoder = "ASCII", codecs.getincrementaldecoder("utf-8")()
    while chunk:
        try:
            found = found if decoder.decode(chunk).isascii() else "UTF-8"
        except UnicodeDecodeError:
            is_mixed = found == "UTF-8" or _UTF8_SEQUENCE.search(chunk)
            return "UTF-8 and Windows-1252" if is_mixed else "Windows-1252"
        chunk = stream.read(BLOCK_BYTES)
    return found


def _whole_lines(stream: IO[bytes]) -> Iterator[bytes]:
    """Chunks of whole lines. Only the last can lack its line end."""
    block = rest = b""
    for chunk in _narrow_chunks(stream):
        # A final CR may be the first half of a CRLF, so it waits for the next chunk.
        if end := max(chunk.rfind(b"\n"), chunk.rfind(b"\r", 0, -1)) + 1:
            if block:
                yield block
            block, rest = rest + memoryview(chunk)[:end], b""
        rest += chunk[end:]
        if len(rest) > limits.LINE_BYTES:
            raise _too_long("a line")
    if rest and not block and not rest.strip(b"\0"):
        raise RefusedError("it holds only zeros, as a failed upload leaves. Fetch the file again.")
    if block := block + rest.rstrip(b"\x1a"):
        yield block


def _narrow_chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """The stream's bytes, with UTF-16 and UTF-32 turned into UTF-8."""
    chunk = stream.read(BLOCK_BYTES)
    encryption.refuse_if_encrypted(chunk)
    for mark, kind in _NOT_TEXT.items():
        if chunk.startswith(mark):
            raise RefusedError(f"it is {kind}, not text. Load the file as MEFF delivered it.")
    wide = _wide_encoding(chunk)
    decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
    while chunk:
        yield decoder.decode(chunk).encode() if decoder else chunk
        chunk = stream.read(BLOCK_BYTES)


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _WIDE_MARKS.items():
        if start.startswith(mark):
            return encoding
    if re.match(rb"(?:[^\0]\0){4}", start):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[^\0]){4}", start) else None


def _to_utf8(block: bytes) -> tuple[bytes, Findings]:
    """The encoding is decided for each block, since a file's first accent may be at its end."""
    findings = Findings()
    if block.isascii():
        return block, findings
    try:
        text = block.decode()
    except UnicodeDecodeError:
        if any(lead in block for lead in b"\xc2\xc3\xe2\xef") and _UTF8_SEQUENCE.search(block):
            findings = findings.with_warnings(DataWarning("mixed_encoding", None, 1, None, None))
            text = block.decode(errors="windows-1252")
        else:
            text = block.decode("cp1252", "replace")
    # Files joined end to end have byte-order marks in the middle.
    return text.replace("\ufeff", "").encode(), findings


def _split(block: bytes) -> tuple[pl.Series, bytes]:
    """The lines, and the block with no CR that ends a line by itself."""
    # A leading line end stops polars from mistaking the first bytes for compressed data.
    guard = not block[:1].isdigit()
    lines = pl.read_lines(b"\n" + block if guard else block).to_series()[int(guard) :]
    if block.endswith(b"\r") or lines.str.contains("\r", literal=True).any():
        return _split(block.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    return lines.rechunk(), block


def _too_long(which: str) -> RefusedError:
    return RefusedError(
        f"{which} is longer than {limits.LINE_BYTES:,} bytes, the limit. "
        "No MEFF file has such lines: fetch the file again."
    )
