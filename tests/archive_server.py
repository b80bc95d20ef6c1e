"""Networks with real keys, and history archives on loopback that hold what they signed.

network = signed_tier()                      # `tier()`, with keys that can sign
with ArchiveServer() as archive:
    archive.publish(network, closed)         # a checkpoint whose last ledger closed then
    fbasmon("run", "--archive", archive.url, "--anchor", ANCHOR, ...)
"""

import gzip
import json

from fbasmon.app import demo_archive
from fbasmon.app.demo_archive import LEDGER_TIME, ledger_at
from fbasmon.model.networks import PASSPHRASES
from fbasmon.sources.archives.reading import STATE_FILE, checkpoint_of, checkpoint_path
from tests.http_server import HttpServer, Reply
from tests.support import tier

PUBLIC = PASSPHRASES["public"]
_LABELS = {}


def key(label):
    """The public key of a label, such as `org0-1` in `tier()`. `checkpoint` can sign with it."""
    _LABELS[demo_archive.key(label)] = label
    return demo_archive.key(label)


ANCHOR = key("org0-1")


def with_real_keys(snapshot):
    """The snapshot, with each key taken as a label and replaced by its public key."""
    return demo_archive.with_keys(snapshot, key)


def signed_tier(organizations=7, threshold=5):
    return with_real_keys(tier(organizations, threshold))


def checkpoint(snapshot, closed, *, ledger=None, ledgers=2, passphrase=PUBLIC, transactions=b""):
    """The unpacked file in which every node that is not down signs the last few ledgers."""
    last = ledger or ledger_at(closed)
    signers = snapshot.quorum_sets.keys() - snapshot.down
    sets = {_LABELS[signer]: snapshot.quorum_sets[signer] for signer in sorted(signers)}
    return b"".join(
        demo_archive.record(
            sets,
            last - back,
            closed - back * LEDGER_TIME,
            passphrase=passphrase,
            transactions=transactions,
        )
        for back in reversed(range(ledgers))
    )


def forged(data, label):
    """The file with a wrong signature in each of a node's statements."""
    data, start = bytearray(data), 0
    head = demo_archive.secret(label).public_key().public_bytes_raw() + bytes(4)
    while (start := data.find(head, start + 1)) > 0:
        if data[start + 40 : start + 44] == (2).to_bytes(4) and data[start + 131] == 64:
            data[start + 140] ^= 1
    return bytes(data)


class ArchiveServer(HttpServer):
    """`files` holds a body, or a `Reply`, by its path in the archive."""

    def __init__(self):
        super().__init__(self._reply)
        self.files = {}

    def publish(self, snapshot, closed, *, ledger=None, **options):
        """Sign a checkpoint, and make it the newest."""
        ledger = ledger or ledger_at(closed)
        self.put(checkpoint(snapshot, closed, ledger=ledger, **options), ledger)

    def put(self, data, ledger):
        self.files[checkpoint_path(checkpoint_of(ledger))] = gzip.compress(data, 1)
        self.files[STATE_FILE] = json.dumps({"version": 1, "currentLedger": ledger}).encode()

    def save(self, directory):
        """Write the archive into a directory, and return that."""
        for path, data in self.files.items():
            (directory / path).parent.mkdir(parents=True, exist_ok=True)
            (directory / path).write_bytes(data)
        return directory

    def _reply(self, request):
        found = self.files.get(request.path[1:].partition("?")[0], Reply(status=404))
        return found if isinstance(found, Reply) else Reply(found)
