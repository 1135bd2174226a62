"""The tolerant reader: parse lines cell by cell, and reject a line that has a bad cell.

numbers.py, dates.py, times.py and texts.py decide what is bad, and name the rule.
"""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from etl.read.text import cells, dates, numbers, semicolons, texts, times
from etl.read.text.dialect import Dialect
from etl.read.text.formats import Formats
from etl.validate.findings import Batch, Findings, counted
from schemas.field import Field, Kind
from schemas.rules import REJECTS

_NOTE_SCHEMA = {
    "row": pl.UInt32,
    "position": pl.UInt32,
    "value": pl.String,
    "rule": pl.String,
    "fatal": pl.Boolean,
}


def read(lines: pl.DataFrame, dialect: Dialect) -> Batch:
    width = len(dialect.columns)
    mended, findings = _with_text_quoted(lines, dialect)
    lines = lines.with_columns(cells=cells.split(mended, dialect.separator))
    whole = pl.col("cells").list.len() == width
    findings = findings.with_rejects(
        lines.filter(~whole).with_columns(
            field=None,
            value=pl.format(f"{{}} fields, not {width}", pl.col("cells").list.len()),
            rule=pl.lit("field_count"),
        )
    )
    lines = lines.filter(whole)
    flat = lines["cells"].explode(empty_as_null=False)
    columns = [flat.gather_every(width, position) for position in range(width)]

    values, notes = [], [pl.DataFrame(schema=_NOTE_SCHEMA)]
    for positions in _column_groups(dialect):
        read, noted = _read_together(columns, positions, dialect)
        values += read
        notes.append(noted)
    beyond = (
        cells.clean(pl.lit(columns[position])).alias(str(position))
        for position, field in enumerate(dialect.columns)
        if not field
    )
    rows = lines.select("source_line", "raw_line", *values, *beyond)
    rows, found = _reject_bad_cells(rows, pl.concat(notes), dialect)
    return Batch(rows, findings + found)


def _with_text_quoted(lines: pl.DataFrame, dialect: Dialect) -> tuple[pl.Series, Findings]:
    if dialect.separator != ";":
        return lines["raw_line"], Findings()
    mended, is_guess = semicolons.quote(lines["raw_line"], dialect.columns)
    guessed = lines.filter(is_guess).with_columns(
        rule=pl.lit("doubtful_split"), field=None, value=None
    )
    return mended, Findings().with_warnings(*(counted(guessed) if guessed.height else ()))


def _is_code(field: Field) -> bool:
    return bool(field.codes) or field.name.endswith(("_id", "_code"))


def _column_groups(dialect: Dialect) -> Iterator[list[int]]:
    """The positions of the fields, in groups that are read the same way."""
    groups, formats = defaultdict(list), dialect.formats
    for position, field in enumerate(dialect.columns):
        if field:
            trust = tuple(
                field.name in each for each in (formats.plain, formats.sure, formats.likely)
            )
            widths = field.stated_digits, formats.time_widths.get(field.name)
            groups[field.type, _is_code(field), trust, widths].append(position)
    yield from groups.values()


def _read_together(
    columns: list[pl.Series], positions: list[int], dialect: Dialect
) -> tuple[list[pl.Series], pl.DataFrame]:
    """Read each distinct cell of the columns once. Market data repeats itself a great deal."""
    fields = [field for position in positions if (field := dialect.columns[position])]
    height = len(columns[0])
    stacked = pl.concat([columns[position] for position in positions])
    distinct = stacked.unique()
    index = stacked.cast(pl.Enum(distinct)).to_physical()
    text = distinct.to_frame("text").select(cells.clean(pl.col("text")))
    reading = _read_cells(text, fields[0], dialect.formats)

    value = reading["value"].gather(index)
    values = [value.slice(n * height, height).alias(field.name) for n, field in enumerate(fields)]
    if reading["note"].null_count() == reading.height:
        return values, pl.DataFrame(schema=_NOTE_SCHEMA)
    noted = reading["note"].is_not_null().gather(index).arg_true()
    notes = reading.with_columns(text)[index.gather(noted)].select(
        row=noted % height,
        position=pl.Series(positions, dtype=pl.UInt32).gather(noted // height),
        value="text",
        rule="note",
        fatal=pl.col("note").is_in(list(REJECTS)),
    )
    return values, notes


def _read_cells(text: pl.DataFrame, field: Field, formats: Formats) -> pl.DataFrame:
    """The `value` and `note` of each clean cell in the column `text`."""
    match field.type.kind:
        case Kind.TEXT:
            reading = texts.read(text.lazy(), is_code=_is_code(field))
        case Kind.DATE:
            reading = dates.read(text.lazy(), formats)
        case Kind.TIME:
            reading = times.read(text.lazy(), formats, formats.time_widths.get(field.name))
        case Kind.COUNT | Kind.DECIMAL:
            reading = numbers.read(text.lazy(), field, formats)
    blank = pl.lit(text["text"].is_null())
    return reading.collect(engine="in-memory").with_columns(note=pl.when(~blank).then("note"))


def _reject_bad_cells(rows: pl.DataFrame, notes: pl.DataFrame, dialect: Dialect) -> Batch:
    if notes.is_empty():
        return Batch(rows, Findings())
    names = pl.Series([field and field.name for field in dialect.columns], dtype=pl.String)
    notes = notes.sort("row", "position")
    notes = notes.with_columns(
        rows[notes["row"], ["source_line", "raw_line"]], field=names.gather(notes["position"])
    )
    faults = notes.filter("fatal").unique("row", keep="first", maintain_order=True)
    sound = ~pl.col("source_line").is_in(faults["source_line"].implode())
    findings = Findings().with_warnings(*counted(notes.filter(sound)))
    return Batch(rows.filter(sound), findings.with_rejects(faults))
