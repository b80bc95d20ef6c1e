"""What people bring by mistake: each named for what it is, with what to give instead."""

import re

from fbasmon.sources.formats.core_json import FULL_QUERY
from fbasmon.util.errors import SourceError

_ASK_CORE = f"ask stellar-core for {FULL_QUERY}"
_MOBILECOIN = (
    "this is MobileCoin's network configuration, which names peers by address; "
    "give a crawl of that network, as a JSON list of nodes with publicKey and quorumSet"
)
STELLAR_TOML = "this is a stellar.toml, which holds no quorum set in force; give a stellar-core.cfg"

# The first row of which a document has any field says what it is.
_DOCUMENTS = {
    "info": f"this is stellar-core's /info, which holds no quorum sets; {_ASK_CORE}",
    "qset slots": f"this is /quorum for one node only, without transitive=true; {_ASK_CORE}",
    "authenticated_peers": f"this is stellar-core's /peers, with no quorum sets; {_ASK_CORE}",
    "you scp": f"this is stellar-core's /scp, which lists no network; {_ASK_CORE}",
    "metrics": f"this is stellar-core's /metrics, with no quorum sets; {_ASK_CORE}",
    "topology": f"this is a survey of who is connected, not of who is trusted; {_ASK_CORE}",
    "broadcast_peers tx_source_urls": _MOBILECOIN,
    "publicKey": "this is one node, not a list of them; give Radar's /v1, or nodes within [ ]",
    "t threshold": "this is one quorum set, not a network; give a list of nodes with their sets",
    "currentBuckets": "this is a history archive's state; give the archive's URL as --archive",
    "horizon_version": "this is Horizon, which knows no quorum sets; give Radar's /v1",
    "verdict": "this is a result of fbasmon; give the source that it was made from",
    "exception error message": "it holds a server's error message and no nodes; try again later",
}
_MOBILECOIN_SETTING = re.compile(
    r"(?m)^[ \t]*+(\[++quorum_set[\].]|quorum_set[ \t]*+=[ \t]*+\{"
    r"|(broadcast_peers|tx_source_urls)[ \t]*+=)"
)
# SEP-1. Early ones have a [QUORUM_SET], which only suggests whom to trust.
_STELLAR_TOML_SETTING = re.compile(
    r"(?m)^[ \t]*+(\[++[ \t]*+(?i:DOCUMENTATION|CURRENCIES|PRINCIPALS)[ \t]*+\]"
    r"|(VERSION|ACCOUNTS|OUR_VALIDATORS|ASSET_VALIDATOR|(URI_REQUEST_)?SIGNING_KEY|HORIZON_URL"
    r"|(FEDERATION|AUTH|TRANSFER|KYC|DIRECT_PAYMENT|ANCHOR_QUOTE)_SERVER\w*+|WEB_AUTH_\w++"
    r"|ORG_[A-Z_]++)[ \t]*+=|HISTORY[ \t]*+=[ \t]*+\[)"
)
# People copy these from a stellar.toml into a configuration, which then has a QUALITY too.
_STELLAR_TOML_VALIDATOR = re.compile(r"(?m)^[ \t]*+(ALIAS|DISPLAY_NAME)[ \t]*+=")
_CORE_ONLY_SETTING = re.compile(
    r"(?m)^[ \t]*+(NODE_SEED|NODE_IS_VALIDATOR|DATABASE|HTTP_PORT|PEER_PORT"
    r"|UNSAFE_QUORUM|FAILURE_SAFETY)[ \t]*+="
)
_MARKUP = re.compile(r"(?im)\A\s*+<[a-z!?]|^<(!doctype|html)")
_EXAMINED = 2**20


def refuse_other_toml(text: str) -> None:
    """Refuse the TOML files that resemble a `stellar-core.cfg`."""
    if _CORE_ONLY_SETTING.search(text, 0, _EXAMINED):
        return
    if _MOBILECOIN_SETTING.search(text, 0, _EXAMINED) and "VALIDATORS" not in text:
        raise SourceError(_MOBILECOIN)
    copied = _STELLAR_TOML_VALIDATOR.search(text, 0, _EXAMINED) and "QUALITY" not in text
    if copied or _STELLAR_TOML_SETTING.search(text, 0, _EXAMINED):
        raise SourceError(STELLAR_TOML)


def named_document(document: object) -> SourceError | None:
    """Return the refusal of a JSON document that is known to be something else."""
    fields = document.keys() if isinstance(document, dict) else set()
    found = (what for signs, what in _DOCUMENTS.items() if fields & set(signs.split()))
    return next(map(SourceError, found), None)


def unknown(text: str = "") -> SourceError:
    """Return the refusal of a text in which nothing was found."""
    if _MARKUP.search(text, 0, _EXAMINED):
        return SourceError(
            "it is an HTML page, not network data; use the raw file or the API's URL"
        )
    return SourceError(
        "the format is not recognized; give the JSON of Radar, stellar-core or python-fbas, "
        "or a stellar-core.cfg"
    )
