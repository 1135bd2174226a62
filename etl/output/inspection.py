"""The result of `meff inspect`."""

import json
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

from etl.errors import Exit
from etl.inspection.outline import Outline
from etl.inspection.report import ARCHIVED, LOADS, Example, Finding, Report
from etl.lake.file_version import Status
from etl.output import tables
from etl.output.summary import counted
from etl.output.terminal import one_line
from etl.pull.delivery import as_text
from etl.summary import EMPTY, UNKNOWN

_MARKS = {";": "semicolon", "\t": "tab", "|": "bar", ",": "comma", ".": "point"}
_VERDICTS = {
    Status.REFUSED: "Would be refused",
    ARCHIVED: "Would be archived",
    UNKNOWN: "Would be skipped",
    EMPTY: "Would be skipped",
}
_LONGEST_VALUE = 30
_DAYS_SHOWN = 3


def show(reports: Sequence[Report], path: Path, code: Exit, *, as_json: bool) -> None:
    if as_json:
        files = [asdict(report) for report in reports]
        for file in files:
            file.update(file.pop("outline"))
        print(json.dumps({"exit_code": code, "files": files}, indent=2, default=str))
        return
    paragraphs = [each for report in reports for each in _paragraphs(report, path) if each]
    if not reports:
        paragraphs = [_text(f"{as_text(str(path))} holds no files.")]
    elif len(reports) > 1:
        rows = [(r.file_name, r.table, r.status, r.rows_loaded, r.rows_rejected) for r in reports]
        paragraphs.append(tables.of_rows(("file", "table", "result", "rows", "rejected"), rows))
    print("\n\n".join(each.rstrip() for each in paragraphs))


def _text(*lines: str) -> str:
    return "\n".join(map(one_line, lines))


def _paragraphs(report: Report, path: Path) -> Iterator[str]:
    outline = report.outline
    yield _text(*(f"{label:14}{value}" for label, value in _facts(report) if value))
    if outline.columns:
        yield _columns(outline)
    if outline.unfilled_fields:
        yield _text(f"No column fills: {', '.join(outline.unfilled_fields)}.")
    # The line above has named the missing fields.
    warnings = [each for each in report.warnings if each.rule != "missing_fields"]
    yield _text(*_findings("Rejected as", report.rejects), *_findings("Warning", warnings))
    if refused := report.refused_days:
        yield _text(
            f"{counted(len(refused), 'day')} would be refused, such as:",
            *(f"  {each.day}: {each.reason}" for each in refused[:_DAYS_SHOWN]),
        )
    yield _text(_verdict(report))
    yield _text(*_table_advice(outline, path))
    if outline.suggested_columns:
        yield _text(
            "If the values show that the columns are in MEFF's order, add this to meff.toml:"
        )
        pairs = outline.suggested_columns.items()
        yield _text(f"[columns.{report.table}]", *(f'{_key(name)} = "{to}"' for name, to in pairs))


def _facts(report: Report) -> Iterator[tuple[str, str | None]]:
    outline, days = report.outline, report.days
    yield "file", report.file_name
    yield "table", report.table and f"{report.table}, segment {report.segment}"
    yield (
        "layout",
        outline.layout
        or ("by the header" if report.status == LOADS and outline.header_line else None),
    )
    yield "encoding", report.encoding
    if outline.separator:
        yield "separator", _MARKS[outline.separator]
        yield "header", f"line {outline.header_line}" if outline.header_line else "none"
    if outline.separator and report.table:
        yield "decimal mark", _MARKS.get(outline.decimal_mark or "", "none found")
    yield "thousands", _MARKS.get(outline.thousands_mark or "")
    yield "dates", outline.date_order
    if days:
        yield "days", f"{len(days):,}, from {days[0]} to {days[-1]}" if days[1:] else str(days[0])


def _columns(outline: Outline) -> str:
    rows = [
        (
            each.position,
            each.header and _short(each.header),
            each.field or "?",
            each.matched_by,
            " | ".join(map(_short, each.values)),
        )
        for each in outline.columns
    ]
    labels = ("#", "header", "field", "matched by", "values")
    shown = [n for n in range(len(labels)) if any(row[n] not in (None, "?") for row in rows)]
    cells = [[row[n] for n in shown] for row in rows]
    return tables.of_rows([labels[n] for n in shown], cells, short_rule=True)


def _short(text: str) -> str:
    text = text.replace("\t", "\\t")
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."


def _findings(label: str, findings: Sequence[Finding]) -> Iterator[str]:
    for each in findings:
        yield f"{label} {each.rule} ({each.rows:,}): {each.explanation}"
        yield from (f"  {text}" for text in map(_example, each.examples) if text)


def _example(example: Example) -> str:
    line = example.line and f"line {example.line}"
    value = example.value and repr(example.value[:200])
    return ", ".join(part for part in (line, example.field, value) if part)


def _verdict(report: Report) -> str:
    if report.status == LOADS:
        rejected = f", and reject {report.rows_rejected:,}" if report.rows_rejected else ""
        return f"Would load {counted(report.rows_loaded, 'row')}{rejected}."
    # The refusals that a load prints end by pointing to this command.
    reason = re.sub(r" `meff inspect` shows [\w ]+\.$", "", report.reason or "")
    return f"{_VERDICTS.get(report.status, f'A {report.status}')}: {reason}"


def _table_advice(outline: Outline, path: Path) -> Iterator[str]:
    if fitting := outline.suggested_tables:
        yield f"Its columns fit {' or '.join(fitting)}. To see it read that way:"
        segment = outline.suggested_segment or "SEGMENT"
        file = shlex.quote(as_text(str(path)))
        yield f"  meff inspect --as {fitting[0]} --segment {segment} {file}"


def _key(name: str) -> str:
    """A header name as a TOML key."""
    if re.fullmatch(r"[A-Za-z0-9_-]+", name):
        return name
    plain = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08X}" for c in name)
    return f'"{"".join(plain)}"'
