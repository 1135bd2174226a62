"""Write a query's result to a file, with every decimal exact."""

import gzip
import re
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from duckdb import DuckDBPyRelation as Relation

from etl.output import spreadsheet, tables

_STRING_OR_NOT_FINITE = re.compile(rb'("(?:[^"\\]|\\.)*+")|-?(?i:inf(?:inity)?|nan)')
_QUOTED_OR_HUGEINT = re.compile(r"""("[^"]*"|'[^']*')|\bU?HUGEINT(?=[,)[]|$)""")
_EXTENSIONS = {"txt": "table", "ndjson": "jsonl"}
"""The extensions that are not their format's name."""


def format_of(output: Path) -> str | None:
    """The format that a file's extension names, before any .gz."""
    extension = Path(output.name.lower().removesuffix(".gz")).suffix.lstrip(".")
    return extension if extension in WRITERS else _EXTENSIONS.get(extension)


def write(result: Relation | None, form: str, path: Path, *, fit: bool) -> None:
    if result is None:
        return
    if form == "table":
        path.write_text(tables.of_relation(result, fit=fit), encoding="utf-8")
    else:
        WRITERS[form](result, path)


def compress(path: Path) -> None:
    plain = path.rename(path.with_name("plain"))
    with (
        plain.open("rb") as source,
        path.open("wb") as file,
        gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0) as target,
    ):
        shutil.copyfileobj(source, target, 1 << 20)


def _json(result: Relation, path: Path, *, array: bool) -> None:
    """DuckDB writes NaN and Infinity, which JSON does not have. They become null."""
    draft = path.with_name("draft")
    quoted = str(draft).replace("'", "''")
    result.query("result", f"COPY result TO '{quoted}' (FORMAT json, ARRAY {array})")
    with draft.open("rb") as source, path.open("wb") as target:
        while block := source.read(1 << 20) + source.readline():
            if b"nan" in (lower := block.lower()) or b"inf" in lower:
                block = _STRING_OR_NOT_FINITE.sub(lambda found: found[1] or b"null", block)
            target.write(block)


def _parquet(result: Relation, path: Path) -> None:
    """A sum of integers has 128 bits. Parquet has no such integer, and DuckDB writes a float."""
    columns = []
    for n, (name, type_) in enumerate(zip(result.columns, result.types, strict=True), 1):
        exact = _QUOTED_OR_HUGEINT.sub(lambda found: found[1] or "DECIMAL(38, 0)", str(type_))
        cast = "" if exact == str(type_) else f"::{exact}"
        columns.append(f'''#{n}{cast} AS "{name.replace('"', '""')}"''')
    result.project(", ".join(columns)).write_parquet(str(path))


WRITERS: dict[str, Callable[[Relation, Path], None]] = {
    "csv": lambda result, path: result.write_csv(str(path), header=True),
    "tsv": lambda result, path: result.write_csv(str(path), header=True, sep="\t"),
    "json": partial(_json, array=True),
    "jsonl": partial(_json, array=False),
    "parquet": _parquet,
    "xlsx": spreadsheet.write,
}
