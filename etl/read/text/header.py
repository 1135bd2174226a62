"""Match a header's names to fields, in Spanish or English, ignoring case, accents and spaces."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache

from etl.errors import RefusedError
from schemas.field import Field
from schemas.layout import Table
from schemas.names import EXTRA, FileName


@lru_cache(maxsize=4096)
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


def _loose(name: str) -> str:
    """Unlike `_plain`, this keeps signs and other alphabets, which a user's names may need."""
    return re.sub(r"[\s\u0300-\u036f]", "", unicodedata.normalize("NFKD", name).casefold())


def own_field(name: str, file: FileName) -> str | None:
    """What [columns] maps a header name to, if anything."""
    if name in file.own_names:
        return file.own_names[name]
    fields = {field for own, field in file.own_names.items() if _loose(own) == _loose(name)}
    return fields.pop() if len(fields) == 1 else None


def candidates(name: str, file: FileName) -> list[Field]:
    """The fields that a name may stand for. The user's mapping comes before MEFF's names."""
    table = file.table
    if own := own_field(name, file):
        return [field for field in table.fields if field.name == own]
    # Match with underscores first, because FechaVto and Fecha_Vto are different fields.
    exact = _index(table, "_").get(_plain(name, "_"))
    return exact or _index(table, "").get(_plain(name), [])


def where_to_map(file: FileName) -> str:
    """The end of a refusal that a mapping of header names would overcome."""
    return f"under [columns.{file.table.name}] in meff.toml. `meff inspect` shows each column."


def is_header(cells: Sequence[str], file: FileName) -> bool:
    """Whether most of a line's cells are names of the table's fields."""
    known = sum(bool(own_field(cell, file) or candidates(cell, file)) for cell in cells if cell)
    return known > 1 and 2 * known > sum(map(bool, cells))


def match(names: Sequence[str], file: FileName) -> list[Field | None]:
    """The field that each name stands for. A name that two fields share takes them in order."""
    fields = [candidates(name, file) for name in names]
    matched: list[Field | None] = [None] * len(names)
    taken: set[str] = set()
    for position in sorted(range(len(names)), key=lambda each: len(fields[each])):
        name = names[position]
        if not fields[position]:
            continue
        others = [] if own_field(name, file) else _index(file.table, "").get(_plain(name), [])
        options = (*fields[position], *others)
        field = next((option for option in options if option.name not in taken), None)
        if field is None:
            raise RefusedError(
                f"its header names the field {options[0].name} twice, once as {name!r}. "
                f'Rename one of the two, or map it to another field or "{EXTRA}" '
                + where_to_map(file)
            )
        matched[position] = field
        taken.add(field.name)
    return matched
