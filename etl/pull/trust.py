"""Pin the server's host key, once the user has vouched for it."""

from collections.abc import Callable

from etl.config import Sftp
from etl.errors import DeniedError
from etl.pull import hostkeys, login
from etl.pull.link import unreachable


def trust(settings: Sftp, expected: str | None, confirm: Callable[[str], bool]) -> str:
    try:
        with login.handshake(settings) as transport:
            key = transport.get_remote_server_key()
    except login.LINK_ERRORS as error:
        raise unreachable(settings, error) from None
    shown = f"{settings.address} has the {key.get_name()} key {key.fingerprint}"
    if expected is not None and expected.strip().rstrip("=").removeprefix(
        "SHA256:"
    ) != key.fingerprint.removeprefix("SHA256:"):
        raise DeniedError(
            f"{shown}, not {expected}. Nothing was pinned. "
            f"Check the host, and ask MEFF for its {key.get_name()} fingerprint."
        )
    if hostkeys.is_pinned(key, settings):
        return f"{shown}, which is already trusted."
    if expected is None and not confirm(f"{shown}.\nIs that the fingerprint that MEFF gave you?"):
        raise DeniedError(
            "The key was not pinned. In a script, pass the fingerprint with --fingerprint."
        )
    hostkeys.pin(key, settings)
    return f"{shown}, now pinned in {settings.known_hosts}."
