"""Exit codes, and the errors that carry them. Each message names the cause and the fix."""

from collections.abc import Iterable
from enum import IntEnum


class Exit(IntEnum):
    """In order of precedence: where several apply, the first is returned."""

    FAULT = 1
    USAGE = 2
    DENIED = 6
    TEMPORARY = 5
    REJECTED = 3
    MISSING = 4
    FAILED_CHECK = 7
    OK = 0

    @classmethod
    def worst(cls, codes: Iterable["Exit"]) -> "Exit":
        return min(codes, key=list(cls).index, default=cls.OK)


class MeffError(Exception):
    exit_code = Exit.FAULT


class DamagedLakeError(MeffError):
    pass


class UsageError(MeffError):
    exit_code = Exit.USAGE


class DeniedError(MeffError):
    exit_code = Exit.DENIED


class TemporaryError(MeffError):
    exit_code = Exit.TEMPORARY


class RefusedError(MeffError):
    """One file cannot be loaded. The others still can."""

    exit_code = Exit.REJECTED
