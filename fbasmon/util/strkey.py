"""Stellar's text form of keys (SEP-23): a version byte, 32 bytes and a checksum, in base32."""

import base64
import binascii
import re

_PUBLIC = 0x30
_SEED = 0x90
_SHAPE = re.compile("[A-Z2-7]{56}")
_LIKE_A_SEED = re.compile("S(?<![A-Z0-9]S)[A-Z0-9]{40,}")


def hide_seeds(text: str, *, mistyped: bool = False) -> str:
    """Blank out secret seeds. Made-up keys can pass for `mistyped` ones, so those are optional."""
    if not _LIKE_A_SEED.search(text):
        return text
    return _LIKE_A_SEED.sub(
        lambda found: "[secret]" if mistyped or _decode(_SEED, found[0]) else found[0], text
    )


def is_public_key(text: str) -> bool:
    """Whether the text is a whole public key with the right checksum."""
    return _decode(_PUBLIC, text) is not None


def public_key_of(seed: str) -> str | None:
    """Return the public key of a secret seed, or None if the seed does not decode."""
    private = _decode(_SEED, seed)
    if private is None:
        return None
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    public = Ed25519PrivateKey.from_private_bytes(private).public_key()
    return public_key_text(public.public_bytes_raw())


def public_key_text(key: bytes) -> str:
    """Return the `G…` form of a key's 32 bytes."""
    return _encode(_PUBLIC, key)


def public_key_bytes(text: str) -> bytes | None:
    """Return the 32 bytes of a `G…` key, or None if it does not decode."""
    return _decode(_PUBLIC, text)


def _encode(version: int, key: bytes) -> str:
    data = bytes([version]) + key
    return base64.b32encode(data + binascii.crc_hqx(data, 0).to_bytes(2, "little")).decode()


def _decode(version: int, text: str) -> bytes | None:
    if not _SHAPE.fullmatch(text):
        return None
    key = base64.b32decode(text)[1:-2]
    return key if _encode(version, key) == text else None
