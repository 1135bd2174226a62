"""The files that the configuration's [subscription] promises, as rows for the views."""

from datetime import date

import polars as pl

from etl.config import Subscription
from schemas import products

SCHEMA = pl.Schema({"segment": str, "table_name": str, "frequency": str, "due": str, "since": date})


def promised(subscription: Subscription | None) -> pl.DataFrame:
    if subscription is None:
        return pl.DataFrame(schema=SCHEMA)
    due = dict(subscription.due)
    rows = [
        (segment, table, subscription.frequency, f"{due[segment]:%T}", subscription.since)
        for segment in sorted(set(subscription.segments))
        for table in products.promised(segment, subscription.products[segment])
    ]
    return pl.DataFrame(rows, SCHEMA, orient="row")
