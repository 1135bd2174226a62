"""Why a row is rejected, and why a loaded row draws a warning, in words for the user."""

from typing import NamedTuple

REJECT_COLUMNS = {"source_line": int, "field": str, "value": str, "rule": str, "raw_line": str}


class DataWarning(NamedTuple):
    """A warning, with the number of rows that drew it and the first of them."""

    rule: str
    field: str | None
    rows: int
    source_line: int | None
    value: str | None


_EXCEL = "Load the file as MEFF delivered it, before a spreadsheet saved it."

REJECTS = {
    "field_count": "The line has more or fewer fields than the rest of the file.",
    "missing_key": "A field that identifies the row is blank.",
    "repeated_key": "A later row has the same key, and that one was kept.",
    "other_session": "The row is dated another day than its file.",
    "negative_count": "A quantity or count is negative.",
    "not_a_number": "The value is not a number.",
    "not_whole": "The value is not a whole number.",
    "too_large": "The number has more digits than the column holds.",
    "not_a_date": "The value is not a date.",
    "not_a_time": "The value is not a time of day in Madrid.",
    "ambiguous_thousands": f"The mark may be a decimal mark or a thousands mark. {_EXCEL}",
    "lost_digits": f"The value is in E notation and has lost digits. {_EXCEL}",
    "lost_time": f"The time has lost its hours or its seconds. {_EXCEL}",
    "ambiguous_date": f"Nothing in the file settles the order of day, month and year. {_EXCEL}",
    "ambiguous_time": f"The time may have lost a leading zero, and reads two ways. {_EXCEL}",
    "body_length": "The FIX message does not end where its BodyLength says: it is cut or damaged.",
    "checksum": "The FIX message's bytes do not add up to its CheckSum.",
    "broken_message": "These bytes are not a whole message. Reading went on at the next.",
    "no_header": "The FIX message has no MsgType, or no readable SendingTime.",
    "no_tag": "A field of the FIX message has no tag.",
    "repeated_tag": "A tag comes twice where the dictionary has no repeating group.",
    "outside_group": "A tag of a repeating group comes outside that group.",
    "group_count": "A repeating group has more or fewer entries than its count says.",
    "message_size": (
        "MessageSize is not that of the message's layout for derivatives in BMEGate B1.4 or "
        "1.6. The recording may be of another market or edition."
    ),
    "not_a_flag": "The byte is not 0, 1 or 255.",
    "broken_packet": "The packet is cut short or unreadable. Reading went on at the next.",
    "snap_length": (
        "The capture's snap length cut the packet short. Capture whole packets, as with "
        "`tcpdump -s 0`."
    ),
    "ip_fragment": (
        "The capture lacks a later IP fragment of the packet. A filter on ports drops those, so "
        "filter on addresses."
    ),
    "impossible_time": "The message's time is in the future, or far from its neighbours' times.",
    "no_segment": (
        "The capture has several markets, and nothing shows which segment this channel is. Load "
        "the day's capture that has its Logon Response, or this channel alone with --segment."
    ),
    "udp_checksum": "The packet's bytes do not add up to its UDP checksum.",
    "no_day": (
        "Nothing near the message has a time. Put the session's date in the file's name, "
        "as YYYYMMDD."
    ),
}

WARNINGS = {
    "unknown_code": "The code is not in MEFF's list.",
    "too_long": "The text is longer than the specification allows.",
    "bad_isin": "The ISIN has the wrong form or check digit.",
    "low_above_high": "The low is above the high.",
    "other_segment": "The row or Logon names another segment than its file.",
    "rounded": "Decimals beyond those that the column holds were rounded away.",
    "price_dropped": "The price has more than 12 whole digits, so it is null. raw/ has the value.",
    "doubtful_split": (
        "Either of two neighbouring texts could hold a semicolon. It was given to the second."
    ),
    "e_notation": "The number was in E notation, and may have been rounded before it got here.",
    "doubtful_mark": (
        "The mark before three digits was read as a decimal mark, as MEFF writes no thousands "
        "marks. If a spreadsheet has saved the file, check the value."
    ),
    "no_line_end": "The last line ends in a number and has no line end, so it may be cut short.",
    "leading_zero": "The time had lost its leading zero, and could be read only one way.",
    "stray_quote": "The text holds an unmatched quotation mark, which was kept.",
    "doubtful_text": "The text looks damaged, or saved in neither UTF-8 nor Windows-1252.",
    "mixed_encoding": "The file mixes UTF-8 with other bytes, which were read as Windows-1252.",
    "extra_fields": "The row has fields beyond the layout. They are in the column `extra`.",
    "unnamed_field": (
        "The rows have more fields than the header names, and the last is blank. Either they end "
        "in a separator, or a new field has moved values into the wrong columns. `meff inspect` "
        "shows each column."
    ),
    "missing_fields": "The file lacks fields that the layout has. They are null.",
    "unknown_header": "A name in the header is unknown, so the field was read by position.",
    "title_skipped": "A line above the table was skipped.",
    "sequence_gap": "The day's recordings lack messages. ops.feed_gaps lists them.",
    "unlike_copy": "A later copy of the message differs from the first, which was kept.",
    "no_logon": (
        "No log of the day has the client's Logon, and nothing else shows its clock. Its times "
        "were read as UTC, and may be an hour or two late."
    ),
    "clock_inferred": "No log has the client's Logon. The value says what showed its clock.",
    "test_environment": "The Logon says that this is the exchange's test environment.",
    "other_venue": "The FIX message is from neither MEFF nor Borsa Istanbul, and was skipped.",
    "unknown_security": "No recording of the day defines the SecurityCode, so it has no contract.",
}

CHECKS = (
    "absurd_quantity",
    "crossed_quote",
    "doubtful_terms",
    "high_low",
    "layout_changed",
    "missing_price",
    "previous_close",
    "price_files",
    "price_jump",
    "price_range",
    "small_file",
    "strategy_legs",
    "unknown_contract",
    "unknown_terms",
    "unmatched_correction",
    "volume",
)
"""Each `check_name` of ops.checks. Their rules are in sql/checks/."""
