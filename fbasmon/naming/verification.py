"""How far signatures bear a run out, in words."""

from fbasmon.model.verification import Verification
from fbasmon.naming.names import Names
from fbasmon.util.text import listing, plural

LABELS = {
    "confirmed": "Confirmed by signatures",
    "partial": "Partly confirmed by signatures",
    "contradicted": "Contradicted by signatures",
    "unavailable": "Not verified",
    "off": "Not checked against signatures",
}


def describe(verification: Verification, names: Names) -> str:
    """Return a sentence or two, which follow the status's label or stand alone."""
    if verification.status == "off":
        return "No history archive was asked, so the figures rest on the source's word."

    def nodes(keys: tuple[str, ...]) -> str:
        return listing(sorted(map(names.node, keys), key=str.casefold), 4)

    signed = len(verification.confirmed) + len(verification.contradicted)
    asked = len(verification.archives)
    if verification.status == "unavailable":
        sentences = [
            f"No fresh signature came from the {plural(asked, 'history archive')} asked, "
            "so the figures rest on the source's word."
        ]
    else:
        useful = sum(not report.error for report in verification.archives)
        core = plural(signed + len(verification.unheard), "core node")
        sentences = [
            f"{signed} of {core} signed their quorum sets up to ledger {verification.ledger:,}, "
            f"in {useful} of {plural(asked, 'history archive')}."
        ]
        if verification.unheard:
            sentences.append(f"Not heard: {nodes(verification.unheard)}.")
    if overruled := (*verification.contradicted, *verification.still_contradicted):
        sentences.append(
            f"For {nodes(overruled)} the source gives another quorum set, "
            "and the signed one is used."
        )
    return " ".join(sentences)
