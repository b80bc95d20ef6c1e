"""The failure explorer, in the browser, against the Python engine."""

import random

import pytest

from fbasmon import engine, sources
from fbasmon.model.options import Options
from fbasmon.model.snapshot import Node, QuorumSet, Snapshot
from fbasmon.report.paths import organization_page
from tests.report.support import followed, observe, site_of
from tests.support import tier

ASK = """cases => cases.map(([down, faulty]) => {
  const all = network.nodes.map(({ key }) => key);
  const numbers = (keys) => new Set(keys.map((key) => all.indexOf(key)));
  const keys = (nodes) => nodes.map((node) => all[node]).sort();
  const { halted, befouled, split } = impact(network, numbers(down), numbers(faulty));
  return [keys(halted), keys(befouled), split === null ? null : split.map(keys)];
})"""


def with_followers(core, seed):
    """The core, and layers of followers that also list each other."""
    generator = random.Random(seed)
    nodes = list(core.nodes)
    for layer in range(5):
        peers = [f"f{layer}-{number}" for number in range(generator.randint(1, 3))]
        inward = [node.key for node in nodes]
        for key in peers:
            listed = (*generator.sample(inward, 4), *generator.sample(peers, min(2, len(peers))))
            nodes.append(Node(key, QuorumSet(generator.randint(3, len(listed) - 1), listed)))
    return Snapshot(tuple(nodes))


def two_camps():
    """A split core in which each camp is intact on its own: a node needs three of its own four."""
    camps = [tuple(f"{side}{number}" for number in range(4)) for side in "ab"]
    return Snapshot(
        tuple(
            Node(key, QuorumSet(1, inner=(QuorumSet(3, own), QuorumSet(8, own + other))))
            for own, other in (camps, camps[::-1])
            for key in own
        )
    )


def assert_agreement(tab, snapshot, count, largest):
    """Compare seeded failures, and return the engine's answers."""
    result = observe(snapshot).result
    core = result["core"]["nodes"]
    followers = sorted(set(result["network"]["nodes"]) - set(core))
    generator = random.Random(count)
    cases = []
    for _ in range(count):
        failed = generator.sample(core, generator.choice([1, generator.randint(0, largest)]))
        # Failures at random seldom hurt a follower, so aim some at those that one of them lists.
        listed = sorted(snapshot.quorum_sets[generator.choice(followers)].listed & set(followers))
        failed += generator.sample(listed, generator.randint(0, len(listed)))
        generator.shuffle(failed)
        cut = generator.randint(0, len(failed))
        cases.append((failed[:cut], failed[cut:]))

    answers = tab.visit("explorer.html").evaluate(ASK, cases)

    expected = [engine.impact(snapshot, down=down, faulty=faulty) for down, faulty in cases]
    for (down, faulty), (halted, befouled, split), truth in zip(
        cases, answers, expected, strict=True
    ):
        assert (tuple(halted), tuple(befouled)) == (truth.halted, truth.befouled), (down, faulty)
        assert (split is None) == (truth.disjoint_quorums is None), (down, faulty)
        for side in split or ():
            assert all(snapshot.quorum_sets[key].satisfied_by({*side, *faulty}) for key in side)
            assert not {*down, *faulty} & set(side)
        assert not split or not set(split[0]) & set(split[1])
    return expected


def test_it_agrees_on_two_hundred_failures_of_the_real_network(open_tab, real_site, shared):
    snapshot = sources.load(shared / "data/pubnet/2025-11-13.nodes.json")

    answers = assert_agreement(open_tab(real_site), snapshot, 200, 11)

    assert sum(bool(item.intact and item.befouled) for item in answers) >= 10
    assert sum(item.halted != item.befouled for item in answers) >= 10
    assert sum(item.disjoint_quorums is not None for item in answers) >= 10


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_on_tangled_followers(open_tab, tmp_path, seed):
    snapshot = with_followers(tier(5, 4), seed)

    answers = assert_agreement(open_tab(site_of(tmp_path, snapshot)), snapshot, 70, 3)

    assert any(item.intact and item.halted != item.befouled for item in answers)


def test_it_agrees_on_a_split_core(open_tab, tmp_path):
    snapshot = with_followers(two_camps(), 0)
    assert observe(snapshot).result["verdict"] == "split"

    answers = assert_agreement(open_tab(site_of(tmp_path, snapshot)), snapshot, 200, 2)

    assert any({"a0", "b0"} <= set(item.intact) for item in answers)


def test_it_decides_every_split_in_a_tier_of_ten(open_tab, tmp_path):
    snapshot = with_followers(tier(10, 7), 0)

    answers = assert_agreement(open_tab(site_of(tmp_path, snapshot)), snapshot, 60, 12)

    assert sum(item.disjoint_quorums is not None for item in answers) >= 3


def test_a_search_that_is_too_long_is_not_taken_for_safety(open_tab, tmp_path):
    site = site_of(tmp_path, tier(20, 14), options=Options(budget=0.001))

    page = open_tab(site).visit("explorer.html#malicious=nodes:org0-1")

    assert "too hard for a browser" in page.inner_text("#answer")


def test_the_address_keeps_the_choice(open_tab, tmp_path):
    tab = open_tab(site_of(tmp_path, followed()))
    page = tab.visit("explorer.html")

    page.get_by_label("org0.example: down").press("Space")
    assert page.inner_text("#total-halted") == "0"
    page.get_by_role("button", name="Hosts").click()
    page.get_by_label("Host1: down").check()
    assert page.url.endswith("#down=organizations:org0.example&down=isps:host1")

    page.get_by_role("link", name="Skip to the content").press("Enter")
    page.reload()

    assert page.get_by_label("org0.example: down").is_checked()
    assert page.inner_text("#answer").startswith("The network halts.")
    assert page.inner_text("#total-halted") == "7"
    assert "Fan" in page.inner_text("#halted")


def test_a_link_opens_the_list_that_it_ticks(open_tab, story_site):
    page = open_tab(story_site).visit("explorer.html#down=isps:host1")

    assert page.get_by_label("Host1: down").is_visible()


def test_only_the_malicious_split_the_core(open_tab, tmp_path):
    page = open_tab(site_of(tmp_path, followed())).visit("explorer.html")

    page.get_by_role("link", name="A smallest split").click()
    page.get_by_text("split it.").wait_for()
    page.goto(page.url.replace("malicious=", "down="))
    page.get_by_text("The network halts.").wait_for()

    assert page.locator("#side-a").count() == 0


def test_a_profile_links_to_its_own_failure(open_tab, hostile_site):
    page = open_tab(hostile_site).visit(organization_page("../=cmd|' /C calc'!A0"))

    page.get_by_role("link", name="What if it went down?").click()

    assert page.inner_text("#total-failed") == "1"


def test_a_name_that_is_not_in_the_network_is_not_silently_dropped(open_tab, story_site):
    page = open_tab(story_site).visit("explorer.html#down=nodes:fan")

    assert "not in this network: nodes:fan" in page.inner_text("#answer")


def test_without_the_dsets_nobody_is_called_intact(open_tab, incomplete_site):
    site = incomplete_site

    page = open_tab(site).visit("explorer.html#down=nodes:org0-1")

    assert page.inner_text("#total-befouled") == page.inner_text("#total-intact") == "unknown"
    assert page.inner_text("#total-halted") == "0"
    assert page.locator(".mark.intact").count() == 0
