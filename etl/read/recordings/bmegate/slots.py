"""The slots of binary messages as typed columns."""

import numpy as np
import polars as pl
import pyarrow

from etl.read.recordings.batch import Notes, Numbers, scattered, spread
from etl.read.recordings.cells import as_text
from schemas.feeds.binary import DECIMALS, FIGURE_BYTES, HEADER_BYTES, NANOSECONDS, Message, Slot
from schemas.field import Kind
from schemas.frames import dtype

NO_VALUE = np.iinfo(np.int64).min
_LAST_DAY = 2_932_896
"""9999-12-31, in days since 1970."""
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_FLAGS = pl.Series(["N", "Y"])


def at(data: Numbers, starts: Numbers, form: str) -> Numbers:
    """The value of one numpy type at each position."""
    count = len(data) - np.dtype(form).itemsize + 1
    return np.ndarray((count,), form, data, strides=(1,))[starts]


def hashed(data: Numbers, starts: Numbers, size: int) -> Numbers:
    """A hash of the `size` bytes, eight or more, at each position."""
    found = np.zeros(len(starts), np.uint64)
    for offset in (*range(0, size - 8, 8), size - 8):
        found = (found ^ found >> np.uint64(32) ^ at(data, starts + offset, "<u8")) * _MIXER
    return found


def _form(slot: Slot) -> str:
    letter = "S" if slot.letter == "C" else "<u" if slot.letter in "UQF" else "<i"
    return f"{letter}{slot.size}"


def read(message: Message, data: Numbers, found: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """`found` has the `message`, `start` and `size` of messages of one type and edition."""
    starts, ids = found["start"].to_numpy(), found["message"].to_numpy()
    columns, offset = {}, HEADER_BYTES
    slots = message.slots if message.figures else message.editions[found["size"][0]]
    for slot in slots:
        values = at(data, starts + offset, _form(slot))
        columns[slot.field.name] = _typed(values, slot, ids, notes)
        if offset == message.time_offset:
            columns[NANOSECONDS.name] = pl.Series(values).replace(0, None)
        offset += slot.size
    rows = found.select("message", "sequence", "channel", "code_scope", **columns).with_columns(
        pl.when(_has(columns[slot.needs])).then(slot.field.name) for slot in slots if slot.needs
    )
    return _with_figures(rows, message, data, found, notes) if message.figures else rows


def _has(column: pl.Series) -> pl.Series:
    return column.is_not_null() if column.dtype == pl.String else column > 0


def _typed(values: Numbers, slot: Slot, messages: Numbers, notes: Notes) -> pl.Series:
    def refuse(wrong: Numbers, rule: str) -> None:
        notes.add(messages[wrong], rule, slot.field.name, pl.Series(values[wrong]).cast(pl.String))

    if slot.letter == "C":
        # pyarrow ends each string at its first zero byte.
        encoded = (
            pyarrow.array(values, pyarrow.binary()).cast(pyarrow.large_binary()).dictionary_encode()
        )
        text = as_text(encoded.dictionary).str.strip_chars(" ").replace("", None)
        return text.gather(pl.Series(encoded.indices))
    if slot.letter in DECIMALS:
        return _decimal(values, slot, messages, notes)
    number = pl.Series(values).cast(pl.Int64, strict=False)
    match slot.letter:
        case "F":
            refuse((values > 1) & (values != 0xFF), "not_a_flag")
            return _FLAGS.gather(number.set(number > 1, None))
        case "T":
            return (number.set(number <= 0, None) // 1000).cast(pl.Datetime("us", "UTC"))
        case "D":
            refuse(wrong := (values < -25_567) | (values > _LAST_DAY), "not_a_date")
            return number.set(pl.Series(wrong | (values == 0)), None).cast(pl.Date)
    refuse(number.is_null().to_numpy(), "too_large")
    number = number.replace(0, None) if slot.zero_is_null else number
    return number.cast(dtype(slot.field.type))


def _decimal(values: Numbers, slot: Slot, messages: Numbers, notes: Notes) -> pl.Series:
    """Use the integer as the decimal's digits, so it is exact. The two extremes mean null."""
    type_, scale = slot.field.type, DECIMALS[slot.letter]
    wide = np.column_stack((values, values >> 63))
    digits = pyarrow.Array.from_buffers(
        pyarrow.decimal128(38, scale), len(values), [None, pyarrow.py_buffer(wide)]
    )
    is_absent = (values == NO_VALUE) | (values == ~NO_VALUE)
    exact = pl.select(pl.when(pl.Series(~is_absent)).then(pl.Series(digits))).to_series()
    if type_.kind is Kind.COUNT:
        wrong, rule = ~is_absent & (values % 10**scale != 0), "not_whole"
    else:
        limit = min(10 ** (type_.precision - type_.scale + scale) - 1, ~NO_VALUE)
        wrong, rule = ~is_absent & (np.abs(values) > limit), "too_large"
    notes.add(messages[wrong], rule, slot.field.name, exact.filter(wrong).cast(pl.String))
    return exact.cast(dtype(type_), strict=False)


def _with_figures(
    rows: pl.DataFrame, message: Message, data: Numbers, found: pl.DataFrame, notes: Notes
) -> pl.DataFrame:
    starts, ids = found["start"].to_numpy() + message.size, found["message"].to_numpy()
    counts = (found["size"].to_numpy() - message.size) // FIGURE_BYTES
    wrong = data[starts - 1] != counts
    notes.add(ids[wrong], "message_size", "DataCount", pl.Series(data[starts - 1][wrong]))
    row, place = spread(counts)
    figures = starts[row] + place * FIGURE_BYTES
    codes, is_left = data[figures], np.ones(len(row), bool)
    for code, slot in message.figures.items():
        sent = np.flatnonzero(codes == ord(code))
        sent = sent[np.diff(row[sent], prepend=-1) > 0]
        if len(sent):
            is_left[sent] = False
            values = _typed(at(data, figures[sent] + 1, _form(slot)), slot, ids[row[sent]], notes)
            places = scattered(row[sent], rows.height)
            rows = rows.with_columns(values.gather(places).alias(slot.field.name))
    left = pl.DataFrame(
        {
            "message": ids[row[is_left]],
            "code": pl.Series(map(chr, range(256))).gather(codes[is_left]),
            "value": at(data, figures[is_left] + 1, "<i8"),
        }
    )
    extra = left.group_by("message").agg(extra=pl.format("{}={}", "code", "value").str.join(";"))
    return rows.join(extra, "message", "left", maintain_order="left")
