"""Which nodes are to run a `stellar-core.cfg`, and the network once they do."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import count
from pathlib import Path

from fbasmon.model.ownership import transplanted
from fbasmon.model.snapshot import Node, Snapshot
from fbasmon.naming.lookup import Lookup
from fbasmon.naming.names import Names
from fbasmon.naming.phrases import Phrases
from fbasmon.sources import CoreConfig
from fbasmon.sources.formats.core_config.config import SELF
from fbasmon.sources.formats.detect import read_configuration
from fbasmon.util.errors import UsageError
from fbasmon.util.labels import label
from fbasmon.util.reading import labelled, read_text
from fbasmon.util.strkey import is_public_key
from fbasmon.util.text import plain

_Reader = Callable[[str | None], CoreConfig]
"""A file as the node with this key would read it, or with no key given."""


@dataclass(frozen=True)
class Deployment:
    """One node with a new configuration."""

    key: str
    config: CoreConfig
    file: str = "the file"
    anonymous: bool = False
    """Neither the user nor the file names the node, so its key is made up."""

    @property
    def validates(self) -> bool:
        """Whether other nodes can count on it."""
        return self.config.votes and not self.anonymous


def read_deployments(
    files: Sequence[tuple[Path, Sequence[str]]], snapshot: Snapshot, isp_aliases: Mapping[str, str]
) -> tuple[Deployment, ...]:
    """Read each file for the nodes named with it, else for its seed's, else for a new watcher."""
    found: dict[str, Deployment] = {}
    watchers = (f"watcher-{number}" if number > 1 else "watcher" for number in count(1))
    unused = (key for key in watchers if key not in snapshot.by_key and key not in snapshot.listed)
    for path, names in files:
        read = _reader(path)
        keys = {key for name in names for key in _meant(name, snapshot, read, isp_aliases)}
        for deployment in _for_nodes(keys, read) if keys else [_for_itself(read, unused)]:
            if earlier := found.get(deployment.key):
                name = Names(_with_listed(snapshot, earlier.config)).node(earlier.key)
                raise UsageError(
                    f"{name} is given two files, {earlier.file} and {label(path)}. "
                    "A node runs one: leave the other out, or give it another --as."
                )
            found[deployment.key] = replace(deployment, file=label(path))
    return tuple(found.values())


def _reader(path: Path) -> _Reader:
    text = read_text(path)  # once, since it may be a pipe

    @cache
    def read(key: str | None) -> CoreConfig:
        with labelled(path):
            return read_configuration(text, key)

    return read


def _for_itself(read: _Reader, unused: Iterator[str]) -> Deployment:
    config = read(None)
    if config.own_node:
        return Deployment(config.own_node.key, config)
    key = next(unused)
    return Deployment(key, read(key) if config.own_key else config, anonymous=True)


def _for_nodes(keys: set[str], read: _Reader) -> list[Deployment]:
    # A file lists its node's colleagues and leaves a place for the node itself. Each colleague's
    # copy would swap the two, and so come to the same quorum set.
    author = _author(keys, read(None)) if len(keys) > 1 else None
    colleagues = read(author).quorum_set.listed if author else frozenset()
    return [Deployment(key, read(author if key in colleagues else key)) for key in sorted(keys)]


def _author(keys: set[str], config: CoreConfig) -> str | None:
    """Return which of several nodes the file was written for, if that can be told."""
    candidates = keys & {config.own_key} if config.own_node else keys - config.quorum_set.listed
    return candidates.pop() if len(candidates) == 1 else None


def _meant(name: str, source: Snapshot, read: _Reader, isp_aliases: Mapping[str, str]) -> set[str]:
    """Return the nodes that `--as` means. The file can name those that are new to the network."""
    if is_public_key(name.strip()):
        return {name.strip()}
    lookup = Lookup(source, isp_aliases)
    match = lookup.one(name) if lookup.matches(name) else None
    if match is None or match.kind == "org":
        with_file = Lookup(_with_listed(source, read(None)), isp_aliases)
        match = with_file.one(f"org:{match.id}" if match else name)
    if len(match.keys) == 1:
        return set(match.keys)
    if match.kind != "org":
        raise UsageError(
            f"--as needs one node or an organization, but {match.name} has {len(match.keys)} "
            "nodes. Give a key, a name or a domain."
        )
    wanted = (source.quorum_sets.keys() - source.down) | read(None).quorum_set.listed
    if wanted.isdisjoint(match.keys):
        raise UsageError(
            f"{match.name} has no validating node, and the file lists none of its nodes. "
            "Give --as their keys or names."
        )
    return wanted & match.keys


