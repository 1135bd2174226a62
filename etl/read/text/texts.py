"""Read text cells. Like each reader here, it turns the column `text` into `value` and `note`.

A note is a rule's name. schemas/rules.py says whether it rejects the row or only warns.
"""

import polars as pl

TEXT = pl.col("text")
E_NOTATION = r"^[0-9][.,][0-9]+E\+[0-9]{2}$"
# Unmapped bytes, UTF-8 that was decoded twice, and other code pages read as Windows-1252.
DOUBTFUL = (
    r"[\x{fffd}\x{80}-\x{9f}]|[ÃÂ][\x{a0}-\x{bf}\x{2010}-\x{203a}]|[\x{a1}-\x{2dc}\x{2013}-\x{203a}]{3}"
    r"|[A-Za-z][¥¤¢£\x{201a}„][A-Za-z]"
)
_GROUPED = r"[1-9][0-9]{0,2}(?:[., \x{a0}][0-9]{3})+"
_EVERY_DIGIT = "|".join(rf"[1-9][.,][0-9]{{{power}}}E\+{power:02}" for power in range(1, 15))


def digits(text: pl.Expr) -> pl.Expr:
    """A date, time or id without what a spreadsheet adds to numbers: 20.240.115 or 105.0."""
    return (
        pl.when(text.str.contains(f"^(?:{_GROUPED}|{_EVERY_DIGIT})$"))
        .then(text.str.replace_all("E.*|[^0-9]", ""))
        .otherwise(text.str.replace(r"^([0-9]+)\.0$", "${1}"))
    )


def read(cells: pl.LazyFrame, *, is_code: bool) -> pl.LazyFrame:
    value = TEXT.str.normalize("NFC").str.replace_all("\u00a0", " ", literal=True)
    value = digits(value) if is_code else value
    lost = value.str.contains(E_NOTATION)
    return cells.select(
        value=pl.when(~lost).then(value),
        note=pl.when(lost)
        .then(pl.lit("lost_digits"))
        .when(TEXT.str.contains(DOUBTFUL))
        .then(pl.lit("doubtful_text"))
        .when(TEXT.str.count_matches('"', literal=True) % 2 == 1)
        .then(pl.lit("stray_quote")),
    )
