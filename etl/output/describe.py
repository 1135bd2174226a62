"""`meff describe`: what can be queried, or one view's columns. It needs no lake."""

from collections.abc import Iterable, Sequence

from rich.table import Table

from etl.catalog import reference
from etl.errors import UsageError
from etl.output import terminal
from schemas.registry import CODES


def show(name: str | None) -> None:
    if name is None:
        _print(
            ("name", "meaning"),
            ((each.name + each.parameters, each.doc) for each in reference.entries().values()),
        )
        print("\n`meff describe NAME` gives the columns of a view, or the codes of a code table.")
    elif entry := reference.find(name):
        print(f"{entry.name}{entry.parameters}: {entry.doc}\n")
        if entry.columns[0].type:
            rows = (
                (
                    each.name,
                    each.type,
                    " / ".join(each.spellings),
                    each.doc + (f" Codes: {each.codes}." if each.codes else ""),
                )
                for each in entry.columns
            )
            spelled = "MEFF's name" if entry.name.startswith("vendor.") else "name in the feed"
            _print(("column", "type", spelled, "meaning"), rows)
        else:
            _print(("column", "meaning"), ((each.name, each.doc) for each in entry.columns))
    elif codes := CODES.get(name.lower()):
        print(f"{codes.name}: {codes.doc}\n")
        _print(("code", "meaning"), codes.meanings.items())
    else:
        nearest = reference.nearest_name(name)
        raise UsageError(
            f"Nothing is named {name}. "
            + (f"Did you mean {nearest}?" if nearest else "`meff describe` lists the names.")
        )


def _print(names: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(*names, box=None, pad_edge=False)
    for column in table.columns:
        column.overflow = "fold"
    for row in rows:
        table.add_row(*row)
    console = terminal.console()
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))
