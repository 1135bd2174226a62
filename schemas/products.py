"""Which files each product promises for every session (section 2.2.5 of the specification).

Left out are the files that come only when there is news (ALTAS, BAJAS, MODIF, TCONTRDEL), and
the TICK_ files, which the specification assigns to no product.
"""

from collections.abc import Iterable

_SHORT_MASTER = ("tholidays", "md")
_MASTER = (
    *_SHORT_MASTER,
    "tcontracts",
    "tcontrtyp",
    "tcontrgrp",
    "mcontracts",
    "va",
    "va_det",
    "tentities",
    "tentities_all",
    "members",
)
PRODUCTS: dict[int, tuple[str, ...]] = {
    **dict.fromkeys((1000, 1040), _SHORT_MASTER),
    **dict.fromkeys((1100, 1140), _MASTER),
    1141: (),
    **dict.fromkeys((2100, 2140), ("pv", "tcontrstat")),
    **dict.fromkeys((2200, 2240), ("pvbbo",)),
    **dict.fromkeys((4100, 4140), ("tgentrades", "ticks", "ttradetyp")),
    **dict.fromkeys((4240, 4340, 4440), ()),
}
_NOT_PROMISED = {("M7", "va_det")}


def promised(segment: str, products: Iterable[int]) -> list[str]:
    tables = {table for product in products for table in PRODUCTS[product]}
    return sorted(table for table in tables if (segment, table) not in _NOT_PROMISED)
