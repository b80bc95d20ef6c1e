"""The validators that fbasmon knows without asking anyone."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import chain, zip_longest
from pathlib import Path

import msgspec

from fbasmon.model.networks import PASSPHRASES
from fbasmon.model.snapshot import Node, Snapshot

_ARCHIVES_READ = 4
"""So that three are left when one is down."""


@dataclass(frozen=True)
class _Validator:
    name: str
    key: str
    archive: str


@dataclass(frozen=True)
class _Organization:
    name: str
    domain: str
    validators: tuple[_Validator, ...]


def validators(passphrase: str) -> Snapshot:
    """Return a network's built-in validators, with names and no quorum sets. There may be none."""
    organizations = _table().get(passphrase, ())
    nodes = tuple(
        Node(validator.key, name=validator.name, home_domain=organization.domain)
        for organization in organizations
        for validator in organization.validators
    )
    return Snapshot(nodes, {listed.domain: listed.name for listed in organizations})


def archives(passphrase: str) -> dict[str, str]:
    """Return the URLs to read, by name: each organization's first before anyone's second."""
    rounds = zip_longest(*(listed.validators for listed in _table().get(passphrase, ())))
    chosen = list(filter(None, chain.from_iterable(rounds)))[:_ARCHIVES_READ]
    return {validator.name: validator.archive for validator in chosen}


@cache
def _table() -> Mapping[str, tuple[_Organization, ...]]:
    document = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {
        passphrase: msgspec.convert(document[network], tuple[_Organization, ...])
        for network, passphrase in PASSPHRASES.items()
    }
