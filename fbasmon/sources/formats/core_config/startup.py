"""Why stellar-core would refuse to start with a configuration whose quorum set is clear."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from itertools import islice

from fbasmon.model.networks import PASSPHRASES
from fbasmon.model.snapshot import QuorumSet
from fbasmon.sources.formats.core_config.aliases import KEY_LISTS, Aliases
from fbasmon.sources.formats.core_config.automatic import (
    Quality,
    Validator,
    checks_high_quality,
    majority,
    two_thirds,
)
from fbasmon.sources.formats.core_config.syntax import Identity
from fbasmon.sources.formats.fields import Fields
from fbasmon.util.text import listing, plain, plural

MAX_KEYS = 1000
_COMMANDS = {"get", "put", "mkdir"}
_KNOWN_FIELDS = {
    "HOME_DOMAINS": {"HOME_DOMAIN", "QUALITY"},
    "VALIDATORS": {"NAME", "HOME_DOMAIN", "PUBLIC_KEY", "QUALITY", "ADDRESS", "HISTORY"},
}
_OF_A_TABLE = {"THRESHOLD_PERCENT", *_KNOWN_FIELDS["VALIDATORS"]} - {"HISTORY"}
_ON_TRUST = (
    *_KNOWN_FIELDS,
    "QUORUM_SET",
    "NODE_SEED",
    "NODE_IS_VALIDATOR",
    "NODE_HOME_DOMAIN",
    "UNSAFE_QUORUM",
    "FAILURE_SAFETY",
)
_MOST_SETTINGS = 1000


def setting_objections(
    settings: Fields, identity: Identity | None, aliases: Aliases
) -> Iterator[str]:
    """Yield each objection to a single setting, as the end of a sentence."""
    yield from _unknown_settings(settings)
    for table, known in _KNOWN_FIELDS.items():
        if unknown := {name for entry in settings.children(table) for name in entry.values} - known:
            yield f"[[{table}]] cannot hold {_named(unknown)}"
    for setting in KEY_LISTS:
        if undefined := aliases.undefined(settings, setting):
            yield f"{setting} refers to the unknown alias {_named(undefined)}"

    values = settings.values
    in_file = (identity and identity.in_file) or str(values.get("DATABASE")).startswith("$FILE:")
    if in_file and values.get("NETWORK_PASSPHRASE") == PASSPHRASES["public"]:
        yield "$FILE: is not allowed for NODE_SEED or DATABASE on the public network"
    if type(safety := values.get("FAILURE_SAFETY", -1)) is not int or safety < -1:
        yield "FAILURE_SAFETY must be an integer of -1 or more"
    if not isinstance(values.get("UNSAFE_QUORUM", False), bool):
        yield "UNSAFE_QUORUM must be true or false, without quotes"
    if values.get("INVARIANT_EXTRA_CHECKS") is True and settings.flag("NODE_IS_VALIDATOR"):
        yield "a validator cannot have INVARIANT_EXTRA_CHECKS"
    yield from _history_objections(settings)


def _unknown_settings(settings: Fields) -> Iterator[str]:
    """Each release knows other settings, so only those that were meant to bear on trust count."""
    if astray := settings.values.keys() & _OF_A_TABLE:
        yield f"{_named(astray)} cannot stand outside a table"
    for name in islice(settings.values, _MOST_SETTINGS):
        if name not in _ON_TRUST and name not in astray:
            for meant in get_close_matches(name.upper(), _ON_TRUST, n=1, cutoff=0.85):
                yield f"{plain(name, 40)} is no setting, and may stand for {meant}"


def _history_objections(settings: Fields) -> Iterator[str]:
    archives = settings.values.get("HISTORY", {})
    if not isinstance(archives, dict) or not all(isinstance(a, dict) for a in archives.values()):
        yield "HISTORY must be made of [HISTORY.name] tables"
        return
    if unknown := {name for archive in archives.values() for name in archive} - _COMMANDS:
        yield f"a [HISTORY] table cannot hold {_named(unknown)}"
    entries = settings.children("VALIDATORS")
    named = {entry.key("NAME") or "" for entry in entries if entry.values.get("HISTORY")}
    if both := named & archives.keys():
        yield f"{_named(both)} has an archive both in [[VALIDATORS]] and in [HISTORY]"


def _named(names: Iterable[str]) -> str:
    return listing(plain(name, 40) for name in sorted(names))


def quorum_objections(
    settings: Fields,
    validators: Sequence[Validator],
    quorum_set: QuorumSet,
    generated: QuorumSet | None,
) -> Iterator[str]:
    """Yield each objection to the `quorum_set` in force, as the end of a sentence."""
    entries = {entry.key("PUBLIC_KEY"): entry for entry in settings.children("VALIDATORS")}
    archives = {key for key, entry in entries.items() if entry.values.get("HISTORY")}
    good = {validator.key for validator in validators if validator.quality <= Quality.HIGH}
    if checks_high_quality(settings) and (lacking := len((good & entries.keys()) - archives)):
        yield f"HISTORY is missing from {plural(lacking, 'HIGH or CRITICAL validator')}"
    if len(quorum_set.listed) > MAX_KEYS:
        yield f"the quorum set has more than {MAX_KEYS:,} keys"

    automatic = "QUORUM_SET" not in settings.values
    all_low = all(validator.quality is Quality.LOW for validator in validators)
    if automatic and all_low and settings.flag("NODE_IS_VALIDATOR"):
        yield "a validator needs some QUALITY above LOW"
    one_domain = automatic and len({validator.home_domain for validator in validators}) == 1
    lowest = (majority if one_domain else two_thirds)(quorum_set.size)
    safety = settings.values.get("FAILURE_SAFETY")
    if not isinstance(safety, int) or safety < 0:
        safety = quorum_set.size - lowest
    if safety >= (blocking := fewest_to_block(quorum_set)):
        yield f"FAILURE_SAFETY is {safety}, but {plural(blocking, 'failure')} can block the node"

    unsafe = {
        "FAILURE_SAFETY is 0": safety == 0,
        "a threshold is too low": quorum_set.threshold < lowest
        or any(part.threshold < majority(part.size) for part in quorum_set.walk()),
        "[QUORUM_SET] overrides [[VALIDATORS]]": generated not in (None, quorum_set),
        "a slice holds no validator with HISTORY": automatic
        and quorum_set.satisfied_by(quorum_set.listed - archives),
    }
    reasons = [reason for reason, holds in unsafe.items() if holds]
    if reasons and settings.values.get("UNSAFE_QUORUM") is not True:
        yield f"{listing(reasons)}, which needs UNSAFE_QUORUM=true"


def fewest_to_block(quorum_set: QuorumSet) -> int:
    """The fewest validators whose failure leaves the quorum set unsatisfied."""
    costs = [1] * len(quorum_set.validators) + sorted(map(fewest_to_block, quorum_set.inner))
    return sum(costs[: quorum_set.size - quorum_set.threshold + 1])
