"""Why stellar-core would refuse to start with a configuration whose quorum set is clear."""

from collections.abc import Iterator, Sequence

from fbasmon.model.snapshot import QuorumSet
from fbasmon.sources.formats.core_config.automatic import Quality, Validator, majority, two_thirds
from fbasmon.sources.formats.fields import Fields
from fbasmon.util.text import listing, plain, plural

_MAX_KEYS = 1000
_KNOWN_FIELDS = {
    "HOME_DOMAINS": {"HOME_DOMAIN", "QUALITY"},
    "VALIDATORS": {"NAME", "HOME_DOMAIN", "PUBLIC_KEY", "QUALITY", "ADDRESS", "HISTORY"},
}


def objections(
    settings: Fields,
    validators: Sequence[Validator],
    quorum_set: QuorumSet,
    generated: QuorumSet | None,
) -> Iterator[str]:
    """Yield each objection to the `quorum_set` in force, as the end of a sentence."""
    for table, known in _KNOWN_FIELDS.items():
        if unknown := {name for entry in settings.children(table) for name in entry.values} - known:
            yield f"[[{table}]] cannot hold {listing(plain(name, 40) for name in sorted(unknown))}"

    entries = {entry.key("PUBLIC_KEY"): entry for entry in settings.children("VALIDATORS")}
    archives = {key for key, entry in entries.items() if entry.values.get("HISTORY")}
    good = {validator.key for validator in validators if validator.quality <= Quality.HIGH}
    if lacking := len((good & entries.keys()) - archives):
        yield f"HISTORY is missing from {plural(lacking, 'HIGH or CRITICAL validator')}"
    if len(quorum_set.listed) > _MAX_KEYS:
        yield f"the quorum set has more than {_MAX_KEYS:,} keys"

    automatic = "QUORUM_SET" not in settings.values
    all_low = all(validator.quality is Quality.LOW for validator in validators)
    if automatic and all_low and settings.flag("NODE_IS_VALIDATOR"):
        yield "a validator needs some QUALITY above LOW"
    one_domain = automatic and len({validator.home_domain for validator in validators}) == 1
    lowest = (majority if one_domain else two_thirds)(quorum_set.size)
    safety = settings.values.get("FAILURE_SAFETY")
    if not isinstance(safety, int) or safety < 0:
        safety = quorum_set.size - lowest
    if safety >= (blocking := _fewest_to_block(quorum_set)):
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


def _fewest_to_block(quorum_set: QuorumSet) -> int:
    costs = [1] * len(quorum_set.validators) + sorted(map(_fewest_to_block, quorum_set.inner))
    return sum(costs[: quorum_set.size - quorum_set.threshold + 1])
