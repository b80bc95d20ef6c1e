"""A whole configuration: who the node is, whom it names, and which form decides its set."""

from fbasmon.model.fbas import simplified
from fbasmon.model.snapshot import DataWarning, Node, QuorumSet
from fbasmon.sources.formats.core_config.aliases import KEY_LISTS, Aliases, is_key_of_2015
from fbasmon.sources.formats.core_config.automatic import (
    checks_high_quality,
    generate,
    read_qualities,
    read_validators,
)
from fbasmon.sources.formats.core_config.config import CoreConfig
from fbasmon.sources.formats.core_config.legacy import is_of_2015, legacy_table, read_legacy
from fbasmon.sources.formats.core_config.own_node import OwnNode
from fbasmon.sources.formats.core_config.startup import quorum_objections, setting_objections
from fbasmon.sources.formats.core_config.syntax import parse_settings
from fbasmon.util.errors import SourceError


def read_core_config(text: str, own_key: str | None = None) -> CoreConfig:
    """Read a configuration. `own_key` stands for the node itself, whatever its seed."""
    settings, identity = parse_settings(text)
    aliases = Aliases()
    qualities = read_qualities(settings)
    validators = read_validators(settings, qualities, aliases)
    for setting in KEY_LISTS:
        aliases.collect(settings, setting)

    own = OwnNode(settings, identity, own_key)
    own.name_in(aliases)
    legacy = legacy_table(settings)
    generated = None
    if validators or not legacy:
        validators += own.entries(validators, qualities)
    if validators:
        strict = checks_high_quality(settings)
        generated = simplified(generate(validators, own.unknown_in, strict=strict))
    written = read_legacy(legacy, aliases) if legacy else generated
    if written is None:
        # These two settings are all that a short stellar.toml may have.
        if not identity and settings.values.keys() <= {"NETWORK_PASSPHRASE", "NODE_NAMES"}:
            raise SourceError(
                "there is no quorum set here, as in a stellar.toml; give a stellar-core.cfg"
            )
        raise SourceError("there is no quorum set here; add [[VALIDATORS]] or [QUORUM_SET]")

    keys = written.listed | ({own.key} if own.key and own.validates else set())
    domains = {own.key: own.home_domain} | {other.key: other.home_domain for other in validators}

    def node(key: str, quorum_set: QuorumSet | None = None) -> Node:
        return Node(key, quorum_set, name=aliases.by_key.get(key), home_domain=domains.get(key))

    warnings = own.warnings(keys, aliases)
    own.check_aliases(aliases)
    found = [
        *own.objections,
        *setting_objections(settings, identity, aliases),
        *quorum_objections(settings, validators, written, generated),
    ]
    if legacy and (is_of_2015(legacy) or any(map(is_key_of_2015, keys))):
        found = ["it is in a form of 2015, before THRESHOLD_PERCENT"]
    if found:
        message = f"stellar-core would refuse to start with this file: {'; '.join(found)}."
        warnings.append(DataWarning("refused-by-core", message))
    announced = simplified(written)
    return CoreConfig(
        announced,
        tuple(map(node, sorted(keys))),
        own.key,
        tuple(warnings),
        own_node=node(own.key, announced) if own.key and own.is_known else None,
        votes=own.votes,
        passphrase=settings.text("NETWORK_PASSPHRASE"),
    )
