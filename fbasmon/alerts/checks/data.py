"""The rules on the monitor's own sight: its data and its analysis."""

from collections.abc import Iterator, Mapping

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Condition, Finding, Lapse, Recovery, raised
from fbasmon.alerts.gaps import MOST_RUNS
from fbasmon.alerts.state import Loss
from fbasmon.diff.edits import grouped
from fbasmon.model.figures import is_essential
from fbasmon.util.text import listing, plain, plural

INCOMPLETE = "analysis-incomplete"

_PLURALS = {"entry": "entries", "quorum set": "quorum sets", "organization": "organization"}


def data_gap(context: Context) -> Iterator[Finding]:
    """The source has lost something that the figures rest on."""
    rule, gap = "data-gap", context.gap
    if gap.carried:
        collapse = (
            "Nodes with a quorum set: {} → {}. ".format(*gap.collapse) if gap.collapse else ""
        )
        message = (
            f"The source has lost {_losses(context, gap.carried)}. {collapse}"
            f"Its crawler may be at fault, so the last known values are used for {MOST_RUNS} runs "
            "at most."
        )
        scope = context.scope(rule).union(gap.carried)
        yield Condition(raised(rule, "warning", message, gap.carried), scope=scope)
    elif gap.believed:
        yield Lapse(
            rule,
            f"After {MOST_RUNS} runs the source still lacks {_losses(context, gap.believed)}. "
            "That is now taken as true.",
        )
    else:
        yield Recovery(rule, "The data gap has closed: the figures rest on the source alone again.")


def _losses(context: Context, losses: Mapping[str, Loss]) -> str:
    return "; ".join(
        f"the {loss if len(keys) == 1 else _PLURALS[loss]} of {context.words.counted(keys, 4)}"
        for loss, keys in grouped(losses, losses.__getitem__)
    )


def analysis_incomplete(context: Context) -> Iterator[Finding]:
    """Something is `missing`."""
    rule, missing = INCOMPLETE, context.result["missing"]
    if not missing:
        yield Recovery(rule, "The analysis is complete again.")
        return
    needed = [gap for gap in missing if _is_needed(gap["what"], context)]
    grave = needed + [gap for gap in missing if gap.get("reason") == "error"]
    was = context.state.conditions.get(rule)
    if was and was.alert.severity != "info" and not grave:
        yield Recovery(rule, "The analysis finds all that the alerts need again.")
    paths = list(dict.fromkeys(gap["what"] for gap in (*grave, *missing)))
    what = f"{plural(len(paths), 'figure')} ({listing(paths, 4)})"
    if context.result["verdict"] == "unknown":
        what = "the verdict, so a split would go unnoticed"
    elif needed:
        what += ", so a fall of a margin could go unnoticed"
    reasons = list(dict.fromkeys(plain(gap["why"], 300).rstrip(".") for gap in grave or missing))
    message = f"The analysis could not find {what}. Why: {'; '.join(reasons[:2])}."
    # Losing the verdict is news even while the margins are missing.
    scope = context.scope(rule) | {"verdict"}.intersection(paths)
    yield Condition(raised(rule, "warning" if grave else "info", message), scope=scope)


def analysis_failed(reason: str) -> Condition:
    """There is no result at all."""
    message = f"The analysis failed, so nothing is being watched. Why: {plain(reason, 300)}"
    return Condition(raised(INCOMPLETE, "warning", message))


def _is_needed(path: str, context: Context) -> bool:
    return is_essential(path) or (bool(context.watched) and path.startswith("exposure"))
