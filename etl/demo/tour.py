"""Serve the synthetic market, run the real nightly job against it, and show what came of it."""

import os
import shlex
import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import paramiko

from etl.catalog import database
from etl.commands import loading
from etl.commands.workspace import Workspace
from etl.demo.market import DAYS, FIX_LOG, Session, simulate, write_files, write_recordings
from etl.demo.server import Door, serving
from etl.errors import Exit, UsageError
from etl.lake.paths import Lake
from etl.output import summary as summaries
from etl.output import tables, terminal
from etl.output.report import page as report
from etl.pull.sftp.trust import trust

_QUESTIONS = {
    "The most traded contracts on the last day": f"""
        SELECT contract_code, underlying_name, product_type, close, volume
        FROM daily_prices JOIN contracts USING (segment, session_date, contract_code)
        WHERE session_date = '{DAYS[-1]}' ORDER BY volume DESC, contract_code LIMIT 5""",
    "The power curve, by month": f"""
        FROM forward_curve('MIBFTB', '{DAYS[-1]}') LIMIT 6""",
    "The gain on one Repsol future, through a bonus issue": f"""
        SELECT session_date, contract_code, close, multiplier, gain_per_lot
        FROM holding('FREPH4', '{DAYS[0]}')""",
    "The January IBEX future's last trades before it expired": """
        SELECT executed_at, price, quantity, notional, trade_type_name
        FROM trades WHERE contract_code = 'FIBXF4' ORDER BY executed_at DESC LIMIT 3""",
}


def demo(lake: Lake, recordings: Path | None) -> Exit:
    if recordings and recordings.exists() and not recordings.is_dir():
        raise UsageError(f"{recordings} is a file. Give --recordings a folder.")
    _claim(lake)
    terminal.start_logging(quiet=True)
    sessions = simulate()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        files = write_files(sessions, folder / "served")
        yesterday = time.time() - 86_400
        for path in files:
            os.utime(path, (yesterday, yesterday))
        key = paramiko.ECDSAKey.generate()
        key.write_private_key_file(str(folder / "key"))
        with serving(folder / "served", Door(key)) as server:
            print(
                f"Serving {len(files)} files of a synthetic market on sftp://127.0.0.1:{server.port}",
                flush=True,
            )
            workspace = Workspace(lake.root, folder / "meff.toml", is_demo=True)
            workspace.config_path.write_text(
                f'[sftp]\nhost = "127.0.0.1"\nport = {server.port}\nusername = "demo"\n'
                'private_key = "key"\nknown_hosts = "known_hosts"\n'
            )
            trust(workspace.server(), server.host_key.fingerprint, confirm=lambda _: False)
            summary = loading.summarise(loading.run(workspace))
    summaries.show(summary, as_json=False)
    code = summary.exit_code
    if code is Exit.OK and recordings:
        code = _reconcile(sessions, lake, recordings)
    if code is Exit.OK:
        _show_around(lake)
    return code


def _reconcile(sessions: Sequence[Session], lake: Lake, folder: Path) -> Exit:
    captures = write_recordings(sessions, folder)
    print(f"\nWrote the same market as a FIX log and as captures, in {folder}")
    codes = []
    for segment, paths in ((None, [folder / FIX_LOG]), *captures.items()):
        events = loading.load(Workspace(lake.root, is_demo=True), paths, segment=segment)
        summary = loading.summarise(events)
        print()
        summaries.show(summary, as_json=False)
        codes.append(summary.exit_code)
    return Exit.worst(codes)


def _claim(lake: Lake) -> None:
    """Made-up prices must never get into a real lake."""
    if not lake.synthetic.exists() and (lake.raw.exists() or (lake.root / "meff.toml").exists()):
        raise UsageError(
            f"{lake.root} is a real lake, and the demo's data is made up. "
            "Run `meff demo --lake meff-demo`."
        )
    lake.root.mkdir(parents=True, exist_ok=True)
    lake.synthetic.write_text("`meff demo` made this lake. Every figure in it is made up.\n")


def _show_around(lake: Lake) -> None:
    with database.connect(lake) as connection:
        for question, sql in _QUESTIONS.items():
            print(f"\n{question}:\n\n{tables.of_relation(connection.sql(sql))}", end="")
    print(f"\nA report on the last day: {report.write(lake, None, None, None)}")
    setup = f"export MEFF_LAKE={shlex.quote(str(lake.root))}"
    if not shutil.which("meff"):
        setup += f' PATH={shlex.quote(str(Path(sys.executable).parent))}:"$PATH"'
    print(f"""
The lake is in {lake.root}, and all of it is synthetic. Try next:

    {setup}
    meff describe
    meff query "FROM continuous_future('IBEX', 1)"
    meff query "FROM option_chain('IBEX', '{DAYS[-1]}')" --output chain.xlsx
    meff query "FROM volatility_surface('IBEX') WHERE delta = 50"
    meff status
    duckdb -readonly "$MEFF_LAKE/meff.duckdb\"""")
