"""Networks for the engine's tests, and a way to analyse them without a child process."""

import random
import re
from functools import cache

from benchmarks import networks as invented
from fbasmon.engine.analyzer import analyze_with
from fbasmon.engine.job import run_here
from fbasmon.model.options import Options
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.sources.formats.radar import read_nodes


def analyze_here(snapshot, options=None):
    return analyze_with(run_here, snapshot, options or Options())


def analyze_only(figures, snapshot, options=None):
    """Run just the jobs whose first path matches the pattern `figures`."""

    def run(task, jobs):
        return run_here(task, [job for job in jobs if re.fullmatch(figures, job.yields[0])])

    return analyze_with(run, snapshot, options or Options())


def network(**quorum_sets):
    """Take `a=(2, "abc")` for a node a that needs two of a, b and c."""
    return Snapshot(tuple(Node(key, QuorumSet(t, tuple(v))) for key, (t, v) in quorum_sets.items()))


def flat_network(keys, threshold):
    return Snapshot(tuple(Node(key, QuorumSet(threshold, tuple(keys))) for key in keys))


@cache
def random_network(seed):
    """Up to eight nodes in layers, with nested sets, repeats, unlisted keys and partial groups."""
    draw = random.Random(seed)
    keys = draw.sample("abcdefghijkl", draw.randint(2, 8))
    ends = sorted({*draw.sample(range(1, len(keys) + 1), draw.randint(1, 2)), len(keys)})
    strictness = draw.choice([0.3, 0.55, 0.55, 0.7])

    def quorum_set(visible, depth):
        validators = draw.sample(visible, draw.randint(max(1, len(visible) // 2), len(visible)))
        validators += draw.choices([[], ["unlisted"], validators[:1]], [20, 1, 1])[0]
        inner = [quorum_set(visible, depth + 1) for _ in range(2 - depth) if draw.random() < 0.25]
        size = len(validators) + len(inner)
        threshold = int(size * draw.uniform(strictness, strictness + 0.25)) + 1
        odd = draw.choices([threshold, 0, size + 1], [60, 1, 1])[0]
        return QuorumSet(odd, tuple(validators), tuple(inner))

    nodes = []
    for at, key in enumerate(keys):
        end = next(end for end in ends if end > at)
        start = draw.choices([0, at], [12, 1])[0]
        twin = nodes and at not in ends and draw.random() < 0.4
        nodes.append(
            Node(
                key,
                nodes[-1].quorum_set if twin else quorum_set(keys[start:end], 0),
                home_domain=draw.choice(["p.example", "q.example", "r.example", None]),
                country=draw.choice(["DE", "US", "JP"]),
                validating=draw.random() > 0.15,
            )
        )
    return Snapshot(tuple(nodes))


def uneven_tier(organizations, seed=0, share=0.7):
    return read_nodes(invented.uneven_tier(organizations, seed, share))


def random_organizations(seed):
    """Up to nine nodes in organizations that are listed whole, the first ones by nearly all."""
    draw = random.Random(seed)
    keys, organizations = draw.sample("abcdefghijkl", draw.randint(5, 9)), []
    while keys:
        own = tuple(keys.pop() for _ in range(min(len(keys), draw.choice([1, 1, 2, 2, 3]))))
        organizations.append(QuorumSet(draw.choice([*range(1, len(own) + 1), len(own)]), own))
    nodes = []
    for own in organizations:
        trusted = [other for at, other in enumerate(organizations) if draw.random() < 0.85**at]
        threshold = int(len(trusted) * draw.uniform(0.45, 0.95)) + 1
        nodes += [Node(key, QuorumSet(threshold, inner=tuple(trusted))) for key in own.validators]
    return Snapshot(tuple(nodes))
