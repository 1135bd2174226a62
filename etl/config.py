"""The configuration file. Secrets never go in it: they come from the environment."""

import re
import tomllib
from collections.abc import Collection
from datetime import date, time
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Literal, Self

import pydantic
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from etl.errors import UsageError
from schemas.names import EXTRA
from schemas.products import PRODUCTS
from schemas.registry import TABLES
from schemas.rules import CHECKS

PASSWORD = "MEFF_SFTP_PASSWORD"
PASSPHRASE = "MEFF_SFTP_PASSPHRASE"
PROXY_PASSWORD = "MEFF_PROXY_PASSWORD"
PLACEHOLDER_HOST = "sftp.example.com"

TEMPLATE = f"""\
# The variables MEFF_SFTP_HOST, MEFF_SFTP_PORT and so on override the settings in this section.
[sftp]
host = "{PLACEHOLDER_HOST}"
port = 22
username = "desk"

# Log in with a key, or leave this out to use the SSH agent or the variable {PASSWORD}.
# A locked key's passphrase goes in {PASSPHRASE}.
# private_key = "~/.ssh/id_ed25519"

known_hosts = "~/.ssh/known_hosts"  # `meff trust` adds the server's key to this file
remote_dir = "/"                    # searched with all its subfolders
# exclude = ["archive/*", "*.xlsx"] # paths below remote_dir to leave out

# Behind a proxy, set one of these two. A proxy's user goes in its URL, as http://user@host:port,
# and the password in the variable {PROXY_PASSWORD}.
# proxy = "http://proxy.example.com:3128"   # or socks5://
# proxy_command = "ssh -W %h:%p bastion"    # as ProxyCommand in OpenSSH

# timeout = 30   # seconds to wait for the server at any step
# retries = 3    # new connections to try after one fails
# parallel = 4   # downloads at a time

# What must arrive each day. Without this section, nothing counts as missing.
# [subscription]
# segments = ["M3", "M7", "MD"]
# products = [1140, 2240, 4140]   # or by segment: {{ M3 = [1140, 2240], M7 = [2140], MD = [2140] }}
# frequency = "daily"   # or "monthly": only each month's last session
# due = {{ M3 = 21:00:00, MD = 23:59:00 }}   # Madrid time from which a day's files are expected
# since = 2024-01-15    # first day covered; by default, the segment's first day in the lake
# lookback_days = 7     # how far back a gap still fails the nightly run

# The checks that make a load, and `meff status`, exit 7. Any other check only warns.
# [checks]
# fail = ["missing_price", "price_jump"]

# Header names that meff does not know, for each table. `meff inspect FILE` shows which they are.
# [columns.ccontracts]
# SubyacenteEjercicio = "exercise_underlying_code"
"""


def _anchored(path: Path, info: ValidationInfo) -> Path:
    """Cron starts in any folder, so a relative path is taken from the file's own."""
    assert isinstance(info.context, Path)
    try:
        return (info.context / path.expanduser()).absolute()
    except RuntimeError:
        raise ValueError("its home folder is unknown") from None


def _product(number: int) -> int:
    if number not in PRODUCTS:
        raise ValueError(f"MEFF's products are {', '.join(map(str, sorted(PRODUCTS)))}")
    return number


PROXY_URL = re.compile(
    r"(?P<scheme>http|socks5h?)://(?:(?P<user>[^\s:/]+)@)?"
    r"(?P<host>[\w-]+(?:\.[\w-]+)*\.?|\[[0-9a-f:.]+\]):(?P<port>[0-9]{1,5})/?",
    re.IGNORECASE | re.ASCII,
)


def _proxy(url: str) -> str:
    if ":" in url.split("://", 1)[-1].rpartition("@")[0]:
        raise ValueError(f"take the password out of the URL, and set {PROXY_PASSWORD} instead")
    if not (parts := PROXY_URL.fullmatch(url)) or not 0 < int(parts["port"]) < 65536:
        raise ValueError("write it as http://host:port or socks5://host:port")
    return url


def _proxy_command(command: str) -> str:
    if not command.strip() or "\0" in command:
        raise ValueError("give a command, such as ssh -W %h:%p bastion")
    if "%" in re.sub("%[hpr%]", "", command):
        raise ValueError("only %h, %p and %r are filled in; write %% for a percent sign")
    return command


def _pattern(pattern: str) -> str:
    if not pattern.strip("/.") or ".." in pattern.split("/"):
        raise ValueError('write each pattern as a path below remote_dir, such as "archive/*"')
    return pattern


def nearest(word: str, choices: Collection[str]) -> str:
    """A question that offers the closest choice, followed by a space. Empty if none is close."""
    return "".join(f"Did you mean {each}? " for each in get_close_matches(word.lower(), choices, 1))


