"""A seeded synthetic market, and the files that MEFF would deliver for it."""

from etl.demo.market.delivery import FIX_LOG, write_files, write_recordings
from etl.demo.market.model import Session
from etl.demo.market.sessions import DAYS, simulate
from etl.demo.market.smile import smile

__all__ = ["DAYS", "FIX_LOG", "Session", "simulate", "smile", "write_files", "write_recordings"]
