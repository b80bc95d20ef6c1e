"""Inputs of every format, made up on the spot."""

import base64
import binascii
import hashlib
import json

import pytest

from fbasmon.sources import load
from fbasmon.util.errors import SourceError
from tests.support import radar_nodes, tier


def strkey(version, raw):
    data = bytes([version]) + raw
    return base64.b32encode(data + binascii.crc_hqx(data, 0).to_bytes(2, "little")).decode()


def key(name):
    """A valid public key that stands for the name."""
    return strkey(0x30, hashlib.sha256(name.encode()).digest())


def keys(names):
    return tuple(map(key, names.split()))


# The first test vector of RFC 8032.
SEED = strkey(
    0x90, bytes.fromhex("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60")
)
OWN_KEY = strkey(
    0x30, bytes.fromhex("d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a")
)
PASSWORD = "hunter2-correct-horse"


def leaks(text):
    """Whether the text holds the password, or any eight characters in a row of the seed."""
    return PASSWORD in text or any(SEED[at : at + 8] in text for at in range(len(SEED) - 7))


def save(directory, content, name="input"):
    """Save bytes, text, or anything else as JSON."""
    if not isinstance(content, bytes):
        content = (content if isinstance(content, str) else json.dumps(content)).encode()
    (directory / name).write_bytes(content)
    return directory / name


