"""Recognise an encrypted file, and say how to decrypt it."""

import re

from etl.errors import RefusedError

SUFFIXES = (".gpg", ".pgp", ".asc", ".age", ".enc")
SIGNATURE = b"-----BEGIN PGP SIGNATURE-----"
"""The start of a detached signature, which is also named .asc."""

_OPENPGP = "with OpenPGP", "gpg --decrypt"
_AGE = "with age", "age --decrypt"
_OPENSSL = "with OpenSSL", "openssl enc -d"
_ZIP = "and needs a password", "7z x"
_LEADING_SPACE = rb"(?:\xef\xbb\xbf)?\s*"
_STARTS = {
    # The packets that can begin a message (RFC 9580): a session key for a public key, one for a
    # passphrase, or a marker. Each has a control character that text does not hold.
    rb"(?:\x84.|\x85..|\x86....|\xc1(?:[\0-\xbf]|[\xc0-\xdf].|\xff....))[\x03\x06]": _OPENPGP,
    rb"[\x8c\xc3].[\x04-\x06]": _OPENPGP,
    rb"[\xa8\xca]\x03PGP": _OPENPGP,
    _LEADING_SPACE + rb"-----BEGIN PGP MESSAGE-----": _OPENPGP,
    rb"age-encryption\.org/v[0-9]": _AGE,
    _LEADING_SPACE + rb"-----BEGIN AGE ENCRYPTED FILE-----": _AGE,
    rb"Salted__|U2FsdGVkX1": _OPENSSL,
}


def refuse_if_encrypted(head: bytes) -> None:
    """Judge by a file's first bytes."""
    for start, (how, command) in _STARTS.items():
        if re.match(start, head, re.DOTALL):
            raise _refusal(how, command)
    # A zip's first header has a version, whose second byte is no letter, and then its flags.
    if re.match(rb"(?s)PK\x03\x04.[\0-\x13]", head) and int.from_bytes(head[6:8], "little") & 1:
        raise zip_refusal()


def zip_refusal() -> RefusedError:
    return _refusal(*_ZIP)


def name_refusal(suffix: str) -> RefusedError:
    return RefusedError(
        f"it is encrypted, to judge by the {suffix} in its name. Decrypt it, and load the result "
        f"under the name without {suffix}."
    )


def _refusal(how: str, command: str) -> RefusedError:
    return RefusedError(
        f"it is encrypted {how}. Decrypt it, for example with `{command}`, and load the result."
    )
