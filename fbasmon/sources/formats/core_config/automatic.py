"""The automatic form: `[[HOME_DOMAINS]]` and `[[VALIDATORS]]`, graded by quality."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

from fbasmon.model.snapshot import QuorumSet
from fbasmon.sources.formats.core_config.aliases import Aliases, check_key
from fbasmon.sources.formats.fields import Fields
from fbasmon.sources.formats.relatives import STELLAR_TOML
from fbasmon.util.errors import SourceError
from fbasmon.util.text import plain

_REDUNDANCY = 3
_SEP_1_FIELDS = {"ALIAS", "DISPLAY_NAME", "PUBLIC_KEY", "HOST", "HISTORY"}


class Quality(IntEnum):
    """How far an organization is trusted, best first."""

    CRITICAL = 0
    HIGH = 1
    MEDIUM = 2
    LOW = 3


class Validator(NamedTuple):
    """One `[[VALIDATORS]]` entry, or the node itself. They sort as stellar-core sorts them."""

    quality: Quality
    home_domain: str
    key: str


def read_qualities(settings: Fields) -> dict[str, Quality]:
    """Return the quality of each declared home domain."""
    qualities = {}
    for entry in settings.children("HOME_DOMAINS"):
        domain = entry.required("HOME_DOMAIN", entry.key("HOME_DOMAIN"))
        entry = Fields(entry.values, f"home domain {plain(domain, 64)}")
        if domain in qualities:
            raise SourceError(
                f"{entry.owner} is declared twice; remove one, or if the text holds two networks, "
                "keep only the one that you mean"
            )
        qualities[domain] = entry.required("QUALITY", _quality(entry))
    return qualities


def read_validators(
    settings: Fields, qualities: Mapping[str, Quality], aliases: Aliases
) -> list[Validator]:
    """Return the `[[VALIDATORS]]` in file order, and define their names as aliases."""
    validators = []
    for entry in settings.children("VALIDATORS"):
        if entry.values and entry.values.keys() <= _SEP_1_FIELDS:
            raise SourceError(STELLAR_TOML)
        name = entry.required("NAME", entry.key("NAME"))
        entry = Fields(entry.values, f"validator {plain(name, 64)}")
        key = entry.required("PUBLIC_KEY", entry.key("PUBLIC_KEY"))
        check_key(key, entry, "PUBLIC_KEY")
        domain = entry.required("HOME_DOMAIN", entry.key("HOME_DOMAIN"))
        own = _quality(entry)
        if own is not None and domain in qualities:
            raise entry.error("QUALITY", "is set here and also in [[HOME_DOMAINS]]")
        quality = qualities.get(domain, own)
        if quality is None:
            raise entry.error("QUALITY", "is set neither here nor in [[HOME_DOMAINS]]")
        aliases.define(key, name)
        validators.append(Validator(quality, domain, key))
    return validators


def _quality(entry: Fields) -> Quality | None:
    text = entry.key("QUALITY")
    if text and text not in Quality.__members__:
        raise entry.error("QUALITY", "must be CRITICAL, HIGH, MEDIUM or LOW")
    return Quality[text] if text else None


def majority(members: int) -> int:
    """The threshold within one organization."""
    return members // 2 + 1


def two_thirds(members: int) -> int:
    """The threshold among organizations: all but as many as may be Byzantine."""
    return members - (members - 1) // 3


def checks_high_quality(settings: Fields) -> bool:
    """Whether HIGH and CRITICAL need three validators with archives. Test builds can waive it."""
    return settings.values.get("SKIP_HIGH_CRITICAL_VALIDATOR_CHECKS_FOR_TESTING") is not True


def generate(validators: Sequence[Validator], one_short: str | None, *, strict: bool) -> QuorumSet:
    """Return the quorum set, not yet simplified.

    The domain `one_short` has one more validator than is known: the node itself.
    """
    levels: dict[Quality, list[QuorumSet]] = {}
    for domain, group in groupby(sorted(validators), key=lambda validator: validator.home_domain):
        members = list(group)
        quality = members[0].quality
        subject = f"the home domain {plain(domain, 64)}"
        if members[-1].quality != quality:
            raise SourceError(f"{subject} has validators of different QUALITY; give them the same")
        too_few = len(members) + (domain == one_short) < _REDUNDANCY
        if strict and quality <= Quality.HIGH and too_few:
            raise SourceError(
                f"{subject} is {quality.name}, which needs a redundancy of at least {_REDUNDANCY} "
                f"validators, and it has {len(members)}; add some, or lower its QUALITY"
            )
        keys = tuple(member.key for member in members)
        levels.setdefault(quality, []).append(QuorumSet(majority(len(keys)), keys))

    # Each level joins the next better one as a single member.
    lower: tuple[QuorumSet, ...] = ()
    for quality in sorted(levels, reverse=True):
        inner = (*levels[quality], *lower)
        threshold = len(inner) if quality is Quality.CRITICAL else two_thirds(len(inner))
        lower = (QuorumSet(threshold, inner=inner),)
    return lower[0]
