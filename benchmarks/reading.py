"""How long the readers take over large captures: `python -m benchmarks.reading`.

Four times the text should take about four times as long, whatever it is made of.
"""

import json
from time import process_time

from fbasmon.sources.formats.detect import read_snapshot
from fbasmon.util.errors import SourceError

_REPLY = json.dumps([{"publicKey": "a", "quorumSet": {"threshold": 1, "validators": ["a"]}}])
_LOG = "2030-01-01T00:00:00.000 GB7LI [Herder INFO] "
_NOISE = {
    "log lines": f"{_LOG}Got consensus: [seq=7, prev=3a6f1c, txs=212, ops=480]\n",
    "log lines with JSON": f'{_LOG}Quorum information for 7 : {{"agree":21,"cost":2114,"delayed":0,'
    '"disagree":0,"fail_at":6,"hash":"3a6f1c","ledger":7,"phase":"EXTERNALIZE"}\n',
    "opening braces": "{",
    "opening brackets": "[",
    "opening objects": '{"a":',
    "broken objects": '{"a" ',
    "line ends": "\n",
    "fences": "```\n",
    "settings": "NODE_A=1\n",
}


def _seconds(text: str) -> str:
    started = process_time()
    try:
        read_snapshot(text)
        outcome = "read"
    except SourceError:
        outcome = "refused"
    return f"{process_time() - started:5.1f} s {outcome:8}"


def main() -> None:
    """Print the processor time for 16 and 64 MB of each kind, alone and before a reply."""
    print(
        f"{'':20}", *(f"{head:16}" for head in ("16 MB", "64 MB", "16 MB, reply", "64 MB, reply"))
    )
    for kind, noise in _NOISE.items():
        times = [
            _seconds(noise * ((megabytes * 2**20 - 200) // len(noise)) + end)
            for end in ("", f"\n{_REPLY}")
            for megabytes in (16, 64)
        ]
        print(f"{kind:20}", *times, flush=True)


if __name__ == "__main__":
    main()
