"""A million messages in a FIX log, and the same in a capture."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import feed_data
from benchmarks.measure import MEFF, agree, emptied, empty_lake, note, race, rival, row

_TRADES = "SELECT count(*), sum(price::DECIMAL(18, 6)) FROM '{}'"


def run(work: Path) -> Iterator[str]:
    log, pcap = feed_data.log(work), feed_data.pcap(work)
    times = race(
        {
            "log": lambda: [MEFF, "load", log, "--lake", empty_lake(work / "fix")],
            "simplefix": lambda: rival("simplefix_parser", log, emptied(work / "simplefix")),
            "capture": lambda: [
                *(MEFF, "load", pcap, "--segment", "M3"),
                *("--lake", empty_lake(work / "binary")),
            ],
        }
    )
    trades = (
        "fix/data/*_trades/*/file_date=2*/*.parquet",
        "binary/data/*_trade_*/*/file_date=2*/*.parquet",
        "*/trades.csv",
    )
    agree(*(_TRADES.format(work / glob) for glob in trades))
    agree(
        f"SELECT {feed_data.MESSAGES}",
        *(
            f"SELECT count(*) FROM read_parquet('{work / lake}/data/*/*/file_date=2*/*',"
            " union_by_name = true)"
            for lake in ("fix", "binary")
        ),
    )

    label = f"A FIX log of {feed_data.MESSAGES:,} messages, {log.stat().st_size / 1e6:.0f} MB"
    yield row(label, times["log"], "simplefix, parsing only", times["simplefix"], 1 / 5)
    seconds = times["capture"].seconds
    yield note(
        f"A capture of them on two channels, {pcap.stat().st_size / 1e6:.0f} MB: "
        f"{times['capture']}, {2 * feed_data.MESSAGES / seconds:,.0f} packets a second"
    )
