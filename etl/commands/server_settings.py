"""The server's settings: the file's [sftp] section, overridden by MEFF_SFTP_<NAME>."""

import logging
import re
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path

import pydantic

from etl import config
from etl.config import Sftp, SftpSection
from etl.errors import UsageError

log = logging.getLogger(__name__)

_PREFIX = "MEFF_SFTP_"
_VARIABLES = {name: _PREFIX + name.upper() for name in Sftp.model_fields}
_PROXIES = {"proxy", "proxy_command"}


def variables(environment: Mapping[str, str]) -> dict[str, str]:
    """The variable of each setting that has one set. An empty variable counts as not set."""
    return {name: variable for name, variable in _VARIABLES.items() if environment.get(variable)}


def merged(section: SftpSection, path: Path, environment: Mapping[str, str]) -> Sftp:
    _warn_of_unknown(environment)
    given = {name: environment[variable] for name, variable in variables(environment).items()}
    # The two ways to name a proxy are one choice, so either variable overrides both settings.
    overridden = _PROXIES if _PROXIES & given.keys() else None
    values = section.model_dump(exclude_unset=True, exclude=overridden) | given
    if "exclude" in given:
        values["exclude"] = _patterns(given["exclude"])
    if values.get("host", config.PLACEHOLDER_HOST) == config.PLACEHOLDER_HOST:
        raise _no_server(path)
    if "username" not in values:
        raise UsageError(f"Set sftp.username in {path}, or the variable {_VARIABLES['username']}.")
    try:
        # The file's paths are absolute by now. A variable's start from the current folder.
        return Sftp.model_validate(values, context=Path())
    except pydantic.ValidationError as invalid:
        # Never the values: one of them may be a password put where it does not belong.
        faults = (
            f"{_VARIABLES[str(next(iter(error['loc']), 'proxy'))]}: "
            + error["msg"].removeprefix("Value error, ")
            for error in invalid.errors()
        )
        raise UsageError(f"Correct the environment: {'; '.join(faults)}.") from None


def _patterns(text: str) -> object:
    """Separated by commas, or a list as the file would have it."""
    if not re.match(r"""\s*\[\s*["'\]]""", text):
        return [each.strip() for each in text.split(",")]
    try:
        return tomllib.loads(f"exclude = {text}")["exclude"]
    except tomllib.TOMLDecodeError:
        raise UsageError(
            f'Correct {_VARIABLES["exclude"]}: write it as archive/*,*.xlsx or ["archive/*"].'
        ) from None


def _no_server(path: Path) -> UsageError:
    advice = (
        f"{path} names no server yet. Fill in host and username under [sftp]"
        if path.exists()
        else f"There is no configuration at {path}. Write one with `meff init`"
    )
    return UsageError(f"{advice}, or set {_VARIABLES['host']} and {_VARIABLES['username']}.")


def _warn_of_unknown(environment: Mapping[str, str]) -> None:
    """Not an error, because the user's own scripts may have variables with this prefix."""
    known = {*_VARIABLES.values(), config.PASSWORD, config.PASSPHRASE, config.PROXY_PASSWORD}
    by_ending = {each.removeprefix(_PREFIX).removeprefix("MEFF_"): each for each in known}
    for variable in sorted(environment.keys() - known):
        if variable.startswith(_PREFIX):
            close = get_close_matches(variable.removeprefix(_PREFIX).upper(), by_ending, 1)
            hint = f". Did you mean {by_ending[close[0]]}?" if close else ""
            log.warning("%s is not a setting, and is ignored%s", variable, hint)
