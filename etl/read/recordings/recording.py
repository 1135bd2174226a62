"""Read a recording of any form as validated rows, accounting for every message."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import IO

import polars as pl

from etl import limits
from etl.errors import RefusedError
from etl.pull.archives.streams import rejoined
from etl.read.recordings import forms
from etl.read.recordings.batch import DAY, MessageBatch, Notes
from etl.read.recordings.bmegate import framing, packets
from etl.read.recordings.bmegate import reader as bmegate
from etl.read.recordings.bmegate.channels import Channels
from etl.read.recordings.bmegate.claims import Claims
from etl.read.recordings.fix import reader as fix
from etl.read.recordings.fix.sessions import Sessions
from etl.read.recordings.surveys import Hints, Survey
from etl.validate import rejects
from etl.validate.findings import Findings
from etl.validate.warnings import find_warnings
from schemas.feeds.feed import Day
from schemas.frames import frame_schema
from schemas.layout import Table
from schemas.rules import REJECTS, DataWarning


@dataclass(frozen=True)
class Recording:
    """A recording that is open, and can be read once."""

    file_name: str
    form: forms.Form
    batches: Iterator[MessageBatch]
    survey: Callable[[], Survey]
    """What the batches have shown so far."""

    @classmethod
    def open(
        cls, stream: IO[bytes], file_name: str, segment: str | None, hints: Hints | None = None
    ) -> "Recording":
        """A binary recording needs `segment`, because its messages do not name one."""
        head = stream.read(forms.HEAD_BYTES)
        form = forms.detect(head)
        if form is None:
            raise RefusedError("it is not a recording that this release can read.")
        hints = hints or Hints()
        if form is forms.Form.FIX:
            sessions = Sessions(hints.local)
            return cls(
                file_name,
                form,
                fix.batches(rejoined(head, stream), sessions),
                lambda: Survey(hints, sessions.logons, sessions.connections),
            )
        first_day = packets.first_day(head) if form is forms.Form.PCAP else None
        claims, channels = Claims(hints.claims, first_day), Channels(hints.places, segment or "")
        if form is forms.Form.PCAP:
            framed = framing.of_capture(head, stream, claims)
        else:
            framed = framing.of_stream(head, stream)

        def survey() -> Survey:
            used = Hints(claims=claims.used, places={k: channels.used[k] for k in channels.traffic})
            return Survey(used, claims=claims.verdicts(), traffic=channels.traffic, given=segment)

        batches = bmegate.batches(framed, channels, file_name, first_day or _day_in(file_name))
        return cls(file_name, form, batches, survey)

    def days(self) -> set[Day]:
        return {
            Day(*day)
            for batch in self.batches
            for day in batch.messages.select(DAY).drop_nulls().unique().iter_rows()
        }

    def first_message(self) -> str | None:
        """The first message's hash. Files with the same name and hash are one recording."""
        for batch in self.batches:
            dated = batch.messages.filter(pl.col("session_date").is_not_null())
            if "is_inbound" in dated.columns:
                dated = dated.sort("is_inbound", descending=True, maintain_order=True)
            for message, day in dated.select("message", "session_date").head(1).iter_rows():
                return hashlib.sha256(f"{day}".encode() + batch.fingerprint(message)).hexdigest()
        return None

    def rows(self, batch: MessageBatch) -> tuple[dict[Table, pl.DataFrame], Findings]:
        """A message with any fault gives no row at all, in any table."""
        notes = Notes()
        notes.extend(batch.messages.drop_nulls("rule").with_columns(field=None))
        tables = {
            table: self._completed(rows, table, batch)
            for table, rows in batch.tables(notes)
            if rows.height
        }
        for table, rows in tables.items():
            notes.extend(*rejects.split_invalid(rows, table)[1])
        noted = notes.all()
        faults = noted.filter(pl.col("rule").is_in(REJECTS)).unique("message", keep="first")
        findings = _findings(noted, faults.sort("message"), batch)

        is_sound = ~pl.col("message").is_in(faults["message"].implode())
        tables = {table: rows.filter(is_sound) for table, rows in tables.items()}
        told = pl.concat([faults["message"], *(rows["message"] for rows in tables.values())])
        findings += Findings(
            self.form.name.lower(), messages_skipped=batch.messages.height - told.n_unique()
        )
        for table, rows in tables.items():
            findings = findings.with_warnings(*find_warnings(rows, table))
        return {
            table: rows.drop("message") for table, rows in tables.items() if rows.height
        }, findings

    def _completed(self, rows: pl.DataFrame, table: Table, batch: MessageBatch) -> pl.DataFrame:
        schema = frame_schema(table)
        placed = batch.messages.select("segment", "session_date", "source_line")[rows["message"]]
        rows = rows.with_columns(
            placed, source_file=pl.lit(self.file_name), file_date=placed["session_date"]
        )
        absent = (
            pl.lit(None, schema[name]).alias(name) for name in schema if name not in rows.columns
        )
        return rows.with_columns(absent).select(*schema, "message")


def _findings(noted: pl.DataFrame, faults: pl.DataFrame, batch: MessageBatch) -> Findings:
    lines = batch.messages["source_line"]
    warnings = (
        noted.join(faults, "message", "anti")
        .sort("message")
        .group_by("rule", "field")
        .agg(pl.len(), source_line=pl.first("message"), value=pl.first("value"))
        .with_columns(source_line=pl.lit(lines).gather("source_line"))
    )
    findings = Findings().with_warnings(*map(DataWarning._make, warnings.iter_rows()))
    if faults.is_empty():
        return findings
    shown = batch.shown(faults["message"].head(limits.STORED_REJECTS).to_numpy())
    return findings.with_rejects(
        faults.with_columns(
            source_line=lines.gather(faults["message"]),
            raw_line=shown.extend_constant(None, faults.height - len(shown)),
        )
    )


def _day_in(file_name: str) -> date | None:
    for found in re.finditer(r"(?<![0-9])(20[0-9]{2})-?([0-9]{2})-?([0-9]{2})", file_name):
        with suppress(ValueError):
            return date(*map(int, found.groups()))
    return None
