"""Pin the server's host key, once the user has confirmed it."""

import re
from collections.abc import Callable

import paramiko

from etl.config import Sftp
from etl.errors import DeniedError
from etl.pull.sftp import hostkeys, login
from etl.pull.sftp.link import unreachable

_KEY_TYPES = (None, "ssh-ed25519", "ecdsa", "ssh-rsa")
"""The key type to ask for on each connection, starting with the one that `meff run` would get."""


def trust(settings: Sftp, expected: str | None, confirm: Callable[[str], bool]) -> str:
    key = _host_key(settings) if expected is None else _find(settings, expected)
    shown = f"{settings.address} has the {key.get_name()} key {key.fingerprint}"
    if hostkeys.is_pinned(key, settings):
        return f"{shown}, which is already trusted."
    if expected is None:
        hostkeys.refuse_if_changed(key, settings)
        if not confirm(f"{shown}\n({_md5(key)}).\nIs that the fingerprint that MEFF gave you?"):
            raise DeniedError(
                "The key was not pinned. In a script, pass the fingerprint with --fingerprint."
            )
    has_others = bool(hostkeys.known_types(settings))
    hostkeys.pin(key, settings)
    pinned = f"{shown}, now pinned in {settings.known_hosts}."
    if has_others:
        pinned += (
            "\nThe keys pinned before are still trusted. If this one replaces them, run "
            f"`{hostkeys.removal_command(settings)}` and then this command again."
        )
    return pinned


def _host_key(settings: Sftp, key_type: str | None = None) -> paramiko.PKey:
    try:
        with login.handshake(settings, key_type) as transport:
            return transport.get_remote_server_key()
    except login.LINK_ERRORS as error:
        raise unreachable(settings, error) from None


def _find(settings: Sftp, fingerprint: str) -> paramiko.PKey:
    """The fingerprint may be that of any of the server's keys, or of another node's."""
    seen = {}
    for key_type in _KEY_TYPES:
        if _matches(key := _host_key(settings, key_type), fingerprint):
            return key
        seen[key.fingerprint] = f"the {key.get_name()} key {key.fingerprint} ({_md5(key)})"
    raise DeniedError(
        f"{settings.address} has {' and '.join(seen.values())}, not {fingerprint}. Nothing was "
        "pinned. Check the host, and ask MEFF for its fingerprint. If several servers share "
        "this name, try again to reach another."
    )


def _matches(key: paramiko.PKey, text: str) -> bool:
    """The text may be a whole line from ssh-keygen, PuTTY or WinSCP, with the type and size."""
    sha256 = key.fingerprint.removeprefix("SHA256:")
    md5 = key.get_fingerprint().hex(":").replace(":", "[-: ]?")
    return bool(re.search(rf"(?<![\w+/])({re.escape(sha256)}|(?i:{md5}))(?![\w+/])", text))


def _md5(key: paramiko.PKey) -> str:
    return f"MD5:{key.get_fingerprint().hex(':')}"
