"""Which nodes could fail together: those of one organization, country or ISP."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal

from fbasmon.model.snapshot import Snapshot

Grouping = Literal["organizations", "countries", "isps"]
GROUPINGS: tuple[Grouping, ...] = ("organizations", "countries", "isps")

_LEGAL_FORMS = (
    "ab ag as bv co company corp corporation gmbh inc incorporated kg kk limited llc llp lp ltd "
    "ltda nv oy oyj plc private pte pty pvt sa sarl sas se sl spa srl sro ug"
)
_REGIONS = (
    "africa america americas apac asia australia brasil brazil canada china deutschland emea eu "
    "europe finland france germany global india international ireland japan korea netherlands "
    "north nova pacific singapore south sweden uk us usa"
)
_TRADE_WORDS = "cloud com data hosting net online services technologies technology web"
_FILLER = frozenset(f"{_LEGAL_FORMS} {_REGIONS} {_TRADE_WORDS}".split())


@lru_cache(maxsize=4096)
def fold_isp(name: str) -> str:
    """Reduce an ISP's name to its brand: "Contabo Asia Private Limited" becomes "contabo".

    Only trailing words go, so "China Telecom" and "Korea Telecom" stay apart.
    """
    text = unicodedata.normalize("NFKC", name).casefold()
    text = re.sub(r"\.(com|net)\b", " ", text).replace(".", "")
    words = re.findall(r"\w+", text)
    while len(words) > 1 and words[-1] in _FILLER:
        words.pop()
    return " ".join(words) or text.strip()


def groups(
    snapshot: Snapshot, grouping: Grouping, isp_aliases: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Return the group of each node that has one."""
    if grouping == "organizations":
        return {node.key: node.organization for node in snapshot.nodes if node.organization}
    if grouping == "countries":
        return {node.key: node.country for node in snapshot.nodes if node.country}
    aliases = {fold_isp(name): fold_isp(host) for name, host in (isp_aliases or {}).items()}
    folded = {node.key: fold_isp(node.isp) for node in snapshot.nodes if node.isp}
    return {key: aliases.get(isp, isp) for key, isp in folded.items()}
