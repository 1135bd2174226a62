"""Random files of every layout, in random dialects."""

import random
import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from hypothesis import strategies as st

from schemas.field import Kind
from schemas.registry import TABLES

LAYOUTS = {
    f"{table.name}-{layout.source}": (table, layout)
    for table in TABLES.values()
    for layout in table.layouts
    if not re.search("altas|bajas|modif|_all|_det", table.name)
}
SEEDS = st.integers(0, 2**32)


class Author:
    """Writes random valid rows of a layout in a random dialect, and knows what they mean."""

    def __init__(self, table, layout, seed):
        self.table, self.layout, self.random = table, layout, random.Random(seed)
        pick = self.random.choice
        day = pick([date(2024, 1, 15), date(2023, 7, 21), date(2024, 2, 29)])
        self.separator, self.mark = pick(";;;\t,|"), pick(".,")
        self.padding, self.quotes = pick(["", "", "  "]), pick([False, False, True])
        self.date_form = pick(["%Y%m%d", "%Y%m%d", "%Y-%m-%d", "%d/%m/%Y"])
        self.time_form = pick(
            [
                ("%H%M%S", 0),
                ("%H%M%S", 2),
                ("%H%M%S", 3),
                ("%H%M%S", 6),
                ("%H:%M:%S:", 3),
                ("%H:%M:%S.", 6),
                ("%H:%M:%S", 0),
            ]
        )
        # In some files, nothing but the specification says that 65.125 is not in thousands.
        self.places, self.digits = pick([(None, 11), (None, 11), ([3], 5), ([0, 1, 2, 3], 7)])
        self.write_for(day)

    def write_for(self, day):
        self.day = day
        self.name = f"MFII_{self.layout.segments[0]}_{self.table.name.upper()}_{day:%Y%m%d}.TXT"
        self.rows = [self._row(n) for n in range(self.random.randint(1, 8))]

    def _row(self, n):
        row = {
            field.name: self._value(field) if self.random.random() < 0.8 else None
            for field in self.layout.fields
        }
        row["session_date"] = self.day
        if "contract_group" in row:
            row["contract_group"] = self.layout.segments[0]
        for name in self.table.required:
            row[name] = self.day + timedelta(n) if name.endswith("_date") else f"K {n}"
        for field in self.layout.fields:
            if isinstance(clock := row[field.name], time):
                row[field.name] = datetime.combine(
                    row.get(field.day) or self.day, clock, ZoneInfo("Europe/Madrid")
                )
        return row

    def _value(self, field):
        draw = self.random
        match field.type.kind:
            case Kind.TEXT:
                words = "".join(
                    draw.choices("ABCxyz019 ;,'\"ñÉ€", [9] * 10 + [1] * 7, k=draw.randint(0, 9))
                )
                return draw.choice([f"A{words}z", f"00{draw.randint(0, 999)}", "CIBX 8000M17"])
            case Kind.DATE:
                return date(2015, 1, 1) + timedelta(draw.randint(0, 9000))
            case Kind.TIME:
                step = 10 ** (6 - self.time_form[1])
                return time(
                    draw.randint(3, 23),
                    draw.randint(0, 59),
                    draw.randint(0, 59),
                    draw.randrange(0, 10**6, step),
                )
            case Kind.COUNT:
                return draw.randint(0, 10 ** draw.randint(0, 15))
            case Kind.DECIMAL:
                places = draw.choice(self.places or [0, 1, 2, 4, field.type.scale])
                return Decimal(draw.randint(-(10**4), 10 ** draw.randint(1, self.digits))).scaleb(
                    -places
                )

    def _cell(self, value):
        if isinstance(value, datetime):
            text = f"{value:{self.time_form[0]}}" + f"{value:%f}"[: self.time_form[1]]
        elif isinstance(value, date):
            text = f"{value:{self.date_form}}"
        elif isinstance(value, Decimal):
            text = f"{value:f}".replace(".", self.mark)
        else:
            text = "" if value is None else str(value)
        if self.quotes or self.separator in text or '"' in text:
            return '"' + text.replace('"', '""') + '"'
        return text + self.padding

    def content(self, encodings=("utf-8", "utf-8-sig", "cp1252", "utf-16")):
        fields = list(self.layout.fields)
        lines = []
        if self.random.random() < 0.5:
            if self.random.random() < 0.5:
                self.random.shuffle(fields)
            lines.append(
                [field.spellings[0] if field.spellings else field.name for field in fields]
            )
        lines += [[self._cell(row[field.name]) for field in fields] for row in self.rows]
        end = self.random.choice(["", "", self.separator]) + self.random.choice(
            ["\n", "\r\n", "\r"]
        )
        return "".join(self.separator.join(line) + end for line in lines).encode(
            self.random.choice(encodings)
        )

    def damaged(self):
        content = bytearray(self.content(["utf-8", "cp1252"]))
        for _ in range(self.random.randint(1, 4)):
            at = self.random.randrange(len(content))
            junk = self.random.choice(
                [
                    *(bytes([b]) for b in b';;,.."\n\r 0919E-:\0'),
                    b"",
                    self.random.randbytes(1),
                    self.random.randbytes(4),
                ]
            )
            content[at : at + self.random.choice([0, 1, 1, 5])] = junk
        return bytes(content)
