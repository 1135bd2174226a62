"""A seeded synthetic market, and the files that MEFF would deliver for it."""

from etl.demo.market.delivery import write_files
from etl.demo.market.model import Session
from etl.demo.market.sessions import DAYS, simulate

__all__ = ["DAYS", "Session", "simulate", "write_files"]