def _with_listed(source: Snapshot, config: CoreConfig) -> Snapshot:
    """Add the names and organizations that only the file knows. The source's own stand."""
    listed = {node.key: node for node in config.nodes if node.key != config.own_key}
    if own := config.own_node:
        name = None if own.name == SELF else own.name  # every file calls its node that
        listed[own.key] = replace(own, name=name, quorum_set=None)
    nodes = dict(source.by_key)
    # The file may call an organization anything, so a colleague that the source knows decides.
    colleagues = {
        node.home_domain: nodes[key]
        for key, node in listed.items()
        if node.home_domain and key in nodes and nodes[key].organization
    }
    for node in transplanted(listed.values(), source):
        known = nodes.get(node.key, node)
        owned = node.key in nodes and known.organization
        owner = known if owned else colleagues.get(node.home_domain or "", node)
        nodes[node.key] = replace(
            known,
            name=known.name or node.name,
            organization_id=owner.organization_id,
            home_domain=owner.home_domain,
        )
    return replace(source, nodes=tuple(nodes.values()))


def deploy(source: Snapshot, deployments: Sequence[Deployment]) -> tuple[Snapshot, dict[str, str]]:
    """Return the network with the new quorum sets, and the key that each node has in it.

    A node that casts no votes must count in nobody's quorum set, not even its own, and yet has
    margins. Where it is listed, its key therefore goes absent and a stand-in follows the network.
    """
    nodes = dict(source.by_key)
    reported = any(node.validating is not None for node in source.nodes)
    for deployment in deployments:
        described = _with_listed(source, deployment.config).by_key
        nodes |= {key: described[key] for key in described.keys() - nodes.keys()}
    for deployment in deployments:
        key = deployment.key
        node = nodes.get(key, Node(key))
        if key not in source.quorum_sets:
            node = _with_listed(source, deployment.config).by_key.get(key, node)
        quorum_set = deployment.config.quorum_set
        nodes[key] = replace(node, quorum_set=quorum_set, validating=reported or None)
    network = replace(source, nodes=tuple(nodes.values()))
    keys = {deployment.key: deployment.key for deployment in deployments}
    for key in network.listed.intersection(d.key for d in deployments if not d.config.votes):
        keys[key] = f"{key} (watcher)"
        name = f"{Names(network).node(key)} (watcher)"
        nodes[keys[key]] = replace(nodes[key], key=keys[key], name=name)
        nodes[key] = replace(nodes[key], quorum_set=None)
    return replace(source, nodes=tuple(nodes.values())), keys


def deployment_warnings(source: Snapshot, deployments: Sequence[Deployment]) -> list[str]:
    """Return what an operator should know about the files before deploying them."""
    several = len({deployment.file for deployment in deployments}) > 1
    running = {deployment.key for deployment in deployments}
    lines = (
        f"{deployment.file}: {warning}" if several else warning
        for deployment in deployments
        for warning in _warnings(deployment, source, running)
    )
    return list(dict.fromkeys(lines))


def _warnings(deployment: Deployment, source: Snapshot, running: set[str]) -> Iterator[str]:
    config = deployment.config
    words = Phrases(Snapshot(config.nodes))
    yield from (warning.message for warning in config.warnings)
    if deployment.anonymous:
        yield "The file does not say whose it is, so it is tried as a new watcher. See --as."
    elif not config.votes:
        name = Names(_with_listed(source, config)).node(deployment.key)
        yield f"NODE_IS_VALIDATOR is not true, so {name} follows the network and casts no votes."
    if config.passphrase and source.passphrase and config.passphrase != source.passphrase:
        yield f'The file is for another network than the source: "{plain(config.passphrase, 80)}".'
    others = config.quorum_set.listed - running
    if unknown := others - source.quorum_sets.keys():
        yield (
            f"The file lists {words.nodes(unknown)}, for which the source has no quorum set. "
            "Such a node counts as absent."
        )
    if down := (others - unknown) & source.down:
        yield f"The file lists {words.nodes(down)}, which the source reports as down."
