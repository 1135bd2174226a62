"""`meff doctor`: take the steps of a run one by one, and stop short of fetching or writing."""

import os
from collections.abc import Iterator
from contextlib import closing

from etl.commands import failures, server_settings
from etl.commands.workspace import Workspace
from etl.config import PASSPHRASE, PASSWORD, PROXY_PASSWORD, Sftp
from etl.errors import Exit, MeffError, TemporaryError
from etl.lake import access
from etl.lake.paths import Lake
from etl.output.doctor import FAILED, OK, SKIPPED, Diagnosis, Setting, Step
from etl.pull import inventory
from etl.pull.delivery import Delivery
from etl.pull.inventory import Inventory
from etl.pull.sftp import auth, hostkeys, keys, login, proxy
from etl.pull.sftp.link import unreachable
from etl.pull.sftp.server import ServerSource

STEPS = ("configuration", "proxy", "connection", "host key", "login", "listing", "lake")
_HIDDEN = "(hidden)"


def diagnose(workspace: Workspace) -> Diagnosis:
    in_force: list[Setting] = []
    configuration, settings = _configuration(workspace, in_force)
    steps, server = [configuration], None
    if settings:
        steps += _connection(settings)
        if all(step.status != FAILED for step in steps):
            listed, server = _listing(settings, workspace.lake)
            steps += listed
    latest = {step.name: step for step in (*steps, _lake(workspace.lake))}
    return Diagnosis(
        [latest.get(name, Step(name, SKIPPED, "Not tried.")) for name in STEPS], server, in_force
    )


def _failed(name: str, *errors: MeffError) -> Step:
    code = Exit.worst(error.exit_code for error in errors)
    return Step(name, FAILED, "\n".join(map(str, errors)), code)


def _configuration(workspace: Workspace, in_force: list[Setting]) -> tuple[Step, Sftp | None]:
    """Fills `in_force` also if a file that the settings name is at fault."""
    errors: list[MeffError] = []
    with failures.caught(errors.append):
        settings = workspace.server()
        in_force += _in_force(settings, workspace)
        # Each raises if the file that the configuration names cannot be read.
        keys.private_keys(settings)
        hostkeys.known_types(settings)
        # Whoever is waiting for the answer wants it at the first failure.
        settings = settings.model_copy(update={"retries": 0})
        path = workspace.config_path
        return Step("configuration", OK, str(path) if path.exists() else "no file"), settings
    return _failed("configuration", *errors), None


def _in_force(settings: Sftp, workspace: Workspace) -> Iterator[Setting]:
    """Each value and where it came from. A command may hold a secret, so it is hidden too."""
    variables = server_settings.variables(os.environ)
    for name, value in settings.model_dump(mode="json", exclude_none=True).items():
        is_in_file = name in settings.model_fields_set
        source = variables.get(name, workspace.config_path.name if is_in_file else "default")
        yield Setting(name, _HIDDEN if name == "proxy_command" else value, source)
    secrets = {"password": PASSWORD, "passphrase": PASSPHRASE, "proxy_password": PROXY_PASSWORD}
    yield from (Setting(name, _HIDDEN, each) for name, each in secrets.items() if os.getenv(each))


def _connection(settings: Sftp) -> Iterator[Step]:
    """Everything short of sending a credential to the server."""
    if settings.proxy or settings.proxy_command:
        yield Step("proxy", OK, settings.proxy or "sftp.proxy_command")
    else:
        yield Step("proxy", SKIPPED, "None is set.")
    step = "connection"
    try:
        with login.handshake(settings) as transport:
            yield Step(step, OK, f"{settings.address} runs {transport.remote_version}")
            step, key = "host key", transport.get_remote_server_key()
            hostkeys.require_pinned(key, settings)
            yield Step(step, OK, f"{key.get_name()} {key.fingerprint}")
            step = "login"
            auth.methods(transport, settings)
    except (proxy.ProxyDeniedError, proxy.ProxyUsageError) as error:
        yield _failed("proxy", error)
    except proxy.ProxyDownError as error:
        setting = "sftp.proxy" if settings.proxy else "sftp.proxy_command"
        advice = f"Check {setting}, and that the proxy is up."
        yield _failed("proxy", TemporaryError(f"Cannot connect: {error}. {advice}"))
    except MeffError as error:
        yield _failed(step, error)
    except login.LINK_ERRORS as error:
        yield _failed(step, unreachable(settings, error))


def _listing(settings: Sftp, lake: Lake) -> tuple[list[Step], Inventory | None]:
    found: list[Delivery | MeffError] = []
    with failures.caught(found.append), closing(ServerSource(settings, lake)) as source:
        found.extend(source.list())
    errors = [each for each in found if isinstance(each, MeffError)]
    file_names = [each.name for each in found if isinstance(each, Delivery)]
    for error in errors:
        # This second connection may have reached another node, with another key.
        if isinstance(error, hostkeys.HostKeyError):
            return [_failed("host key", error)], None
        if isinstance(error, keys.LoginError):
            return [_failed("login", error)], None
    logged_in = Step("login", OK, settings.username)
    if errors:
        partly = inventory.from_names(file_names) if file_names else None
        return [logged_in, _failed("listing", *errors)], partly
    count = f"{len(file_names):,} file{'' if len(file_names) == 1 else 's'}"
    listed = Step("listing", OK, f"{count} in {settings.remote_dir or '.'}")
    return [logged_in, listed], inventory.from_names(file_names)


def _lake(lake: Lake) -> Step:
    errors: list[MeffError] = []
    with failures.caught(errors.append):
        state = "can be written" if access.check_writable(lake) else "will be made by the first run"
        return Step("lake", OK, f"{lake.root} {state}")
    return _failed("lake", *errors)
