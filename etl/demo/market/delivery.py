"""Sessions, as the tree of files on MEFF's server, and as a member's recordings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from etl.demo.market import (
    capture,
    daily_rows,
    feed_rows,
    fix_log,
    notice,
    reference_rows,
    website,
    writer,
)
from etl.demo.market.model import Session
from schemas.layout import SEGMENT_MICS
from schemas.registry import TABLES

FIX_LOG = "SYNTHETIC.messages.log"


def write_files(sessions: Iterable[Session], directory: Path) -> list[Path]:
    """Write directory/<segment>/<YYYYMMDD>/<MEFF's file name>, and return the files' paths."""
    paths = []
    for session in sessions:
        folder = directory / session.segment / f"{session.day:%Y%m%d}"
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in _files(session):
            (folder / name).write_bytes(content)
            paths.append(folder / name)
    return paths


def write_recordings(sessions: Sequence[Session], directory: Path) -> dict[str, list[Path]]:
    """Write one FIX log of all sessions, and a capture of each. Returns the captures by segment."""
    directory.mkdir(parents=True, exist_ok=True)
    (directory / FIX_LOG).write_bytes(fix_log.render(sessions))
    captures = defaultdict(list)
    for session in sessions:
        path = directory / f"SYNTHETIC_{session.segment}_{session.day:%Y%m%d}.pcap"
        path.write_bytes(capture.render(session))
        captures[session.segment].append(path)
    return captures


def _files(session: Session) -> Iterator[tuple[str, bytes]]:
    segment, day = session.segment, session.day
    defaults: writer.Row = {
        "session_date": day,
        "contract_group": segment,
        "operating_mic": "BMEX",
        "segment_mic": SEGMENT_MICS[segment],
    }
    tables = reference_rows.tables(session) | daily_rows.tables(session)
    if segment == "M3":
        tables |= feed_rows.tables(session)
    for name, rows in tables.items():
        if rows:
            table = TABLES[name]
            content = writer.render(table, segment, rows, defaults)
            yield writer.file_name(table, segment, day), content
    if segment == "M3":
        yield f"RV{day:%y%m%d}.zip", website.render(session)
    for news in session.news:
        if news.is_adjustment:
            yield f"SYNTHETIC_ADJUSTMENT_NOTICE_{day:%Y%m%d}.pdf", notice.render(news)
