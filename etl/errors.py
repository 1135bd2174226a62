"""Exit codes, and the errors that carry them. Each message names the cause and the fix."""

from collections.abc import Iterable
from enum import IntEnum

from etl.commands.remedies import remedy


class Exit(IntEnum):
    """In order of precedence: where several apply, the first is returned."""

    FAULT = 1
    USAGE = 2
    DENIED = 6
    TEMPORARY = 5
    REJECTED = 3
    MISSING = 4
    OK = 0

    @classmethod
    def worst(cls, codes: Iterable["Exit"]) -> "Exit":
        return min(codes, key=list(cls).index, default=cls.OK)


class MeffError(Exception):
    exit_code = Exit.FAULT


class MachineError(MeffError):
    """The disk, the memory or our own code failed."""

    def __init__(self, cause: BaseException) -> None:
        words = getattr(cause, "strerror", None) or str(cause) or type(cause).__name__
        words = words.rstrip(".!")
        if path := getattr(cause, "filename", None):
            words += f" ({path})"
        super().__init__(
            f"Stopped by a fault: {words}. Every day in the lake is whole. {remedy(cause)}; "
            "MEFF_DEBUG=1 shows where it failed."
        )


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
