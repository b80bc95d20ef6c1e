"""Small networks, and a way to run the command as a user would."""

import json
import os
import subprocess
import sys
from pathlib import Path

from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from tests import warm

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "fbasmon"]
WARM_COMMAND = [*warm.PYTHON, "-m", "fbasmon"]


def fbasmon(*arguments, cwd, env=None, stdin=None, timeout=300):
    """Run the command in a process of its own."""
    sets_up_python = any(name.startswith(("PYTHON", "LC_", "LANG")) for name in env or ())
    words = list(map(str, arguments))
    return subprocess.run(
        [*(COMMAND if sets_up_python or "--memory" in words else WARM_COMMAND), *words],
        cwd=cwd,
        env={**os.environ, **(env or {})},
        input=stdin,
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
    )


def tier_keys(organization):
    """The keys of an organization's three nodes in `tier`."""
    return tuple(f"org{organization}-{number}" for number in (1, 2, 3))


def tier_quorum_set(organizations, threshold):
    """`threshold` of the numbered organizations, each needing two of its three nodes."""
    return QuorumSet(threshold, inner=tuple(QuorumSet(2, tier_keys(o)) for o in organizations))


def tier(organizations=7, threshold=5):
    """An even tier, in which each organization has a country and an ISP of its own."""
    quorum_set = tier_quorum_set(range(organizations), threshold)
    return Snapshot(
        tuple(
            Node(
                key,
                quorum_set,
                name=f"Org{o} node {key[-1]}",
                home_domain=f"org{o}.example",
                country=f"X{chr(ord('A') + o % 26)}",
                isp=f"Host{o}",
                validating=True,
            )
            for o in range(organizations)
            for key in tier_keys(o)
        )
    )


def radar_nodes(snapshot):
    """The snapshot as Radar's `/v1/node` would list it."""

    def encode(quorum_set):
        return {
            "threshold": quorum_set.threshold,
            "validators": list(quorum_set.validators),
            "innerQuorumSets": [encode(inner) for inner in quorum_set.inner],
        }

    return [
        {
            "publicKey": node.key,
            "name": node.name,
            "organizationId": node.organization_id,
            "homeDomain": node.home_domain,
            "geoData": {"countryCode": node.country},
            "isp": node.isp,
            "isValidating": node.validating,
            "quorumSet": node.quorum_set and encode(node.quorum_set),
        }
        for node in snapshot.nodes
    ]


def write_nodes(path, snapshot):
    """Save the snapshot as a node list, and return the path."""
    path.write_text(json.dumps(radar_nodes(snapshot)))
    return path
