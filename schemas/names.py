"""What a file's name says: its table, its segment and, usually, its day."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from schemas.layout import SEGMENTS, Table
from schemas.registry import TABLES

CLEARING_GROUPS = {"C2": "M3", "C7": "M7", "CD": "MD"}
FIRST_DAY, LAST_DAY = date(1989, 1, 1), date(2099, 12, 31)
"""No session is outside these: MEFF opened in 1989, and the trading calendar ends with 2099."""

_SEGMENT = f"(?P<segment>{'|'.join((*SEGMENTS, *CLEARING_GROUPS))})"
_DAY = "(?P<day>[0-9]{8})"
_TXT = r"\.(?:TXT|CSV)"
_SUBSCRIPTION = (
    rf"(?P<stem>[A-Z]+)_{_SEGMENT}(?P<suffix>_[A-Z]+)?_{_DAY}{_TXT}",
    rf"{_SEGMENT}_(?P<stem>[A-Z_0-9]+)_{_DAY}{_TXT}",
)
MIFID_RANK = 3
OWN_RANK = -1
"""That of a file whose table the user gave with --as. Any file with MEFF's name outranks it."""
# Where one day comes under several names, the one of higher rank is loaded.
_FORMS = tuple(
    (rank, re.compile(pattern, re.IGNORECASE | re.ASCII))
    for rank, pattern in (
        *((MIFID_RANK, f"MFII_{pattern}") for pattern in _SUBSCRIPTION),
        *((2, pattern) for pattern in _SUBSCRIPTION),
        (1, rf"(?:MFII_)?(?P<stem>[A-Z]+)_{_DAY}\.{_SEGMENT}"),
        (0, rf"(?P<stem>[A-Z]+)\.{_SEGMENT}"),
    )
)
_STEMS = {stem: table for table in TABLES.values() for stem in (table.name, *table.aliases)}
# Such as HP1701FIE.C2, HP06ACO1.C2 and HP99000i.FIE. The content tells the layout.
_HISTORY = {
    table: re.compile(
        rf"HP[0-9]{{2}}(?:\w*\.{word}|(?:\w*{word}[0-9]?|\w{{3}}{letter})\.(?:C2|M3|TXT|CSV))",
        re.IGNORECASE | re.ASCII,
    )
    for table, word, letter in (("hp_fie", "FIE", "I"), ("hp_aco", "ACO", "A"))
}
_MARGIN_FILE = re.compile(
    "(?:CYIELDCURVE|CVOLATILITYSKEW|CTHEORPRICES|CDELTAS|CVALARRAYS|CINTRASPR|CINTERSPR|CCONTRREL)"
    rf"(?:_{_DAY})?\.{_SEGMENT}",
    re.IGNORECASE | re.ASCII,
)

ColumnNames = Mapping[str, Mapping[str, str]]
"""The configuration's [columns]: for each table, a field for each header name."""
EXTRA = "extra"
"""Given in place of a field, for a column that holds none of the table's fields."""


@dataclass(frozen=True)
class FileName:
    table: Table
    segment: str
    day: date | None
    """None for the website's files, whose day is only in their rows."""
    rank: int
    own_names: Mapping[str, str] = field(default_factory=dict, compare=False, kw_only=True)
    """The field, or EXTRA, for each header name that the user has mapped for this table."""

    def using(self, columns: ColumnNames) -> "FileName":
        return replace(self, own_names=columns.get(self.table.name, {}))


def parse(name: str) -> FileName | None:
    """Read a file name, in any letter case. None if it is not a MEFF data file's."""
    for rank, form in _FORMS:
        if not (match := form.fullmatch(name)):
            continue
        parts = match.groupdict(default="")
        table = _STEMS.get((parts["stem"] + parts.get("suffix", "")).lower())
        group = parts["segment"].upper()
        if table is None or (group in CLEARING_GROUPS and table.layouts[0].source != "website"):
            continue
        try:
            day = date.fromisoformat(parts["day"]) if "day" in parts else None
        except ValueError:
            continue
        return FileName(table, CLEARING_GROUPS.get(group, group), day, rank)
    history = (TABLES[table] for table, form in _HISTORY.items() if form.fullmatch(name))
    return next((FileName(table, "M3", None, 0) for table in history), None)


def is_document(name: str) -> bool:
    """Adjustment notices and key information documents come as PDFs, under any name."""
    return name.lower().endswith(".pdf")


def margin_file_segment(name: str) -> str | None:
    """The segment, if this is one of the files in the website's daily zip that no table reads."""
    if not (match := _MARGIN_FILE.fullmatch(name)):
        return None
    group = match["segment"].upper()
    return CLEARING_GROUPS.get(group, group)


def is_known(name: str) -> bool:
    """Whether the name alone says that the file belongs in raw/."""
    return bool(parse(name) or is_document(name) or margin_file_segment(name))


def website_zip_day(name: str) -> date | None:
    """The day in the name of one of the website's zips, such as RV240115.zip."""
    match = re.fullmatch(r"(?:RV|ME)([0-9]{6})\.zip", name, re.IGNORECASE)
    try:
        return date.fromisoformat(f"20{match[1]}") if match else None
    except ValueError:
        return None
