"""Match a header's names to fields, in Spanish or English, ignoring case, accents and spaces."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from etl.errors import RefusedError
from schemas.field import Field
from schemas.layout import Table


def _plain(name: str, keep: str = "") -> str:
    return re.sub(f"[^a-z0-9{keep}]", "", unicodedata.normalize("NFKD", name).lower())


@cache
def _index(table: Table, keep: str) -> dict[str, list[Field]]:
    index: dict[str, list[Field]] = defaultdict(list)
    for field in table.fields:
        # The specification also prints both names as one: "Fecha / SessionDate".
        spellings = (*field.spellings, "".join(field.spellings[:2]))
        for name in {_plain(spelling, keep) for spelling in spellings} - {""}:
            index[name].append(field)
    for field in table.fields:
        # MEFF's spelling comes before ours: its "Open" is the previous close.
        index.setdefault(_plain(field.name, keep), [field])
    return dict(index)


def _candidates(name: str, table: Table) -> list[Field]:
    # Match with underscores first, because FechaVto and Fecha_Vto are different fields.
    exact = _index(table, "_").get(_plain(name, "_"))
    return exact or _index(table, "").get(_plain(name), [])


def is_header(cells: Sequence[str], table: Table) -> bool:
    """Whether most of a line's cells are names of the table's fields."""
    known = sum(bool(_candidates(cell, table)) for cell in cells if cell)
    return known > 1 and 2 * known > sum(map(bool, cells))


def match(names: Sequence[str], table: Table) -> list[Field | None]:
    """The field that each name stands for. A name that two fields share takes them in order."""
    candidates = [_candidates(name, table) for name in names]
    matched: list[Field | None] = [None] * len(names)
    taken: set[str] = set()
    for position in sorted(range(len(names)), key=lambda each: len(candidates[each])):
        name = names[position]
        if not candidates[position]:
            continue
        options = (*candidates[position], *_index(table, "").get(_plain(name), []))
        field = next((option for option in options if option.name not in taken), None)
        if field is None:
            raise RefusedError(
                f"its header names the field {options[0].name} twice, once as {name!r}. "
                "Remove or rename one of the two columns."
            )
        matched[position] = field
        taken.add(field.name)
    return matched
