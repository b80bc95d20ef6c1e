"""From the name of a source to its snapshot."""

import os
from collections.abc import Collection, Sequence
from datetime import datetime
from functools import partial

from fbasmon.model.snapshot import Snapshot
from fbasmon.sources import past
from fbasmon.sources.configurations import load_configurations, names_configurations
from fbasmon.sources.formats.core_config import CoreConfig
from fbasmon.sources.formats.detect import read_configuration, read_organization_list, read_snapshot
from fbasmon.sources.formats.organizations import with_organizations
from fbasmon.util.decoding import unpacked
from fbasmon.util.errors import SourceError
from fbasmon.util.labels import Source, label
from fbasmon.util.reading import labelled, parse, read_file
from fbasmon.util.urls import scheme


def load(
    source: Source,
    *,
    organizations: Source | None = None,
    at: datetime | None = None,
    timeout: float = 60,
    retries: int = 3,
    anchors: Collection[str] = (),
    passphrase: str | None = None,
) -> Snapshot:
    """Return the network in a file, at a URL or, for `-`, on standard input.

    `organizations` is a second source that names and groups the nodes. `at` asks Radar's `/v1` for
    its newest scan up to that time. `timeout` is the seconds that one URL may take, `retries`
    included. `anchors` and `passphrase` say whose signatures to believe in an archive's checkpoint.
    Every failure is a `SourceError`.
    """
    if at is None and names_configurations(source):
        return load_together(
            [source], organizations=organizations, timeout=timeout, retries=retries
        )
    with labelled(source):
        asked = past.time_asked(source, at)
        signed = partial(_read_checkpoint, anchors=anchors, passphrase=passphrase)
        snapshot = parse(source, _read(source, asked, timeout, retries), read_snapshot, signed)
        # A node list has no time. Someone who wrote `?at=` into its URL takes it on trust.
        if asked and (at or snapshot.time):
            past.check_time(snapshot, asked)
    return _organized(snapshot, organizations, asked, timeout, retries)


def load_together(
    sources: Sequence[Source],
    *,
    organizations: Source | None = None,
    timeout: float = 60,
    retries: int = 3,
) -> Snapshot:
    """Return the network of several configurations: files, `KEY=FILE` and directories."""
    return _organized(load_configurations(sources), organizations, None, timeout, retries)


def _organized(
    snapshot: Snapshot,
    organizations: Source | None,
    asked: datetime | None,
    timeout: float,
    retries: int,
) -> Snapshot:
    if organizations is None:
        return snapshot
    with labelled(organizations):
        listed = parse(
            organizations, _read(organizations, asked, timeout, retries), read_organization_list
        )
    return with_organizations(snapshot, listed)


def load_first(
    sources: Sequence[Source],
    *,
    organizations: Source | None = None,
    at: datetime | None = None,
    timeout: float = 60,
    retries: int = 3,
) -> tuple[Snapshot, str]:
    """Return the network from the first source that gives one, and that source's label."""
    failures, absent = [], True
    for source in sources:
        try:
            snapshot = load(
                source, organizations=organizations, at=at, timeout=timeout, retries=retries
            )
        except SourceError as error:
            failures.append(str(error))
            absent &= isinstance(error, past.NoScanError)
        else:
            return snapshot, label(source)
    if not failures:
        raise SourceError("no source is set; give --source")
    message = ". Then ".join(dict.fromkeys(failures))
    raise past.NoScanError(message) if absent else SourceError(message)


def load_core_config(path: Source, *, own_key: str | None = None) -> CoreConfig:
    """Return what a `stellar-core.cfg` says. `own_key` stands for the node itself."""
    with labelled(path):
        return parse(path, read_file(path), lambda text: read_configuration(text, own_key))


def _read_checkpoint(
    data: bytes, anchors: Collection[str], passphrase: str | None
) -> Snapshot | None:
    # It starts with a length whose top bit is set, and a small number. No text starts like that.
    start = unpacked(data, 8)
    if start < b"\x80" or start[4:7] != bytes(3):
        return None
    from fbasmon.sources.archives.lone_file import read_lone_checkpoint

    return read_lone_checkpoint(data, anchors, passphrase)


def _read(source: Source, at: datetime | None, timeout: float, retries: int) -> bytes:
    if scheme(source) is None:
        return read_file(source)
    from fbasmon.sources.fetch import fetch

    url = os.fspath(source).strip()
    return fetch(past.asking_for(url, at) if at else url, timeout=timeout, retries=retries)
