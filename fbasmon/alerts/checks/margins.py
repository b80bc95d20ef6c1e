"""The rules on how many must fail to halt or split the core, as it is configured."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Condition, Finding, OneOff, Recovery, Regression, raised
from fbasmon.model import figures
from fbasmon.model.fbas import greatest_quorum
from fbasmon.model.figures import KINDS, VERBS, Kind, Unit
from fbasmon.model.history import Observation
from fbasmon.model.result import Margin
from fbasmon.util.text import listing

_LABELS = {"organizations": "organization", "countries": "country", "isps": "isp"}


@dataclass(frozen=True)
class _Fall:
    unit: Unit
    kind: Kind
    since: Observation
    before: Margin
    after: Margin

    @property
    def words(self) -> str:
        numbers = f"{figures.figure(self.before)} → {figures.figure(self.after)}"
        return f"{numbers} {figures.noun(self.unit, figures.size(self.after))}"

    def regression(self, at_most: float | None = None) -> Regression:
        """The fall as such or, with `at_most`, the fall to that size."""
        limit = figures.size(self.before) - 1 if at_most is None else at_most

        def shows_in(trial: Observation) -> bool | None:
            found = figures.margin(trial.result, self.unit, self.kind)
            if trial.result["verdict"] in ("split", "no-quorum"):
                return True
            return None if found is None else found["size"] is not None and found["size"] <= limit

        labels = (_LABELS[self.unit],) if self.unit in _LABELS else ()
        return Regression(self.since, "margins", shows_in, labels)


def _falls(context: Context, units: Sequence[Unit], kinds: Sequence[Kind]) -> list[_Fall]:
    falls = []
    for kind in kinds if figures.comparable(context.result) else ():
        for unit in units:
            since = context.baseline(figures.margin_path(unit, kind))
            before = figures.margin(since.result, unit, kind) if since else None
            after = figures.margin(context.result, unit, kind)
            if since and before and after and figures.size(after) < figures.size(before):
                falls.append(_Fall(unit, kind, since, before, after))
    return falls


def _fewer(falls: Sequence[_Fall], kind: Kind) -> str:
    sizes = listing(fall.words for fall in falls if fall.kind == kind)
    return f"Fewer can {VERBS[kind]} the network: {sizes}." if sizes else ""


def blocking_margin(context: Context) -> Iterator[Finding]:
    """Fewer nodes or organizations can halt the core."""
    return _margin(context, "blocking")


def splitting_margin(context: Context) -> Iterator[Finding]:
    """Fewer nodes or organizations can split the core."""
    return _margin(context, "splitting")


def _margin(context: Context, kind: Kind) -> Iterator[Finding]:
    if not figures.comparable(context.result):
        return
    rule = f"{kind}-margin"
    limit = context.policy.threshold(rule)
    falls = _falls(context, ("organizations", "nodes"), (kind,))
    now = figures.margin(context.result, "organizations", kind)
    if now and figures.size(now) <= limit:
        yield _critical(context, kind, now, falls, limit)
        return
    if now:
        needed = f"It now takes {figures.figure(now)} organizations to {VERBS[kind]} the network."
        never = f"No set of organizations can {VERBS[kind]} the network now."
        yield Recovery(rule, needed if now["size"] else never)
    if falls:
        fall = falls[0]
        example = context.words.example(fall.unit, fall.after)
        message = f"{_fewer(falls, kind)} For example: {example}."
        yield OneOff(raised(rule, "warning", message, fall.after["nodes"] or ()), fall.regression())


def _critical(
    context: Context, kind: Kind, now: Margin, falls: Sequence[_Fall], limit: float
) -> Condition:
    rule, words = f"{kind}-margin", context.words
    alone = _sole_blockers(context) if kind == "blocking" else frozenset()
    if alone:
        names = words.groups_of("organizations", alone)
        who = f"{'any of ' if len(names) > 1 else ''}{listing(names)}"
    else:
        who = f"for example, {words.example('organizations', now)}"
    many = "One organization" if now["size"] == 1 else f"{now['size']} organizations"
    message = f"{many} can {VERBS[kind]} the network: {who}."
    keys = alone or now["nodes"] or ()
    crossed = falls and falls[0].unit == "organizations" and figures.size(falls[0].before) > limit
    fell = listing(fall.words for fall in falls)
    return Condition(
        raised(rule, "critical", message, keys),
        falls[0].regression(limit if crossed else None) if falls else None,
        scope=context.scope(rule) | alone,
        news=raised(rule, "critical", f"{message} The margin fell: {fell}.", keys)
        if fell
        else None,
        worse=bool(falls),
    )


def _sole_blockers(context: Context) -> frozenset[str]:
    """The nodes of each organization that the core cannot do without."""
    return frozenset(
        key
        for members in context.words.by_organization(context.core).values()
        if not greatest_quorum(context.snapshot.quorum_sets, context.core - members)
        for key in members
    )


def hosting_margin(context: Context) -> Iterator[Finding]:
    """Fewer countries or ISPs can halt or split the core."""
    rule = "hosting-margin"
    falls = _falls(context, ("countries", "isps"), KINDS)
    if not falls:
        return
    limit = context.policy.threshold(rule)
    grave = [fall for fall in falls if figures.size(fall.after) <= limit]
    sentences = [_fewer(falls, kind) for kind in KINDS]
    for kind in KINDS:
        if places := [_hosted(context, fall) for fall in grave if fall.kind == kind]:
            sentences.append(f"Enough to {VERBS[kind]} it: {', or '.join(places)}.")
    worst = (grave or falls)[0]
    if not grave:
        sentences.append(f"For example: {_hosted(context, worst)}.")
    message = " ".join(filter(None, sentences))
    alert = raised(rule, "warning" if grave else "info", message, worst.after["nodes"] or ())
    yield OneOff(alert, worst.regression(figures.size(worst.after) if grave else None))


def _hosted(context: Context, fall: _Fall) -> str:
    places = context.words.example(fall.unit, fall.after)
    return f"the nodes {'at' if fall.unit == 'isps' else 'in'} {places}"
