"""The difference between two quorum sets, in words."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TypeVar

from fbasmon.model.snapshot import QuorumSet
from fbasmon.naming.phrases import Phrases
from fbasmon.util.text import listing

_MOST_PHRASES = 5
_MOST_PAIRS = 2500  # a stranger can announce a set with a thousand inner sets

T = TypeVar("T", str, QuorumSet)


def describe(old: QuorumSet, new: QuorumSet, words: Phrases) -> str:
    """Return `threshold 5 → 4; dropped example.org`."""
    phrases = list(_phrases(old, new, words, new.listed - old.listed, old.listed - new.listed))
    if len(phrases) > _MOST_PHRASES:
        phrases[_MOST_PHRASES - 1 :] = [f"{len(phrases) - _MOST_PHRASES + 1} more edits"]
    return "; ".join(phrases)


def _phrases(
    old: QuorumSet,
    new: QuorumSet,
    words: Phrases,
    added: frozenset[str],
    dropped: frozenset[str],
    inside: bool = False,
) -> Iterator[str]:
    """Yield one phrase for each edit. `added` and `dropped` are those of the outermost set."""
    pairs, gone, came = _pair(_without(old.inner, new.inner), _without(new.inner, old.inner))
    out = {*_without(old.validators, new.validators), *_keys(gone)}
    into = {*_without(new.validators, old.validators), *_keys(came)}
    moved = (out | into) - added - dropped
    name = words.nodes if inside and len(words.by_organization(old.listed)) == 1 else words.who

    own = [f"threshold {old.threshold} → {new.threshold}"] if old.threshold != new.threshold else []
    for verb, keys in (("added", into & added), ("dropped", out & dropped), ("regrouped", moved)):
        if keys:
            own.append(f"{verb} {name(keys)}")
    if (gone or came) and not (out or into):
        own.append("changed its empty inner sets")
    if inside and own:
        yield f"in {_label(old, words)}, {listing(own)}"
    else:
        yield from own
    for before, after in pairs:
        yield from _phrases(before, after, words, added, dropped, inside=True)


def _without(members: Iterable[T], others: Iterable[T]) -> list[T]:
    return list((Counter(members) - Counter(others)).elements())


def _keys(quorum_sets: Iterable[QuorumSet]) -> set[str]:
    return {key for quorum_set in quorum_sets for key in quorum_set.listed}


def _pair(
    gone: list[QuorumSet], came: list[QuorumSet]
) -> tuple[list[tuple[QuorumSet, QuorumSet]], list[QuorumSet], list[QuorumSet]]:
    """Match each edited inner set with its successor, and return those that have none."""
    if len(gone) * len(came) > _MOST_PAIRS:
        return [], gone, came
    likeness = [
        (-_likeness(old, new), old, new)
        for old in gone
        for new in came
        if _likeness(old, new) >= 0.5
    ]
    pairs = []
    for _, old, new in sorted(likeness):
        if old in gone and new in came:
            gone.remove(old)
            came.remove(new)
            pairs.append((old, new))
    return pairs, gone, came


def _likeness(old: QuorumSet, new: QuorumSet) -> float:
    return len(old.listed & new.listed) / max(len(old.listed), len(new.listed), 1)


def _label(quorum_set: QuorumSet, words: Phrases) -> str:
    return f"the set of {listing(words.groups_of('organizations', quorum_set.listed), 3)}"
