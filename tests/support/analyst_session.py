"""An analyst's session, as a process that has only DuckDB, of whichever version is on its path.

It reads a list of [sql, parameters] from standard input, and prints a digest of each one's rows.
"""

import hashlib
import json
import sys

import duckdb


def digest(connection, sql, parameters):
    try:
        rows = connection.execute(sql, parameters).fetchall()
    except duckdb.Error as error:
        return str(error)[:300]
    return [len(rows), hashlib.sha256("".join(sorted(map(repr, rows))).encode()).hexdigest()]


if __name__ == "__main__":
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
        connection.execute("SET enable_progress_bar = false")
        digests = [digest(connection, *statement) for statement in json.load(sys.stdin)]
    print(json.dumps([duckdb.__version__, digests]))
