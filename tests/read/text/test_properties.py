"""Seeded property tests of the reader, over every layout."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from etl.errors import RefusedError
from etl.read.text import fast_path
from etl.read.text import lines as line_reader
from tests.support.authors import LAYOUTS, SEEDS, Author
from tests.support.reading import read


@pytest.mark.parametrize("which", LAYOUTS)
@settings(max_examples=5)
@given(seed=SEEDS)
def test_valid_rows_in_any_dialect_come_back_the_same(which, seed):
    author = Author(*LAYOUTS[which], seed)
    result = read(author.name, author.content())
    expected = [
        {
            name: value.astimezone(UTC) if isinstance(value, datetime) else value
            for name, value in row.items()
        }
        for row in author.rows
    ]
    assert result.rejects == []
    assert result.rows.select(field.name for field in author.layout.fields).to_dicts() == expected


def outcome(name, content):
    try:
        result = read(name, content)
    except RefusedError as refusal:
        return str(refusal)
    return result.rows.to_dicts(), result.findings.rejects.rows(), result.findings.warnings


@pytest.mark.long
@settings(max_examples=150)
@given(which=st.sampled_from(list(LAYOUTS)), seed=SEEDS)
def test_every_line_of_a_damaged_file_is_accounted_for_or_the_file_is_refused(which, seed):
    author = Author(*LAYOUTS[which], seed)
    content = author.damaged()
    result = outcome(author.name, content)
    if isinstance(result, str):
        assert result.endswith(".")
        return
    rows, rejects, warnings = result
    lines = re.split(rb"\r\n|\r|\n", content.replace(b"\xef\xbb\xbf", b""))
    filled = [number for number, line in enumerate(lines, 1) if line.strip(b';,|" \t\0\x1a\xa0')]
    seen = sorted(
        [row["source_line"] for row in rows]
        + [reject[0] for reject in rejects if reject[0] in filled]
    )
    above = len(filled) - len(seen)
    titles = warnings["title_skipped", None].rows if ("title_skipped", None) in warnings else 0
    assert seen == filled[above:]
    assert above in (titles, titles + 1)
    if above > titles:
        assert not re.search(rb"20[0-9]{6}", lines[filled[titles] - 1]), (
            "a data line was taken for the header"
        )


@pytest.mark.long
@settings(max_examples=150)
@given(which=st.sampled_from(list(LAYOUTS)), seed=SEEDS, block=st.sampled_from([400, 10**6]))
def test_the_fast_path_gives_the_same_rows_rejects_and_warnings_as_the_tolerant_one(
    which, seed, block
):
    """With small blocks, some are wholly clean and go to the CSV parser as they are."""
    author = Author(*LAYOUTS[which], seed)
    author.date_form = "%Y%m%d"
    for row in author.rows:
        row |= {
            name: re.sub('[^ -~]|[";,]', "x", value)
            for name, value in row.items()
            if isinstance(value, str)
        }
    content = author.damaged()
    build = fast_path.build
    with patch.object(line_reader, "BLOCK_BYTES", block):
        with patch.object(fast_path, "build", lambda *each: replace(build(*each), pattern="$x^")):
            tolerant = outcome(author.name, content)
        assert outcome(author.name, content) == tolerant