def refusal(source, **options):
    """The one line with which the source is refused."""
    with pytest.raises(SourceError) as caught:
        load(source, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def messages(snapshot):
    return {warning.kind: warning.message for warning in snapshot.warnings}


def entry(public_key, threshold=1, validators=("a",), **fields):
    """One node of a Radar list."""
    quorum_set = {"threshold": threshold, "validators": validators, "innerQuorumSets": []}
    return {"publicKey": public_key, "quorumSet": quorum_set, **fields}


def domain(name, quality, size, *, declared=True):
    """A home domain of a configuration, with validators `a1`, `a2` and so on for the name `a`."""
    grade = f'QUALITY="{quality}"\n'
    return f'[[HOME_DOMAINS]]\nHOME_DOMAIN="{name}"\n{grade}' * declared + "".join(
        f'[[VALIDATORS]]\nNAME="{name}{n}"\nHOME_DOMAIN="{name}"\nPUBLIC_KEY="{key(f"{name}{n}")}"\n'
        f'HISTORY="curl {{0}}"\n{"" if declared else grade}'
        for n in range(1, size + 1)
    )


def table(name, *entries, percent=None):
    """A table of a legacy quorum set."""
    threshold = f"THRESHOLD_PERCENT={percent}\n" if percent is not None else ""
    return f"[{name}]\n{threshold}VALIDATORS={json.dumps(entries)}\n"


VALIDATOR = (
    f'DATABASE="postgresql://dbname=core password={PASSWORD}"\n'
    f'NODE_SEED="{SEED} me"\nNODE_IS_VALIDATOR=true\nNODE_HOME_DOMAIN="a"\n'
)
FOUR_DOMAINS = domain("a", "HIGH", 2) + "".join(domain(name, "HIGH", 3) for name in "bcd")


def samples(name="Zürich Café"):
    """A valid text in each format, with the name somewhere in it."""
    nodes = radar_nodes(tier(2, 2))
    nodes[0] |= {"name": name, "dateUpdated": "2025-01-01T00:00:00.000Z"}
    organization = {"id": "o", "name": name, "validators": ["org0-1"]}
    core_set = {"t": 2, "v": ["a", {"t": 1, "v": [name, "a"]}]}
    documents = {
        "node list": nodes,
        "network": {
            "time": "2025-01-01T00:00:00Z",
            "nodes": nodes,
            "organizations": [organization],
        },
        "quorum reply": {
            "nodes": [{"node": node, "distance": 1, "qset": core_set} for node in ("a", name)]
        },
        "bare core list": [{"node": node, "distance": 1, "qset": core_set} for node in ("a", name)],
        "survey": [
            {"publicKey": "a", "radar_name": name, "radar_quorumSet": entry("a")["quorumSet"]}
        ],
        "checker input": {
            "note": name,
            "nodes": [{"node": node, "qset": {"t": 2, "v": keys("a b")}} for node in keys("a b")],
        },
        "python-fbas": {
            "validators": [{"id": node, "qset": "q", "attrs": {"name": name}} for node in "ab"],
            "qsets": {
                "q": {"threshold": 2, "members": ["a", "r"]},
                "r": {"threshold": 1, "members": ["b"]},
            },
        },
    }
    return {
        **{
            kind: json.dumps(document, indent=1, ensure_ascii=False)
            for kind, document in documents.items()
        },
        "automatic": VALIDATOR + FOUR_DOMAINS.replace('"b1"', f'"{name}"'),
        "flat": f"# {name}\nQUORUM_THRESHOLD=2\nQUORUM_SET={list(keys('x y z'))}\nHTTP_PORT=1\n",
        "legacy": f'# {name}\n{VALIDATOR}NODE_NAMES=["{key("x")} x"]\n'
        + table("QUORUM_SET", "$me", "$x", percent=67)
        + table("QUORUM_SET.inner", *keys("y z")),
    }


LOG = (
    "2030-01-01T00:00:00.000 [default INFO] Config from /etc/stellar/stellar-core.cfg\n"
    '2030-01-01T00:00:00.001 GB7LI [default INFO] Using QUORUM_SET: {\n   "t" : 1,\n'
    '   "v" : [\n      "a",\n      { "t" : 1, "v" : [ "b" ] }\n   ]\n}\n\n'
    '2030-01-01T00:00:00.002 [Herder INFO] Quorum: {"node":"GB7LI","qset":{"agree":3}}\n'
    '2030-01-01T00:00:00.003 [Herder WARNING] Cut off: {"ledger": [1, ...\n'
)
HEADERS = "HTTP/1.1 200 OK\nContent-Length: 2146\nContent-Type: application/json\n\n"
PROMPT = "[ada@core1 ~]$ "


def on_each_line(start, text):
    return "".join(start + line for line in text.splitlines(keepends=True))


CAPTURES = {
    "headers": lambda text: HEADERS + text,
    "curl -v": lambda text: f"* Connected\n> GET / HTTP/1.1\n{on_each_line('< ', HEADERS)}{text}",
    "between logs": lambda text: f"{LOG}{HEADERS}{text}\n{LOG}",
    "logs in JSON": lambda text: f'{{"level": "info"}}\n{text}\n{{"nodes": 4}}\n',
    "logs in brackets": lambda text: f'[2030-01-01 00:00] up\n{text}\ntime="2030" level=info\n',
    "prompts": lambda text: f"{PROMPT}cat /etc/file\n{text}\n{PROMPT}",
    "root's prompt": lambda text: f"# cat file\n{text}\nroot@core1:~# exit\n",
    "PowerShell": lambda text: f"PS C:\\> type file\n{text}\nPS C:\\> ",
    "colours": lambda text: f"\x1b[32mada@core1\x1b[0m:~$ cat file\n\x1b[1;39m{text}\x1b[0m\n",
    "a recorded terminal": lambda text: f"\x1b]0;ada\x07$ cat file\n\x1b[?2004l{text}\n$ ",
    "logs as pairs": lambda text: f'msg="a b" pid=1\n{text}\npid=1 seen={{"nodes": 4, ...\n',
    "a caption": lambda text: f'From "core1":\n{text}',
    "an issue": lambda text: f"<!-- Fill in -->\nUNSAFE_QUORUM=true fails:\n```\n{text}\n```\n",
    "fence": lambda text: f"Here's mine:\n\n```text\n{text}\n```\n\nNODE_SEED is [secret]. Why?",
    "fence on the line": lambda text: f"ada: ```{text}```",
    "tildes": lambda text: f"<details>\n\n~~~\n{LOG}~~~\n\n~~~\n{text}\n~~~\n</details>",
    "quoted": lambda text: on_each_line("> ", f"```\n{text}\n```\n") + "\nThanks!",
    "from a page": lambda text: "Copy\n" + on_each_line("\xa0 \xa0", text),
    "YAML": lambda text: "kind: ConfigMap\ndata:\n  file: |\n" + on_each_line("    ", text),
}
