"""The rules on what validators signed, as their history archives show it."""

from collections.abc import Iterator

from fbasmon.alerts.context import Context
from fbasmon.alerts.findings import Condition, Finding, Lapse, Recovery, raised
from fbasmon.alerts.policy import Policy
from fbasmon.alerts.state import AlertState
from fbasmon.model.verification import Fetched, Verification
from fbasmon.naming.phrases import Phrases
from fbasmon.util.text import plain

_SHOWN = 3
_NOT_ASKED = "Archives are no longer asked, so nothing is checked against signatures."


def fork_observed(state: AlertState, fetched: Fetched, words: Phrases) -> Iterator[Finding]:
    """Believed signers externalized different values for one ledger."""
    rule, verification = "fork-observed", fetched.verification
    was = state.conditions.get(rule)
    if fetched.forks:
        fork = fetched.forks[0]
        first, *others = (words.counted(side) for side in fork.sides)
        message = (
            f"The network has forked: validators signed {len(fork.sides)} different values for "
            f"ledger {fork.ledger}. One was signed by {first}."
            + "".join(f" Another was signed by {side}." for side in others[:_SHOWN])
        )
        yield Condition(raised(rule, "critical", message, {k for s in fork.sides for k in s}))
    elif verification.status == "off":
        yield Lapse(rule, _NOT_ASKED)
    # One side's archive falling silent must not pass for agreement.
    elif verification.status != "unavailable" and not (
        was and set(was.alert.keys).intersection(verification.unheard)
    ):
        yield Recovery(rule, "The validators' newest signatures agree on every ledger again.")


def source_mismatch(context: Context) -> Iterator[Finding]:
    """The source gives a core node another quorum set than the one that it signed."""
    state, fetched, words = context.state, context.fetched, context.words
    rule, verification = "source-mismatch", fetched.verification
    if keys := {*verification.contradicted, *verification.still_contradicted}:
        # By node, since a crawler trails each operator in turn through a change.
        state.mismatches = {key: state.mismatches.get(key, 0) + 1 for key in sorted(keys)}
        message = (
            f"The source is wrong about {words.counted(keys)}: the quorum set that it gives is not "
            "the one that was signed. The figures use the signed one."
        )
        severity = context.policy.escalated(rule, max(state.mismatches.values()))
        yield Condition(raised(rule, severity, message, keys), scope=context.scope(rule) | keys)
    elif verification.status == "off":
        state.mismatches = {}
        yield Lapse(rule, _NOT_ASKED)
    # While the archives stand in for a dead source, there is nothing to compare them with.
    elif verification.status != "unavailable" and not (
        fetched.source_failures and fetched.carried_since
    ):
        state.mismatches = {}
        yield Recovery(rule, "No signature contradicts the source any more.")


def unverified(state: AlertState, policy: Policy, verification: Verification) -> Iterator[Finding]:
    """Archives were asked, and none gave fresh evidence."""
    rule, is_unavailable = "unverified", verification.status == "unavailable"
    runs = state.unverified_runs = state.unverified_runs + 1 if is_unavailable else 0
    if runs:
        reasons = "".join(
            f" {_why(archive.name, archive.error)}." for archive in verification.archives[:_SHOWN]
        )
        often = f" for {runs} runs in a row" if runs > 1 else ""
        message = (
            f"No archive has given fresh signatures{often}, so nothing confirms the source."
            f"{reasons}"
        )
        yield Condition(raised(rule, policy.escalated(rule, runs), message))
    elif verification.status == "off":
        yield Lapse(rule, _NOT_ASKED)
    else:
        yield Recovery(rule, "The archives give fresh signatures again.")


def _why(name: str, error: str | None) -> str:
    line = error or "nothing recent from a trusted signer"
    return plain(line if name in line else f"{name}: {line}", 200).rstrip(".")
