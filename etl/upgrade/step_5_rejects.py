"""Format 3 names each file of rejects with nine digits, and records it for the manifest."""

import re

from etl.lake.files import file_hash
from etl.lake.ledger import Ledger
from etl.lake.outputs import Output
from etl.lake.paths import Lake, rejects_file


def run(lake: Lake, ledger: Ledger) -> None:
    for file in sorted((lake.ops / "rejects").glob("*.parquet")):
        if re.fullmatch("[0-9]+|empty", file.stem):
            path = rejects_file(0 if file.stem == "empty" else int(file.stem))
            ledger.outputs.record(path, Output("", file_hash(file), file.stat().st_size))
            file.replace(lake.root / path)
