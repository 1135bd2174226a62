"""The configuration file. Secrets never go in it: they come from the environment."""

import tomllib
from datetime import date, time
from pathlib import Path
from typing import Annotated, Literal

import pydantic
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo

from etl.errors import UsageError
from schemas.products import PRODUCTS

PASSWORD = "MEFF_SFTP_PASSWORD"
PASSPHRASE = "MEFF_SFTP_PASSPHRASE"
PLACEHOLDER_HOST = "sftp.example.com"

TEMPLATE = f"""\
[sftp]
host = "{PLACEHOLDER_HOST}"
port = 22
username = "desk"

# Log in with a key, or leave this out to use the SSH agent or the variable {PASSWORD}.
# A locked key's passphrase goes in {PASSPHRASE}.
# private_key = "~/.ssh/id_ed25519"

known_hosts = "~/.ssh/known_hosts"  # `meff trust` adds the server's key to this file
remote_dir = "/"                    # searched with all its subfolders

# timeout = 30   # seconds to wait for the server at any step
# retries = 3    # new connections to try after one fails
# parallel = 4   # downloads at a time

# What must arrive each day. Without this section, nothing counts as missing.
# [subscription]
# segments = ["M3", "M7", "MD"]
# products = [1140, 2240, 4140]
# frequency = "daily"   # or "monthly": only each month's last session
# due = 21:00:00        # Madrid time from which the day's own files are expected
# since = 2024-01-15    # first day covered; by default, the segment's first day in the lake
# lookback_days = 7     # how far back a gap still fails the nightly run
"""


def _anchored(path: Path, info: ValidationInfo) -> Path:
    """Cron starts in any folder, so a relative path is taken from the file's own."""
    assert isinstance(info.context, Path)
    try:
        return info.context / path.expanduser()
    except RuntimeError:
        raise ValueError("its home folder is unknown") from None


def _product(number: int) -> int:
    if number not in PRODUCTS:
        raise ValueError(f"MEFF's products are {', '.join(map(str, sorted(PRODUCTS)))}")
    return number


FilePath = Annotated[Path, AfterValidator(_anchored)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True)


class Sftp(_Section):
    host: str = Field(pattern=r"^[^\s/@]+$")
    port: int = Field(22, ge=1, le=65535)
    username: str = Field(min_length=1)
    private_key: FilePath | None = None
    known_hosts: FilePath = Path("~/.ssh/known_hosts")
    remote_dir: str = "/"
    exclude: tuple[str, ...] = ()
    timeout: float = Field(30, gt=0, le=3600)
    retries: int = Field(3, ge=0)
    parallel: int = Field(4, ge=1, le=32)

    @property
    def address(self) -> str:
        return f"{self.host}:{self.port}"


class Subscription(_Section):
    segments: tuple[Literal["M3", "M7", "MD"], ...] = Field(min_length=1)
    products: tuple[Annotated[int, AfterValidator(_product)], ...] = Field(min_length=1)
    frequency: Literal["daily", "monthly"] = "daily"
    due: time = time(21)
    since: date | None = None
    lookback_days: int = Field(7, ge=0, le=36_500)


class Config(_Section):
    sftp: Sftp | None = None
    subscription: Subscription | None = None


def read(path: Path) -> Config:
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        return Config.model_validate(content, context=path.absolute().parent)
    except (OSError, UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        cause = "it is not UTF-8" if isinstance(error, UnicodeDecodeError) else error
        raise UsageError(f"{path} cannot be read as TOML: {cause}. Correct the file.") from None
    except pydantic.ValidationError as invalid:
        # Never the values: one of them may be a password put where it does not belong.
        faults = [_fault(error["loc"], error["type"], error["msg"]) for error in invalid.errors()]
        raise UsageError(f"Correct {path}: {'; '.join(faults)}.") from None


def _fault(location: tuple[int | str, ...], kind: str, message: str) -> str:
    key = ".".join(part for part in location if isinstance(part, str))
    if key.endswith(("password", "passphrase")):
        return f"remove {key}, and set the variable {PASSWORD} or {PASSPHRASE} instead"
    if kind == "extra_forbidden":
        return f"{key} is not a setting (`meff init` writes them all)"
    return f"{key}: {message.removeprefix('Value error, ')}"


def write_template(path: Path) -> None:
    if path.exists():
        raise UsageError(f"{path} exists already. Edit it, or delete it to start again.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(TEMPLATE)
