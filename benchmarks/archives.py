"""What checking signatures costs: `python -m benchmarks.archives`.

It times unchanged runs with and without three archives on loopback, each with 30 signers and 64
ledgers, and then how long `analyze` takes to refuse the most costly files, under a memory cap.
"""

import gzip
import json
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median
from struct import pack

from benchmarks.measure import CHECKOUT, FBASMON, as_installed, file_sizes, measure, report_targets
from benchmarks.networks import even_tier
from fbasmon.app import demo_archive
from fbasmon.model.networks import PASSPHRASES
from fbasmon.model.snapshot import QuorumSet
from fbasmon.sources import load
from fbasmon.sources.archives.reading import LEDGERS, STATE_FILE, checkpoint_path
from fbasmon.sources.formats import scp

_CLOSED = datetime(2026, 1, 5, tzinfo=UTC)
_LEDGER = demo_archive.ledger_at(_CLOSED)
_ARCHIVES = ("one", "two", "three")
_ROUNDS = 9
_CAP_MEGABYTES = 512


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def _serving(directory: Path) -> Iterator[str]:
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=str(directory))) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def _publish(directory: Path) -> None:
    """Write a node list, and archives in which all its nodes sign every ledger."""
    tier = even_tier(10)
    labels, text = [entry["publicKey"] for entry in tier], json.dumps(tier)
    for label in labels:
        text = text.replace(label, demo_archive.key(label))
    (directory / "nodes.json").write_text(text)
    signers = dict.fromkeys(labels, load(directory / "nodes.json").quorum_sets[_anchor()])
    records = (
        demo_archive.record(
            signers,
            _LEDGER - back,
            _CLOSED - back * demo_archive.LEDGER_TIME,
            passphrase=PASSPHRASES["public"],
        )
        for back in reversed(range(LEDGERS))
    )
    files = {
        STATE_FILE: json.dumps({"currentLedger": _LEDGER}).encode(),
        checkpoint_path(_LEDGER): gzip.compress(b"".join(records)),
    }
    for archive in _ARCHIVES:
        for path, data in files.items():
            (directory / archive / path).parent.mkdir(parents=True)
            (directory / archive / path).write_bytes(data)


def _anchor() -> str:
    return demo_archive.key("org0-0")


def _runs(scratch: Path, url: str) -> tuple[float, float]:
    """Return the seconds that verification adds, and the bytes that a verified run stores."""
    flags = {"off": [], "confirmed": [f"--archive={url}/{name}" for name in _ARCHIVES]}
    found: dict[str, list[tuple[float, float, int]]] = {status: [] for status in flags}
    # In turns, so that other load on the machine falls on both alike.
    for minutes in range(_ROUNDS + 2):
        for status, archives in flags.items():
            data, site = scratch / status / "data", scratch / status / "site"
            command = [*FBASMON, "run", "--json", f"--source={url}/nodes.json", *archives]
            command += [f"--data={data}", f"--site={site}", f"--anchor={_anchor()}"]
            command += ["--time", (_CLOSED + timedelta(minutes=minutes)).isoformat()]
            before = sum(file_sizes(data))
            run = measure(command, CHECKOUT, as_installed(scratch))
            if json.loads(run.stdout)["verification"]["status"] != status:
                raise SystemExit(f"The run's verification is not {status}.")
            found[status].append((run.seconds, run.cpu_seconds, sum(file_sizes(data)) - before))
    print(f"{'An unchanged run':24}{'seconds':>10}{'processor':>10}{'bytes':>10}")
    # The first two runs analyse the network and compile the program.
    rows = [list(map(median, zip(*runs[2:], strict=True))) for runs in found.values()]
    rows.append([verified - plain for plain, verified in zip(*rows, strict=True)])
    for name, (seconds, cpu, size) in zip(("no archive", "three", "added"), rows, strict=True):
        print(f"{name:24}{seconds:10.2f}{cpu:10.2f}{size:10.0f}")
    return rows[2][0], rows[1][2]


def _costly_files() -> dict[str, bytes]:
    def sets(*quorum_sets: bytes) -> bytes:
        body = pack(">II", 0, len(quorum_sets)) + b"".join(quorum_sets) + bytes(8)
        return pack(">I", 2**31 | len(body)) + body

    def wide(number: int) -> bytes:
        keys = (pack(">III24x", 0, number, key) for key in range(scp.MAX_KEYS))
        return pack(">II", 1, scp.MAX_KEYS) + b"".join(keys) + bytes(4)

    signers = dict.fromkeys(map(str, range(1000)), QuorumSet(1, (_anchor(),)))
    foreign = [demo_archive.record(signers, _LEDGER - back, _CLOSED) for back in range(5)]
    most_statements = b"".join(foreign) * (scp.MAX_COUNTS["statements"] // 5000)
    most_sets = sets(*map(wide, range(19)), *[pack(">III", 1, 0, 0)] * 199_000)
    return {
        "4 GB of gzip": gzip.compress(foreign[0]) + gzip.compress(bytes(2**20)) * 4096,
        "endless empty gzip": gzip.compress(foreign[0]) + gzip.compress(b"") * 3_000_000,
        "endless padding": gzip.compress(foreign[0]) + bytes(60_000_000) + b"?",
        "too many statements": most_statements + foreign[0],
        "too many quorum sets": most_sets * 2,
        "deep nesting": sets(pack(">III", 1, 0, 1) * 2_000_000),
        "another network, at the limits": most_sets + most_statements,
    }


def _refusals(scratch: Path) -> float:
    """Return the longest time that the whole command took."""
    print(f"\n{'Refusing':32}{'seconds':>10}{'processor':>10}")
    # It must exit with 1 and say one line, and not one about memory.
    capped = f'ulimit -v {_CAP_MEGABYTES * 1024}; "$@" 2>&1; test $? = 1'
    longest = 0.0
    for name, data in _costly_files().items():
        (path := scratch / "costly").write_bytes(data)
        command: list[str | Path] = ["sh", "-c", capped, "sh", *FBASMON, "analyze", path]
        run = measure(command, CHECKOUT, as_installed(scratch))
        if len(run.stdout.splitlines()) != 1 or "memory" in run.stdout.lower():
            raise SystemExit(f"{name}: {run.stdout}")
        cause = run.stdout.partition("costly: ")[2].partition(";")[0]
        print(f"{name:32}{run.seconds:10.2f}{run.cpu_seconds:10.2f}  {cause}")
        longest = max(longest, run.seconds)
    return longest


def main() -> int:
    """Print the medians of nine runs of each kind, and the time of each refusal."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        _publish(scratch)
        with _serving(scratch) as url:
            added, stored = _runs(scratch, url)
        longest = _refusals(scratch)
    targets = {
        "three archives add at most 0.3 s": added <= 0.3,
        "a verified, unchanged run stores under 2 kB": stored < 2000,
        f"bad input is refused within 2 s, in {_CAP_MEGABYTES} MB of address space": longest <= 2,
    }
    return report_targets(targets)


if __name__ == "__main__":
    sys.exit(main())