def _check(name: str) -> str:
    if name not in CHECKS:
        raise ValueError(
            f"{name} is not a check. {nearest(name, CHECKS)}The checks are {', '.join(CHECKS)}"
        )
    return name


def _columns(tables: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
    for table, names in tables.items():
        if table not in TABLES:
            raise ValueError(
                f"{table} is not a table. {nearest(table, TABLES)}`meff describe vendor` lists them"
            )
        fields = [*(field.name for field in TABLES[table].fields), EXTRA]
        for name, field in names.items():
            if field not in fields:
                raise ValueError(
                    f"{name} is mapped to {field!r}, which is not a field of {table}. "
                    f"{nearest(field, fields)}`meff describe vendor.{table}` lists them"
                )
    return tables


FilePath = Annotated[Path, AfterValidator(_anchored)]
Host = Annotated[str, Field(pattern=r"^[^\s/@]+$")]
Username = Annotated[str, Field(min_length=1)]
Products = Annotated[tuple[Annotated[int, AfterValidator(_product)], ...], Field(min_length=1)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True)


class SftpSection(_Section):
    """As far as the file has it. The environment may give the rest."""

    host: Host | None = None
    port: int = Field(22, ge=1, le=65535)
    username: Username | None = None
    private_key: FilePath | None = None
    known_hosts: FilePath | None = None
    remote_dir: str = "/"
    exclude: tuple[Annotated[str, AfterValidator(_pattern)], ...] = ()
    proxy: Annotated[str, AfterValidator(_proxy)] | None = None
    proxy_command: Annotated[str, AfterValidator(_proxy_command)] | None = None
    timeout: float = Field(30, gt=0, le=3600)
    retries: int = Field(3, ge=0)
    parallel: int = Field(4, ge=1, le=32)

    @model_validator(mode="after")
    def _one_proxy(self) -> Self:
        if self.proxy and self.proxy_command:
            raise ValueError("set proxy or proxy_command, not both")
        return self


class Sftp(SftpSection):
    host: Host
    username: Username
    known_hosts: FilePath = Path("~/.ssh/known_hosts")

    @property
    def address(self) -> str:
        return f"{self.host}:{self.port}"


class Due(_Section):
    """When each segment's files are expected, in Madrid."""

    M3: time = time(21)
    M7: time = time(21)
    MD: time = time(23, 59)  # Currency futures trade until 23:00.

    @model_validator(mode="before")
    @classmethod
    def _one_time_for_all(cls, given: object) -> object:
        if isinstance(given, dict):
            if given.keys() - cls.model_fields.keys():
                raise ValueError(f"the segments are {', '.join(cls.model_fields)}")
            return given
        return dict.fromkeys(cls.model_fields, pydantic.TypeAdapter(time).validate_python(given))


class Subscription(_Section):
    segments: tuple[Literal["M3", "M7", "MD"], ...] = Field(min_length=1)
    products: dict[str, Products]
    """By segment."""
    frequency: Literal["daily", "monthly"] = "daily"
    due: Due = Due()
    since: date | None = None
    lookback_days: int = Field(7, ge=0, le=36_500)

    @field_validator("products", mode="before")
    @classmethod
    def _one_list_for_all(cls, given: object, info: ValidationInfo) -> object:
        segments = info.data.get("segments", ())  # Absent if they are at fault themselves.
        if not isinstance(given, dict):
            return dict.fromkeys(segments, pydantic.TypeAdapter(Products).validate_python(given))
        if segments and given.keys() != set(segments):
            raise ValueError(
                f"give a list for each of the segments ({', '.join(segments)}), and for no other"
            )
        return given


class Checks(_Section):
    fail: tuple[Annotated[str, AfterValidator(_check)], ...] = ()


class Config(_Section):
    sftp: SftpSection = SftpSection.model_validate({})
    subscription: Subscription | None = None
    checks: Checks = Checks()
    columns: Annotated[dict[str, dict[str, str]], AfterValidator(_columns)] = {}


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
    if key.endswith("proxy_password"):
        return f"remove {key}, and set the variable {PROXY_PASSWORD} instead"
    if kind == "tuple_type":
        return f"{key}: write it as a list, in square brackets"
    if key.endswith(("password", "passphrase")):
        return f"remove {key}, and set the variable {PASSWORD} or {PASSPHRASE} instead"
    if location[:1] == ("columns",) and kind in ("dict_type", "string_type"):
        return f'{key}: write it as "Header name" = "field", below a line [columns.TABLE]'
    if kind == "extra_forbidden":
        return f"{key} is not a setting (`meff init` writes them all)"
    return f"{key}: {message.removeprefix('Value error, ')}"


def write_template(path: Path) -> None:
    if path.exists():
        raise UsageError(f"{path} exists already. Edit it, or delete it to start again.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(TEMPLATE)
