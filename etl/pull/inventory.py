"""What a server holds, judged by file names alone, and the subscription that would fit it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from etl.pull import archives
from schemas import names
from schemas.products import promised

_SHORT_MASTER, _MASTER = 1040, 1140
_PRODUCTS = (_SHORT_MASTER, _MASTER, 2140, 2240, 4140)
"""One product for each set of files. For example, 1100 promises the same files as 1140."""


@dataclass(frozen=True)
class TableFiles:
    segment: str
    table: str
    files: int
    days: int
    first_day: date | None
    last_day: date | None


@dataclass(frozen=True)
class Suggestion:
    segments: list[str]
    products: list[int]
    frequency: str


@dataclass(frozen=True)
class Gap:
    """The tables that the server lacks from a product of which it has some."""

    product: int
    segment: str
    tables: list[str]


@dataclass(frozen=True)
class Inventory:
    days: list[date]
    segments: list[str]
    tables: list[TableFiles]
    archives: int
    documents: int
    unknown_names: list[str]
    subscription: Suggestion | None
    incomplete_products: list[Gap]


def from_names(file_names: Iterable[str]) -> Inventory:
    found: dict[tuple[str, str], list[date | None]] = defaultdict(list)
    archive_count, documents, unknown = 0, 0, set()
    for file_name in file_names:
        if file_name.startswith("._"):  # macOS adds one beside each file that it copies.
            unknown.add(file_name)
        elif name := names.parse(archives.uncompressed_name(file_name)):
            found[name.segment, name.table.name].append(name.day)
        elif archives.is_archive(file_name):
            archive_count += 1
        elif names.is_document(file_name):
            documents += 1
        elif not names.margin_file_segment(file_name):
            unknown.add(file_name)
    tables, held = [], defaultdict(set)
    for (segment, table), file_days in sorted(found.items()):
        dated = set(filter(None, file_days))
        first, last = min(dated, default=None), max(dated, default=None)
        tables.append(TableFiles(segment, table, len(file_days), len(dated), first, last))
        if table in promised(segment, _PRODUCTS):
            held[segment].add(table)
    days = sorted({day for file_days in found.values() for day in file_days if day})
    products, gaps = _products(held)
    return Inventory(
        days,
        sorted({each.segment for each in tables}),
        tables,
        archive_count,
        documents,
        sorted(unknown),
        Suggestion(sorted(held), products, _frequency(days)) if products else None,
        gaps,
    )


def _products(held: Mapping[str, set[str]]) -> tuple[list[int], list[Gap]]:
    """The products that are complete in every segment or, if none is, those partly present."""
    tables = {table for each in held.values() for table in each}
    seen = [product for product in _PRODUCTS if tables.intersection(promised("M3", [product]))]
    if tables.isdisjoint({*promised("M3", [_MASTER])} - {*promised("M3", [_SHORT_MASTER])}):
        seen = [product for product in seen if product != _MASTER]
    gaps = [
        Gap(product, segment, lacking)
        for product in seen
        for segment in held
        if (lacking := sorted({*promised(segment, [product])} - held[segment]))
    ]
    products = [each for each in seen if all(gap.product != each for gap in gaps)] or seen
    if _MASTER in products:  # The full master data includes the short one.
        products = [product for product in products if product != _SHORT_MASTER]
        gaps = [gap for gap in gaps if gap.product != _SHORT_MASTER]
    return products, gaps


def _frequency(days: Sequence[date]) -> str:
    """Monthly if there are several days, each alone in its month and near the end of it."""
    is_one_a_month = len({day.replace(day=1) for day in days}) == len(days) > 1
    return "monthly" if is_one_a_month and all(day.day >= 25 for day in days) else "daily"
