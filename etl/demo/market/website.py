"""A session's clearing files, as the zip that MEFF's website offers."""

import io
from datetime import date
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from etl.demo.market import clearing_rows
from etl.demo.market.model import Session
from etl.demo.market.writer import Row
from schemas.registry import TABLES

_GROUP = "C2"


def render(session: Session) -> bytes:
    defaults: Row = {"session_date": session.day, "contract_group": _GROUP}
    evening = (session.day.year, session.day.month, session.day.day, 21, 0, 0)
    content = io.BytesIO()
    with ZipFile(content, "w") as archive:
        for name, rows in clearing_rows.tables(session).items():
            fields = TABLES[name].layouts[0].fields
            lines = (";".join(_cell((defaults | row).get(f.name)) for f in fields) for row in rows)
            text = "".join(f"{line}\r\n" for line in lines)
            member = ZipInfo(f"{name.upper()}.{_GROUP}", evening)
            archive.writestr(member, text.encode("cp1252"), ZIP_DEFLATED)
    return content.getvalue()


def _cell(value: object) -> str:
    """Text and dates are quoted, and numbers have a decimal comma."""
    if isinstance(value, date):
        value = f"{value:%Y%m%d}"
    if isinstance(value, str):
        return f'"{value}"'
    return "" if value is None else str(value).replace(".", ",")
