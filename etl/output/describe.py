"""`meff describe`: what can be queried, or one view's columns. It needs no lake."""

from collections.abc import Collection, Iterable, Sequence

from etl.catalog import reference
from etl.catalog.reference import GROUPS, Entry
from etl.errors import UsageError
from etl.lake.paths import EMPTY_DAY, Lake
from etl.output import layout, terminal
from schemas.feeds.registry import FEEDS
from schemas.registry import CODES

_WIDEST_LABEL = 28


def unrecorded_feeds(lake: Lake) -> list[str]:
    """The feeds of which the lake has no file but the empty one of each table."""
    return [
        feed
        for feed in FEEDS
        if all(f"={EMPTY_DAY}" in file.parent.name for file in lake.data.glob(f"{feed}_*/*/*/*"))
    ]


def show(name: str | None, unrecorded: Collection[str] = ()) -> None:
    if name is None:
        _overview(unrecorded)
    elif entry := reference.find(name):
        _entry(entry)
    elif name.lower() in GROUPS:
        _group(name.lower())
    elif codes := CODES.get(name.lower()):
        _say(f"{codes.name}: {codes.doc}")
        print()
        _list([("code", "meaning"), *codes.meanings.items()])
    else:
        nearest = reference.nearest_name(name)
        raise UsageError(
            f"Nothing is named {name}. "
            + (f"Did you mean {nearest}?" if nearest else "`meff describe` lists the names.")
        )


def _overview(unrecorded: Collection[str]) -> None:
    """A terminal gets only the names of the later groups, so that the first stay in sight."""
    for group in (each for each in GROUPS if each not in unrecorded):
        if terminal.width() and group not in reference.ANALYST_GROUPS:
            _say(f"{GROUPS[group]}:")
            _say(", ".join(each.name.partition(".")[2] for each in _members(group)), indent=2)
        else:
            _group(group)
        print()
    if unrecorded:
        _say(f"Feeds of which this lake has no recording (schemas): {', '.join(unrecorded)}.")
        print()
    _say(
        "`meff describe NAME` gives the columns of a view or macro with their types, "
        "the codes of a code table, or what is in a schema such as vendor."
    )


def _members(group: str) -> list[Entry]:
    return [entry for entry in reference.entries().values() if entry.group == group]


def _group(group: str) -> None:
    _say(f"{GROUPS[group]}:")
    _list((f"  {each.name}{each.parameters}", _summary(each.doc)) for each in _members(group))


def _summary(doc: str) -> str:
    return doc.partition(". ")[0].rstrip(".") + "." if terminal.width() else doc


def _entry(entry: Entry) -> None:
    _say(f"{entry.name}{entry.parameters}: {entry.doc}")
    if entry.returns:
        print(f"\nIt returns a {entry.returns}.")
    if not entry.columns:
        return
    spelled = "MEFF's name" if entry.group == "vendor" else "name in the feed"
    rows = [("column", "type", spelled, "meaning")]
    for each in entry.columns:
        meaning = each.doc + (f" Codes: {each.codes}." if each.codes else "")
        spellings = " / ".join(each.spellings)
        if spellings and terminal.width():
            meaning += f" {spelled[0].upper()}{spelled[1:]}: {spellings}."
        rows.append((each.name, each.type, spellings, meaning))
    print()
    has_spellings = not terminal.width() and any(each.spellings for each in entry.columns)
    _list(row if has_spellings else (*row[:2], row[3]) for row in rows)


def _list(given: Iterable[Sequence[str]]) -> None:
    """Labels in columns, then a meaning. On a terminal, long labels get a line of their own."""
    rows, width = list(given), terminal.width()
    sizes = [
        max((len(cell) for cell in cells if not width or len(cell) <= _WIDEST_LABEL), default=2)
        for cells in list(zip(*rows, strict=True))[:-1]
    ]
    margin = sum(sizes) + 2 * len(sizes)
    if width and width - margin < _WIDEST_LABEL:
        margin = 4
    for *labels, meaning in rows:
        label = "  ".join(map(str.ljust, labels, sizes)).rstrip()
        if len(label) + 2 > margin:
            _say(label)
            label = ""
        for line in layout.wrap(meaning, width - margin) if width else [meaning]:
            print((label.ljust(margin) + line).rstrip())
            label = ""


def _say(text: str, indent: int = 0) -> None:
    width = terminal.width()
    for line in layout.wrap(text, width - indent) if width else [text]:
        print(" " * indent + line)
