"""Find the semicolons that belong to a name, a description or a news item, and quote that text.

MEFF defines no quoting, so such a line has too many fields. It is mended only if every other
field then holds what its column allows, and only one reading gives those fields.
"""

import re
from collections.abc import Callable, Sequence

import polars as pl

from etl.read.text import cells
from etl.read.text.mapping import Columns
from schemas.field import Field, Kind

_VALUES = {
    Kind.DATE: "[0-9]{8}[^;]*|[0-9]+[-/.][0-9]+[-/.][^;]+",
    Kind.TIME: "[0-9][-/.,: 0-9]{4,}|0",
    Kind.COUNT: "[-+]?[0-9.,]+",
    Kind.DECIMAL: "[-+]?[0-9.,]+",
}
_FREE_TEXT: tuple[Callable[[Field], str], ...] = (
    lambda _: "[^; ][^;]*(?:; +[^; ][^;]*)*",
    lambda field: f"[^; ].{{0,{(field.length or 1) - 1}}}",
    lambda _: "[^; ].*",
)
"""Ways to tell where free text ends, the surest first: by spaces, by stated length, by neither.

MEFF pads text on the right, so a semicolon before a space and a word starts no field.
"""


def quote(lines: pl.Series, columns: Columns) -> pl.DataFrame:
    """Each `line`, mended if it can be, and `is_guess` if two texts could hold the semicolon."""
    found = lines.to_frame("line").with_columns(is_guess=False)
    if not any(field and field.is_free_text for field in columns):
        return found
    for free_text in _FREE_TEXT:
        wide = (cells.split(found["line"], ";").list.len() > len(columns)).arg_true()
        if wide.is_empty():
            break
        mended = _mended(found["line"].gather(wide), columns, free_text)
        at = wide.filter(mended["line"].is_not_null())
        found = pl.DataFrame(
            column.scatter(at, mended.drop_nulls("line")[column.name]) for column in found
        )
    return found


def in_sample(texts: Sequence[str], columns: Columns) -> list[str]:
    """Mend a sample, whose width is not yet known: it may have more fields than `columns`."""
    if not any(field and field.is_free_text for field in columns):
        return list(texts)
    if all(text.count(";") < len(columns) for text in texts):
        return list(texts)
    lines = pl.Series(texts)
    as_it_is = "".join(_patterns(columns, lambda _: "[^; ][^;]*")) + "(?:; *|;[^ ].*)?"
    fits = lines.str.contains(f"^{as_it_is}$")
    # A trailing separator makes one more, empty, field.
    trailed = lines.str.contains("; *$")
    longer = quote(lines, (*columns, None))["line"]
    mended = longer.zip_with(trailed & (longer != lines), quote(lines, columns)["line"])
    return lines.zip_with(fits, mended).to_list()


def _mended(lines: pl.Series, columns: Columns, free_text: Callable[[Field], str]) -> pl.DataFrame:
    """The line is null where this way gives no reading, or two that differ in other fields."""
    pattern = "".join(f"({part})" for part in _patterns(columns, free_text))
    # One reading gives a doubtful semicolon to the last text that can take it, one to the first.
    last, first = (
        lines.str.extract_groups(f"{flag}^{pattern}$").struct.unnest() for flag in ("(?U)", "")
    )
    parts = [pl.nth(n) for n in range(last.width)]
    followers = [
        after
        for field, after in zip(columns, (*columns[1:], None), strict=True)
        if field and field.is_free_text
    ]
    is_sound = last.select(
        pl.all_horizontal(
            ~_holds_a_value(text, after) for text, after in zip(parts[1::2], followers, strict=True)
        )
    ).to_series()
    is_same = last == first
    is_sound &= is_same.select(pl.all_horizontal(parts[::2])).to_series()
    quoted = (
        pl.format('"{}"', part.str.replace_all('"', '""')) if n % 2 else part
        for n, part in enumerate(parts)
    )
    return last.select(
        line=pl.when(is_sound).then(pl.concat_str(quoted)),
        is_guess=~is_same.select(pl.all_horizontal(pl.all())).to_series(),
    )


def _holds_a_value(text: pl.Expr, following: Field | None) -> pl.Expr:
    """A text that has taken in a bare value hides another fault, such as two lines run together."""
    is_number = following and following.type.kind in (Kind.COUNT, Kind.DECIMAL)
    value = " *[-+.,0-9]*" if is_number else "[0-9][-/.,:0-9]*"
    return text.str.contains(f";{value} *(?:;|$)")


def _patterns(columns: Columns, free_text: Callable[[Field], str]) -> list[str]:
    """A line's pattern in parts. The odd ones are its free texts, and the even ones all between."""
    parts = [""]
    for position, field in enumerate(columns):
        parts[-1] += ";" if position else ""
        if field and field.is_free_text:
            parts += [f"(?:{free_text(field)})? *", ""]
        else:
            parts[-1] += f"(?:{_value(field)})? *"
    return parts


def _value(field: Field | None) -> str:
    if field and field.type.kind is not Kind.TEXT:
        return f" *(?:{_VALUES[field.type.kind]})"
    if field and field.codes and field.codes.complete:
        return "|".join(re.escape(code) for code in field.codes.meanings).replace("\\ ", " ")
    return f"[^; ][^;]{{0,{field.length - 1}}}" if field and field.length else "[^; ][^;]*"
