"""Several `stellar-core.cfg` files as one network, in which each speaks for its own node."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fbasmon.model.snapshot import DataWarning, Node, Snapshot
from fbasmon.naming.names import Names, short_key
from fbasmon.naming.warnings import warning_about
from fbasmon.sources.formats.core_config.config import SELF, CoreConfig
from fbasmon.sources.formats.detect import read_configuration
from fbasmon.util import limits
from fbasmon.util.errors import SourceError
from fbasmon.util.labels import Source, label
from fbasmon.util.reading import parse, read_file
from fbasmon.util.strkey import is_public_key
from fbasmon.util.text import listing
from fbasmon.util.urls import scheme

_SUFFIXES = (".cfg", ".conf", ".toml")
_OTHER_FILES = ("stellar.toml", "fbasmon.toml")


class _File(NamedTuple):
    path: Source
    own_key: str | None = None


def names_configurations(source: Source) -> bool:
    """Whether a source is a directory, or `KEY=FILE`."""
    return _is_directory(source) or _file(source).own_key is not None


def load_configurations(sources: Sequence[Source]) -> Snapshot:
    """Return the network of these files, each a path or `KEY=FILE`, and directories of files."""
    files = [file for source in sources for file in _files(source)]
    limits.check_quorum_sets(len(files))
    named = zip(_labels(files), files, strict=True)
    configs = [(name, _load(name, file)) for name, file in named]
    if len(sources) == 1 and files[0].own_key:
        return configs[0][1].as_network()

    speakers: dict[str, tuple[str, Node]] = {}
    for name, config in configs:
        if not (node := config.own_node):
            raise SourceError(
                f"{name}: no NODE_SEED here tells which node this is; "
                "write its public key before the file, as KEY=FILE"
            )
        if node.key in speakers:
            raise SourceError(
                f"{speakers[node.key][0]} and {name} are both for the node {short_key(node.key)}; "
                "give one file for each node"
            )
        speakers[node.key] = name, node
    return _network(configs, {key: node for key, (_, node) in speakers.items()})


def _is_directory(source: Source) -> bool:
    return scheme(source) is None and os.path.isdir(os.path.expanduser(source))  # noqa: PTH111, PTH112 (never raise)


def _file(source: Source) -> _File:
    key, _, path = os.fspath(source).partition("=")
    if not path or scheme(source) or os.path.lexists(source):
        return _File(source)
    if not is_public_key(key) and not os.path.lexists(os.path.expanduser(path)):  # noqa: PTH111
        return _File(source)
    return _File(path, key)


def _files(source: Source) -> list[_File]:
    if scheme(source):
        raise SourceError(f"{label(source)}: only files can be read together; give a URL alone")
    if not _is_directory(source):
        return [_file(source)]
    directory = Path(source).expanduser()
    # Private networks keep either all files together or a folder for each node.
    if paths := [*_within(directory, "*")] or [*_within(directory, "*/*")]:
        return [_File(path) for path in paths]
    raise SourceError(f"{label(source)}: this directory holds no .cfg file; name the files")


def _within(directory: Path, pattern: str) -> Iterator[Path]:
    for path in sorted(directory.glob(pattern)):
        hidden = any(part.startswith(".") for part in path.relative_to(directory).parts)
        if path.suffix.lower() in _SUFFIXES and path.name not in _OTHER_FILES and not hidden:
            yield path


def _labels(files: Sequence[_File]) -> list[str]:
    """Files of one name are told apart by their folder."""
    names = [label(file.path) for file in files]
    counts = Counter(names)
    return [
        f"{label(folder)}/{name}" if counts[name] > 1 and folder else name
        for name, folder in zip(names, (Path(file.path).parent.name for file in files), strict=True)
    ]


def _load(name: str, file: _File) -> CoreConfig:
    try:
        # What stands in the key's place could be a seed, so it is not shown.
        if file.own_key is not None and not is_public_key(file.own_key):
            raise SourceError(
                "what stands before = is no public key; give all 56 characters from G"
            )
        return parse(
            file.path, read_file(file.path), lambda text: read_configuration(text, file.own_key)
        )
    except SourceError as error:
        raise SourceError(f"{name}: {error}") from None


def _network(configs: Sequence[tuple[str, CoreConfig]], own: Mapping[str, Node]) -> Snapshot:
    passphrases = {config.passphrase: name for name, config in configs if config.passphrase}
    if len(passphrases) > 1:
        raise SourceError(
            f"{listing(passphrases.values())} differ in NETWORK_PASSPHRASE; "
            "give the files of one network"
        )
    mentions = defaultdict(list)
    for node in (*own.values(), *(node for _, config in configs for node in config.nodes)):
        mentions[node.key].append(node)
    listed = frozenset().union(*(config.quorum_set.listed for _, config in configs))
    watchers = {config.own_key for _, config in configs if not config.votes}
    # A watcher that nobody lists only follows. One that is listed must not count for anyone.
    silent = {key for key in own if key in watchers and key in listed}

    def merged(key: str, said: Sequence[Node]) -> Node:
        domain = own[key].home_domain if key in own else None
        return Node(
            key,
            own[key].quorum_set if key in own and key not in silent else None,
            name=min((node.name for node in said if node.name and node.name != SELF), default=None),
            home_domain=domain or min(filter(None, (n.home_domain for n in said)), default=None),
        )

    snapshot = Snapshot(
        tuple(merged(key, said) for key, said in mentions.items()),
        passphrase=min(passphrases, default=None),
        transitive=True,
    )
    message = "Trusted, but without NODE_IS_VALIDATOR=true, so casting no votes: {nodes}."
    warnings = warning_about("not-a-validator", silent, message, Names(snapshot))
    return replace(snapshot, warnings=(*_file_warnings(configs), *warnings))


def _file_warnings(configs: Sequence[tuple[str, CoreConfig]]) -> Iterator[DataWarning]:
    """Yield one warning of each kind, which says each thing once and names its files."""
    found = [(warning, name) for name, config in configs for warning in config.warnings]
    for kind in sorted({warning.kind for warning, _ in found}):
        files: dict[str, list[str]] = defaultdict(list)
        keys: set[str] = set()
        for warning, name in sorted(found):
            if warning.kind == kind:
                files[warning.message].append(name)
                keys.update(warning.keys)
        message = " ".join(f"{listing(names)}: {message}" for message, names in files.items())
        yield DataWarning(kind, message, tuple(sorted(keys)))
