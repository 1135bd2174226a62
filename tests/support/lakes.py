"""Small lakes for the views' tests, and their answers in a form that is easy to write down."""

import re
from datetime import date, datetime
from decimal import Decimal
from textwrap import dedent

from tests.support.desk import module_desk


def blocks(files):
    """The name and the lines of each file in a text, where a blank line comes between files.

    A file with a header gets its session_date column from the day in its name. A dict of
    lines by name is taken as it is.
    """
    if isinstance(files, dict):
        yield from ((name, *lines) for name, lines in files.items())
        return
    for block in filter(None, dedent(files).strip().split("\n\n")):
        name, first, *rest = block.splitlines()
        if (day := re.search("[0-9]{8}", name)) and not first[0].isdigit():
            first, rest = f"session_date;{first}", [f"{day[0]};{line}" for line in rest]
        yield name, first, *rest


def deliver(desk, files):
    """Load the files of such a text into a real lake."""
    for name, *lines in blocks(files):
        desk.put(name, *lines)
    summary = desk.load()
    assert desk.sql("SELECT source_file, rule FROM ops.rejects") == [], summary
    return desk


def lake_of(tmp_path_factory, files, user="module"):
    return deliver(module_desk(tmp_path_factory, user), files)


def rows(desk, query):
    """The answer, with dates and instants (in UTC) as text and decimals as plain numbers."""
    return [tuple(map(_plain, row)) for row in desk.sql(query)]


def column(desk, query):
    return [value for (value,) in rows(desk, query)]


def grouped(desk, query):
    """The rest of each row, in order, by its first value. One query then serves many tests."""
    groups = {}
    for key, *rest in rows(desk, query):
        groups.setdefault(key, []).append(tuple(rest) if len(rest) > 1 else rest[0])
    return groups


def _plain(value):
    if isinstance(value, datetime):
        return str(value.replace(tzinfo=None))
    if isinstance(value, date):
        return str(value)
    return float(value) if isinstance(value, Decimal) else value
