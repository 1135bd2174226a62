"""Put the page together and write it."""

import calendar
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import jinja2

from etl.catalog import database
from etl.config import Subscription
from etl.lake.paths import Lake
from etl.output import destination
from etl.output.report import charts
from etl.output.summary import counted
from etl.query import coverage, feeds, report, report_charts
from schemas.layout import ZONE


def write(
    lake: Lake,
    subscription: Subscription | None,
    day: date | None,
    output: Path | None,
    underlying: str | None = None,
) -> Path:
    now = datetime.now(UTC)
    sessions = coverage.sessions(lake, subscription, now)
    recorded = feeds.recorded_dates(lake)
    last = max((session.session_date for session in sessions if session.has_files), default=None)
    last = last or max(recorded, default=None)
    # Nothing at all may have come since the last session with files, and the page must say so.
    later = [] if day else [each for each in sessions if last and each.session_date > last]
    day = day or last or now.astimezone(ZoneInfo(ZONE)).date()
    if output:
        destination.check(output)
    is_outdated = database.is_outdated(lake)
    with database.connect(lake) as connection:
        points = None if is_outdated else report_charts.gather(connection, day, underlying)
        found = report.gather(connection, day, is_outdated=is_outdated)
        feed_days = feeds.between(connection, day, day) if day in recorded else []
        has_breaks = any(each.feed_breaks for each in feed_days)
        breaks = report.breaks(connection, day) if has_breaks else []

    month = [
        session
        for session in sessions
        if session.session_date.timetuple()[:2] == (day.year, day.month)
    ]
    today = [session for session in month if session.session_date == day]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
    )
    html = environment.get_template("page.html").render(
        found,
        day=day,
        feed_days=feed_days,
        breaks=breaks,
        is_synthetic=lake.synthetic.exists(),
        days=[day.replace(day=n + 1) for n in range(calendar.monthrange(day.year, day.month)[1])],
        segments=sorted({session.segment for session in month}),
        sessions={(session.segment, session.session_date): session for session in month},
        missing=[
            (each.segment, table) for each in today for table in each.tables(coverage.MISSING)
        ],
        other_gaps=sorted(
            {each.session_date for each in (*month, *later) if each.status == coverage.MISSING}
            - {day}
        ),
        awaited=sum(len(each.tables("not due")) for each in today),
        counted=counted,
        points=points,
        charts=charts,
    )
    output = output or lake.root / "reports" / f"meff-{day}.html"
    output.parent.mkdir(exist_ok=True)
    with destination.replacing(output) as file:
        file.write_bytes(html.encode())
    return output


def _shown(value: object) -> object:
    if isinstance(value, Decimal):
        return f"{value.normalize():,f}"
    return f"{value:,}" if type(value) is int else "" if value is None else value
