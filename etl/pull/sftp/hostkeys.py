"""Check the server's key against OpenSSH's known_hosts file, and pin it there."""

import base64
import fnmatch
import shlex
from collections.abc import Iterator

import paramiko

from etl.config import Sftp
from etl.errors import DeniedError, UsageError


class HostKeyError(DeniedError):
    """The server's key is unknown, changed or revoked."""


def host_label(settings: Sftp) -> str:
    host = settings.host.lower()
    return host if settings.port == 22 else f"[{host}]:{settings.port}"


def known_types(settings: Sftp) -> set[str]:
    return {kind for marker, kind, _ in _entries(settings) if not marker}


def is_pinned(key: paramiko.PKey, settings: Sftp) -> bool:
    """Whether known_hosts has the key. Raises if the key was revoked."""
    markers = {marker for marker, _, encoded in _entries(settings) if encoded == key.get_base64()}
    if "@revoked" in markers:
        raise HostKeyError(
            f"The host key of {settings.address} ({key.fingerprint}) is marked as revoked in "
            f"{settings.known_hosts}. Ask the server's operator for a new one."
        )
    return "" in markers


def refuse_if_changed(key: paramiko.PKey, settings: Sftp) -> None:
    if not is_pinned(key, settings) and known_types(settings):
        raise HostKeyError(
            f"The host key of {settings.address} has changed: it is now {key.fingerprint}. "
            "Someone may be intercepting the connection, so nothing was sent. If MEFF confirms "
            f"that fingerprint, remove the old key with `{removal_command(settings)}` and run "
            "`meff trust`. If several servers share this name, keep the old key and add this one "
            "with `meff trust --fingerprint` and the fingerprint that MEFF gave you."
        )


def removal_command(settings: Sftp) -> str:
    return shlex.join(["ssh-keygen", "-R", host_label(settings), "-f", str(settings.known_hosts)])


def require_pinned(key: paramiko.PKey, settings: Sftp) -> None:
    refuse_if_changed(key, settings)
    if not is_pinned(key, settings):
        raise HostKeyError(
            f"The host key of {settings.address} ({key.fingerprint}) is not in "
            f"{settings.known_hosts}. Run `meff trust`, and compare the fingerprint with MEFF's."
        )


def pin(key: paramiko.PKey, settings: Sftp) -> None:
    """Append, so that the rest of the user's file stays exactly as it is."""
    settings.known_hosts.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    gap = "" if _read(settings)[-1:] in ("", "\n") else "\n"
    with settings.known_hosts.open("a") as file:
        file.write(f"{gap}{host_label(settings)} {key.get_name()} {key.get_base64()}\n")


def _read(settings: Sftp) -> str:
    try:
        return settings.known_hosts.read_text(errors="replace")
    except FileNotFoundError:
        return ""
    except OSError as error:
        raise UsageError(
            f"{settings.known_hosts} cannot be read: {error.strerror}. Correct sftp.known_hosts."
        ) from None


def _entries(settings: Sftp) -> Iterator[tuple[str, str, str]]:
    """Marker, key type and key for this server. paramiko's reader knows no markers or patterns."""
    for line in _read(settings).splitlines():
        words = line.split()
        marker = words.pop(0) if words and words[0].startswith("@") else ""
        if (
            len(words) >= 3
            and not words[0].startswith("#")
            and _matches(words[0], host_label(settings))
        ):
            yield marker, words[1], words[2]


def _matches(patterns: str, label: str) -> bool:
    if patterns.startswith("|1|"):
        try:
            salted = len(base64.b64decode(patterns.split("|")[2])) == 20
        except ValueError:
            return False
        return salted and paramiko.HostKeys.hash_host(label, patterns) == patterns
    hits = [
        pattern
        for pattern in patterns.lower().split(",")
        if fnmatch.fnmatchcase(label, pattern.lstrip("!").replace("[", "[[]"))
    ]
    return bool(hits) and not any(pattern.startswith("!") for pattern in hits)
