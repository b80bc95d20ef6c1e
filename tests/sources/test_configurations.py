"""Several configurations as one network."""

import hashlib
import json

import pytest

from fbasmon.model.snapshot import QuorumSet
from fbasmon.sources import load, load_together
from fbasmon.util.errors import SourceError
from fbasmon.util.strkey import public_key_of
from tests.analysis.networks import analyze_here
from tests.in_process import fbasmon
from tests.sources.support import SEED, leaks, messages, refusal, save, strkey, table

pytestmark = pytest.mark.usefixtures("no_workers")

SEEDS = {name: strkey(0x90, hashlib.sha256(name.encode()).digest()) for name in "abcdw"}
KEYS = {name: public_key_of(seed) for name, seed in SEEDS.items()}


def configuration(name, trusted, head="NODE_IS_VALIDATOR=true\nUNSAFE_QUORUM=true\n"):
    members = ["$self" if other == name else f"{KEYS[other]} {other}" for other in trusted]
    return f'NODE_SEED="{SEEDS[name]} self"\n{head}' + table("QUORUM_SET", *members)


def write(directory, **trusted):
    return [save(directory, configuration(n, trusted[n]), f"{n}.cfg") for n in trusted]


def refused(*sources):
    with pytest.raises(SourceError) as caught:
        load_together([str(source) for source in sources])
    return str(caught.value)


def test_four_files_that_form_two_pairs_give_a_split_and_show_no_seed(tmp_path):
    paths = write(tmp_path, a="ab", b="ab", c="cd", d="cd")
    ran = fbasmon("analyze", *paths, "--json", cwd=tmp_path)
    result = json.loads(ran.stdout)
    assert result["verdict"] == "split"
    assert {frozenset(side) for side in result["disjoint_quorums"]} == {
        frozenset(KEYS[name] for name in pair) for pair in ("ab", "cd")
    }
    assert not any(seed[:12] in ran.stdout + ran.stderr for seed in SEEDS.values())


def test_each_file_speaks_for_its_node_alone_in_any_order(tmp_path):
    paths = write(tmp_path, a="abcd", b="abcd", c="abc")
    snapshot = load_together(paths)
    assert snapshot == load_together(paths[::-1])
    assert {node.name: node.quorum_set and node.quorum_set.size for node in snapshot.nodes} == {
        "a": 4,
        "b": 4,
        "c": 3,
        "d": None,
    }
    assert (snapshot.warnings, snapshot.transitive) == ((), True)


def test_a_directory_stands_for_its_configurations_or_those_of_its_folders(tmp_path):
    together, apart = tmp_path / "together", tmp_path / "apart"
    together.mkdir()
    expected = load_together(write(together, a="ab", b="ab"))
    for name in ("README.md", "a.cfg.bak", "._a.cfg", "stellar.toml"):
        save(together, "something else", name)
    for name in "ab":
        (apart / name).mkdir(parents=True)
        save(apart / name, configuration(name, "ab"), "core.cfg")
    assert load(together) == load(apart) == expected

    save(apart / "b", configuration("a", "ab"), "core.cfg")
    assert refusal(apart).startswith("a/core.cfg and b/core.cfg are both for the node G")


def test_a_directory_without_configurations_is_refused(tmp_path):
    assert "holds no .cfg file" in refusal(tmp_path)


def test_a_key_before_the_file_stands_in_for_its_seed(tmp_path):
    shared = save(tmp_path, table("QUORUM_SET", *(KEYS[name] for name in "abcd")), "x=y.cfg")
    snapshot = load_together([f"{KEYS[name]}={shared}" for name in "abc"])
    quorum_set = QuorumSet(3, tuple(KEYS[name] for name in "abcd"))
    assert snapshot.quorum_sets == {KEYS[name]: quorum_set for name in "abc"}
    assert load(f"{KEYS['a']}={shared}") == load(shared)


def test_a_node_that_does_not_validate_follows_but_counts_for_nobody(tmp_path):
    paths = write(tmp_path, a="abcd", b="abcd", c="abcd")
    for name, trusted in (("d", "abcd"), ("w", "abc")):
        text = configuration(name, trusted, "NODE_IS_VALIDATOR=false\nUNSAFE_QUORUM=true\n")
        paths.append(save(tmp_path, text, f"{name}.cfg"))
    snapshot = load_together(paths)
    result = analyze_here(snapshot)
    assert set(result["core"]["nodes"]) == {KEYS[name] for name in "abc"}
    assert result["margins"]["nodes"]["blocking"]["size"] == 1
    assert KEYS["w"] in result["network"]["nodes"]
    assert messages(snapshot)["not-a-validator"].endswith("no votes: d.")


def test_a_warning_names_the_files_that_earn_it(tmp_path):
    for name in "ab":
        save(tmp_path, configuration(name, "ab", "NODE_IS_VALIDATOR=true\n"), f"{name}.cfg")
    assert messages(load(tmp_path))["refused-by-core"].startswith("a.cfg and b.cfg: stellar-core")


def test_each_mistake_is_named_with_its_file(tmp_path):
    (good,) = write(tmp_path, a="ab")
    text = configuration("b", "ab")
    for content, cause in [
        (text.replace("NODE_SEED", "#"), "other: no NODE_SEED here tells which node this is"),
        (text.replace(SEEDS["b"], "SXXXXXXXX"), "as KEY=FILE"),
        (configuration("a", "ab"), "a.cfg and other are both for the node"),
        ([{"publicKey": "a"}], "other: this is JSON, not a configuration"),
    ]:
        assert cause in refused(good, save(tmp_path, content, "other"))
    assert "gone.cfg: no such file" in refused(good, tmp_path / "gone.cfg")
    assert "give a URL alone" in refused(good, "http://127.0.0.1/v1")
    line = refused(f"{SEED}={good}", good)
    assert "a.cfg: what stands before = is no public key" in line
    assert not leaks(line)


def test_files_of_different_networks_are_refused(tmp_path):
    for name in "ab":
        save(tmp_path, configuration(name, "ab", f'NETWORK_PASSPHRASE="{name}"\n'), f"{name}.cfg")
    assert "a.cfg and b.cfg differ in NETWORK_PASSPHRASE" in refusal(tmp_path)
