"""Type lines cell by cell, in every form whose meaning is certain. Reject the rest."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from etl.findings import Caveat, Findings
from etl.read import cells, dates, numbers, texts, times
from etl.read.habits import Habits
from etl.read.shape import Shape
from schemas.field import Field, Kind

_NOTE_SCHEMA = {
    "row": pl.UInt32,
    "position": pl.UInt32,
    "value": pl.String,
    "rule": pl.String,
    "fatal": pl.Boolean,
}


def read(lines: pl.DataFrame, shape: Shape, findings: Findings) -> pl.DataFrame:
    width = len(shape.columns)
    lines = lines.with_columns(cells=cells.split(lines["raw_line"], shape.separator))
    whole = pl.col("cells").list.len() == width
    findings.reject(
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
    for positions in _alike(shape):
        read, noted = _read_together(columns, positions, shape)
        values += read
        notes.append(noted)
    beyond = (
        cells.clean(pl.lit(columns[position])).alias(str(position))
        for position, field in enumerate(shape.columns)
        if not field
    )
    rows = lines.select("source_line", "raw_line", *values, *beyond)
    return _without_faults(rows, pl.concat(notes), shape, findings)


def _is_code(field: Field) -> bool:
    return bool(field.codes) or field.name.endswith(("_id", "_code"))


def _alike(shape: Shape) -> Iterator[list[int]]:
    """The positions of the fields, in groups that are read the same way."""
    groups, habits = defaultdict(list), shape.habits
    for position, field in enumerate(shape.columns):
        if field:
            trust = field.name in habits.sure, field.name in habits.likely
            way = field.type, _is_code(field), trust, habits.time_widths.get(field.name)
            groups[way].append(position)
    yield from groups.values()


def _read_together(
    columns: list[pl.Series], positions: list[int], shape: Shape
) -> tuple[list[pl.Series], pl.DataFrame]:
    """Read each distinct cell of the columns once. Market data repeats itself a great deal."""
    fields = [field for position in positions if (field := shape.columns[position])]
    height = len(columns[0])
    stacked = pl.concat([columns[position] for position in positions])
    distinct = stacked.unique()
    index = stacked.cast(pl.Enum(distinct)).to_physical()
    text = distinct.to_frame("text").select(cells.clean(pl.col("text")))
    reading = _read_cells(text, fields[0], shape.habits)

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
        fatal=pl.col("value").is_null(),
    )
    return values, notes


def _read_cells(text: pl.DataFrame, field: Field, habits: Habits) -> pl.DataFrame:
    """The `value` and `note` of each clean cell in the column `text`."""
    match field.type.kind:
        case Kind.TEXT:
            reading = texts.read(text.lazy(), is_code=_is_code(field))
        case Kind.DATE:
            reading = dates.read(text.lazy(), habits)
        case Kind.TIME:
            reading = times.read(text.lazy(), habits, habits.time_widths.get(field.name))
        case Kind.COUNT | Kind.DECIMAL:
            reading = numbers.read(text.lazy(), field, habits)
    blank = pl.lit(text["text"].is_null())
    return reading.collect(engine="in-memory").with_columns(note=pl.when(~blank).then("note"))


def _without_faults(
    rows: pl.DataFrame, notes: pl.DataFrame, shape: Shape, findings: Findings
) -> pl.DataFrame:
    if notes.is_empty():
        return rows
    names = pl.Series([field and field.name for field in shape.columns], dtype=pl.String)
    notes = notes.sort("row", "position")
    notes = notes.with_columns(
        rows[notes["row"], ["source_line", "raw_line"]], field=names.gather(notes["position"])
    )
    faults = notes.filter("fatal").unique("row", keep="first", maintain_order=True)
    findings.reject(faults)
    sound = ~pl.col("source_line").is_in(faults["source_line"].implode())
    caveats = (
        notes.filter(sound)
        .group_by("rule", "field")
        .agg(pl.len(), pl.first("source_line", "value"))
    )
    for caveat in caveats.iter_rows():
        findings.warn(Caveat(*caveat))
    return rows.filter(sound)
