"""Write a query's result to a file, with every decimal exact."""

import re
from collections.abc import Callable
from pathlib import Path

from duckdb import DuckDBPyRelation as Relation

from etl.output import spreadsheet, tables

_STRING_OR_NOT_FINITE = re.compile(rb'("(?:[^"\\]|\\.)*+")|-?(?i:inf(?:inity)?|nan)')


def write(result: Relation | None, form: str, path: Path, *, fit: bool) -> None:
    if result is None:
        return
    if form == "table":
        path.write_text(tables.of_relation(result, fit=fit), encoding="utf-8")
    else:
        WRITERS[form](result, path)


def _json(result: Relation, path: Path) -> None:
    """DuckDB writes NaN and Infinity, which JSON does not have. They become null."""
    draft = path.with_name("draft")
    quoted = str(draft).replace("'", "''")
    result.query("result", f"COPY result TO '{quoted}' (FORMAT json, ARRAY true)")
    with draft.open("rb") as source, path.open("wb") as target:
        while block := source.read(1 << 20) + source.readline():
            if b"nan" in (lower := block.lower()) or b"inf" in lower:
                block = _STRING_OR_NOT_FINITE.sub(lambda found: found[1] or b"null", block)
            target.write(block)


WRITERS: dict[str, Callable[[Relation, Path], None]] = {
    "csv": lambda result, path: result.write_csv(str(path), header=True),
    "json": _json,
    "parquet": lambda result, path: result.write_parquet(str(path)),
    "xlsx": spreadsheet.write,
}
