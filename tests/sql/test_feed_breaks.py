"""The demo market's recordings against its files: whole, and tampered with."""

from dataclasses import replace

import pytest

from etl.demo.market import DAYS, capture, fix_log, simulate, write_files
from tests.support.browser import opened
from tests.support.lakes import column, rows

FEEDS = ("bmegate", "meffgate")


def test_the_demos_log_and_captures_reconcile_with_its_files(demo):
    sessions = simulate()
    compared = (
        "SELECT feed, subject, count(*) FROM internal.feed_comparisons GROUP BY ALL ORDER BY ALL"
    )
    assert rows(demo, compared) == [
        (feed, subject, len(sessions))
        for feed in FEEDS
        for subject in ("closing price", "contract", "trade")
    ]
    assert "agrees with the files in 12 sessions" in (demo.inbox / "demo.txt").read_text()
    assert rows(demo, "FROM ops.feed_breaks") == rows(demo, "FROM ops.feed_gaps") == []
    for feed in FEEDS:
        assert column(demo, f"SELECT count(*) FROM {feed}.trades") == [
            sum(len(each.trades) for each in sessions)
        ]


@pytest.mark.long
def test_each_kind_of_break_is_found_in_both_feeds_and_alters_nothing(desk, tmp_path):
    (session,) = (each for each in simulate() if (each.segment, each.day) == ("M3", DAYS[0]))
    desk.load(*write_files([session], tmp_path / "files"))
    published = [
        desk.sql(f"FROM {view} ORDER BY ALL") for view in ("contracts", "daily_prices", "trades")
    ]

    dropped, altered, *trades = session.trades
    invented = replace(dropped, id="999")
    close, *summaries = session.summaries
    traded = {each.contract.code for each in (*session.trades, close)}
    unlisted = next(each for each in session.contracts if each.code not in traded)
    recorded = replace(
        session,
        contracts=tuple(each for each in session.contracts if each is not unlisted),
        books=tuple(each for each in session.books if each.contract is not unlisted),
        trades=(invented, replace(altered, price=altered.price + 1), *trades),
        summaries=(
            replace(close, close=replace(close.close, price=close.close.price + 2)),
            *(each for each in summaries if each.contract is not unlisted),
        ),
    )
    paths = (
        desk.put("fix.log", fix_log.render([recorded])),
        desk.put("a.pcap", capture.render(recorded)),
    )
    result = desk.meff("load", *paths, "--segment", "M3")

    breaks = """
        SELECT feed, subject, break_type, contract_code, ltrim(trade_id, '0'),
            recorded_price - published_price
        FROM ops.feed_breaks ORDER BY ALL"""
    assert rows(desk, breaks) == [
        (feed, *each)
        for feed in FEEDS
        for each in (
            ("closing price", "differs", close.contract.code, None, 2),
            ("closing price", "not in recording", unlisted.code, None, None),
            ("contract", "not in recording", unlisted.code, None, None),
            ("trade", "differs", altered.contract.code, altered.id.lstrip("0"), 1),
            ("trade", "not in files", invented.contract.code, "999", None),
            ("trade", "not in recording", dropped.contract.code, dropped.id.lstrip("0"), None),
        )
    ]
    assert (result.code, result.out.count("6 breaks")) == (0, 2), result.text
    assert published == [
        desk.sql(f"FROM {view} ORDER BY ALL") for view in ("contracts", "daily_prices", "trades")
    ]
    assert desk.meff("report", "--output", tmp_path / "day.html").code == 0
    with opened(tmp_path / "day.html") as page:
        assert f"trade {dropped.id} is only in the files" in page.inner_text("#feeds")
