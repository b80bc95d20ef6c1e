import pytest

from fbasmon.model.networks import PASSPHRASES
from fbasmon.model.snapshot import QuorumSet
from fbasmon.sources import load, load_core_config
from fbasmon.util.errors import SourceError
from tests.sources.support import (
    FOUR_DOMAINS,
    OWN_KEY,
    SEED,
    VALIDATOR,
    domain,
    key,
    keys,
    messages,
    refusal,
    save,
    table,
)

SEEDLESS = VALIDATOR.replace("NODE_SEED", "#NODE_SEED")


@pytest.fixture
def config(tmp_path):
    return lambda text, **options: load_core_config(save(tmp_path, text), **options)


def of(threshold, names="", *inner):
    return QuorumSet(threshold, tuple(names.split()), inner)


def named(config):
    """The quorum set with each key replaced by its name."""
    names = {node.key: node.name for node in config.nodes}

    def rename(part):
        members = tuple(names[member] for member in part.validators)
        return QuorumSet(part.threshold, members, tuple(map(rename, part.inner)))

    return rename(config.quorum_set)


def test_all_four_qualities_give_the_set_that_stellar_cores_own_test_expects(shared):
    low = of(3, "f1 g1 h1", of(2, "e1 e2 e3"))
    medium = of(4, "i1 j1", low, of(2, "c1 c2"), of(2, "d1 d2"))
    high = of(3, "", medium, of(2, "K1 K2 K3"), of(2, "a1 a2 a3"), of(2, "b1 b2 b3"))
    critical = of(4, "", high, of(2, "L1 L2 L3"), of(2, "M1 M2 M3"), of(2, "N1 N2 N3"))
    config = load_core_config(shared / "data/core-config/example-all-qualities.cfg")
    assert named(config) == critical
    assert config.own_key == "a3"


@pytest.mark.parametrize(
    ("name", "shape", "nodes"),
    [
        ("pubnet-2026-08-25-ten-orgs", [(7, 10)] + [(2, 3)] * 10, 30),
        ("pubnet-2025-01-full-validator", [(5, 7)] + [(2, 3)] * 6 + [(3, 5)], 23),
        ("pubnet-2025-captive", [(5, 7)] + [(2, 3)] * 7, 21),
        ("testnet-validator", [(2, 2), (2, 3)], 4),
        ("legacy-testnet", [(2, 3)], 3),
        ("legacy-pubnet-2017", [(4, 5)], 5),
        ("legacy-nested", [(4, 5), (3, 3), (2, 4), (3, 3)], 12),
    ],
)
def test_real_configurations_give_their_thresholds(shared, name, shape, nodes):
    snapshot = load(shared / f"data/core-config/{name}.cfg")
    (quorum_set,) = set(snapshot.quorum_sets.values())
    assert sorted((part.threshold, part.size) for part in quorum_set.walk()) == sorted(shape)
    assert len(snapshot.quorum_sets) == nodes
    assert "as if every validator it lists shared" in messages(snapshot)["assumed-quorum-sets"]


def test_an_unfilled_template_is_refused_at_its_line(shared):
    line = refusal(shared / "data/core-config/pubnet-2026-07-quickstart.cfg")
    assert "this is a template, with a placeholder at line 4" in line


def test_a_lower_quality_is_one_member_and_lone_validators_are_unwrapped(config):
    text = "".join(domain(name, "HIGH", 3) for name in "abc") + domain("m", "MEDIUM", 2)
    text += domain("n", "MEDIUM", 1, declared=False) + domain("l", "LOW", 1)
    high = [of(2, f"{name}1 {name}2 {name}3") for name in "abc"]
    assert named(config(text)) == of(3, "", *high, of(3, "n1 l1", of(2, "m1 m2")))


def test_a_critical_level_needs_all_its_members(config):
    text = "".join(domain(name, "CRITICAL", 3) for name in "abc") + domain("d", "HIGH", 4)
    critical = [of(2, f"{name}1 {name}2 {name}3") for name in "abc"]
    assert named(config(text)) == of(4, "", *critical, of(3, "d1 d2 d3 d4"))


@pytest.mark.parametrize(("percent", "threshold"), [(None, 3), (67, 3), (66, 2), (1, 1), (100, 3)])
def test_a_legacy_percentage_rounds_up(config, percent, threshold):
    text = table("QUORUM_SET", *keys("a b c"), percent=percent)
    assert config(text).quorum_set == QuorumSet(threshold, keys("a b c"))


def test_an_alias_may_be_defined_anywhere_and_is_the_second_word_only(config):
    text = f'PREFERRED_PEER_KEYS=["{key("p")} p and more"]\n' + domain("v", "LOW", 1)
    text += table("QUORUM_SET", "$p", "$v1") + table("QUORUM_SET.x", f"{key('z')} z")
    assert named(config(text)) == of(3, "p v1 z")


def test_the_node_joins_its_domain_under_the_key_of_its_seed(config):
    found = config(VALIDATOR + FOUR_DOMAINS)
    assert found.own_key == OWN_KEY
    assert QuorumSet(2, (*keys("a1 a2"), OWN_KEY)) in found.quorum_set.inner
    assert [(n.name, n.home_domain) for n in found.nodes if n.key == OWN_KEY] == [("me", "a")]
    assert found.warnings == ()


def test_a_node_that_does_not_validate_stays_out(config):
    text = VALIDATOR.replace("=true", "=false") + domain("b", "HIGH", 3)
    assert {node.name for node in config(text).nodes} == {"b1", "b2", "b3"}


def test_a_legacy_set_does_not_gain_the_node_which_only_follows_it(read):
    snapshot = read(VALIDATOR + table("QUORUM_SET", *keys("a b c d")))
    assert snapshot.quorum_sets[OWN_KEY] == QuorumSet(3, keys("a b c d"))


def test_a_missing_seed_only_leaves_the_node_out(config):
    automatic = config(SEEDLESS + FOUR_DOMAINS)
    assert QuorumSet(2, keys("a1 a2")) in automatic.quorum_set.inner
    legacy = config(table("QUORUM_SET", "$self", *keys("a b c d")) + table("QUORUM_SET.x", "$self"))
    assert legacy.quorum_set == QuorumSet(3, keys("a b c d"))
    for found in (automatic, legacy):
        assert found.own_key is None
        assert "left out" in messages(found)["own-node"]


@pytest.mark.parametrize(
    ("seed", "alias"), [("SXXXXXXXX me", "me"), ("SXXXXXXXX", "self"), ("$FILE:/a b", "self")]
)
def test_a_seed_that_does_not_decode_keeps_the_node_under_its_alias(config, seed, alias):
    found = config(VALIDATOR.replace(f"{SEED} me", seed) + FOUR_DOMAINS)
    assert QuorumSet(2, (*keys("a1 a2"), alias)) in found.quorum_set.inner
    assert f"under its alias, {alias}" in messages(found)["own-node"]


@pytest.mark.parametrize("head", [VALIDATOR, SEEDLESS, VALIDATOR.replace(SEED, "SXXXXXXXX")])
def test_a_given_key_stands_for_the_node_whatever_its_seed(config, head):
    automatic = config(head + FOUR_DOMAINS, own_key="given")
    assert QuorumSet(2, (*keys("a1 a2"), "given")) in automatic.quorum_set.inner
    assert ("own-node" in messages(automatic)) == (head == VALIDATOR)
    legacy = config(head + table("QUORUM_SET", "$self", key("a")), own_key="given")
    assert legacy.quorum_set == QuorumSet(2, ("given", key("a")))


def test_a_given_key_that_is_already_listed_counts_once(config):
    found = config(SEEDLESS + domain("a", "HIGH", 3), own_key=key("a1"))
    assert found.quorum_set == QuorumSet(2, keys("a1 a2 a3"))


def test_unrelated_settings_and_what_only_stellar_cores_parser_allows_are_read(config):
    plain = table("QUORUM_SET", *keys("a b c")) + table("QUORUM_SET.x", *keys("d e"))
    loose = "# \x1b\x0c\nNEW_SETTING={a=1,}\n[HISTORY.s3:eu/1]\nget='cp'\n"
    loose += plain.replace(".x]", ".zürich+co ] # inner")
    assert config(loose) == config(plain)


ONE = domain("a", "LOW", 1)
DEEP = "QUORUM_SET" + ".x" * 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("NODE_IS_VALIDATOR=false", "no quorum set here"),
        (ONE + 'QUALITY="LOW"', "validator a1: QUALITY is set here and also"),
        (ONE.replace('"a"', '"b"', 1), "validator a1: QUALITY is set neither"),
        (ONE.replace("LOW", "low"), "must be CRITICAL, HIGH, MEDIUM or LOW"),
        (ONE + domain("a", "LOW", 0), "home domain a is declared twice"),
        (ONE.replace(key("a1"), key("a1")[::-1]), "a1: PUBLIC_KEY is not a valid public key"),
        (ONE + domain("b", "LOW", 1).replace('"b1"', '"a1"'), "the name a1 is used twice"),
        (ONE + domain("b", "LOW", 1).replace(key("b1"), key("a1")), "named twice, as a1 and b1"),
        (domain("a", "HIGH", 2), "at least 3 validators, and it has 2"),
        (domain("a", "LOW", 2, declared=False).replace("LOW", "MEDIUM", 1), "different QUALITY"),
        (VALIDATOR + domain("b", "LOW", 1), "NODE_HOME_DOMAIN a is not among"),
        (table("QUORUM_SET", "$nobody"), "unknown alias $nobody"),
        (table("QUORUM_SET", key("a"), percent=0), "THRESHOLD_PERCENT must be from 1 to 100"),
        (table("QUORUM_SET", key("a"), percent='"67"'), "THRESHOLD_PERCENT must be an integer"),
        (table("QUORUM_SET", key("a")) + "[QUORUM_SET.x]", "QUORUM_SET.x is empty"),
        (table("QUORUM_SET", key("a")) + "PEER_PORT=1", "belong above the first table"),
        (table("QUORUM_SET", key("a")) + table("QUORUM_SET.x", key("a")), "remove the duplicate"),
        (table(DEEP, key("a")), "stellar-core allows 4 inner levels"),
        ("NODE_IS_VALIDATOR=True", "line 1, column 19; put text in quotes"),
        ("NODE_A=1\nNODE_A=2\n", "sets something a second time"),
        ('NODE_NAMES=["', "truncated"),
        (f'QUORUM_SET=["{key("a")}"]', "QUORUM_THRESHOLD is missing"),
        (f'QUORUM_THRESHOLD=2\nQUORUM_SET=["{key("a")}"]', "THRESHOLD must be from 1 to 1"),
        ('[[VALIDATORS]]\nALIAS="a"', "this is a stellar.toml"),
    ],
)
def test_a_configuration_that_gives_no_set_is_refused_with_its_cause(refuse, text, cause):
    assert cause in refuse(text)


FOUR = table("QUORUM_SET", *keys("a b c d"))
THREE_DOMAINS = "".join(domain(name, "HIGH", 3) for name in "bcd")
FOUR_HIGH = domain("a", "HIGH", 3) + THREE_DOMAINS
PUBLIC = f'NETWORK_PASSPHRASE="{PASSPHRASES["public"]}"\n'


@pytest.mark.parametrize(
    ("text", "objection", "waived"),
    [
        (THREE_DOMAINS, "FAILURE_SAFETY is 0", True),
        (table("QUORUM_SET", *keys("a b c d"), percent=50), "a threshold is too low", True),
        (ONE + FOUR, "[QUORUM_SET] overrides [[VALIDATORS]]", True),
        (domain("a", "LOW", 3).replace("HISTORY", "#"), "no validator with HISTORY", True),
        (VALIDATOR + FOUR_DOMAINS.replace("HIGH", "LOW"), "some QUALITY above LOW", False),
        ("FAILURE_SAFETY=2\n" + FOUR, "FAILURE_SAFETY is 2, but 2 failures can block", False),
        (domain("a", "HIGH", 3).replace("HISTORY", "#", 1), "HISTORY is missing from 1", False),
        ("NODE_IS_VALIDATOR=true\n" + FOUR_HIGH, "NODE_HOME_DOMAIN is not set", False),
        (VALIDATOR.replace("NODE_HOME", "#") + FOUR_HIGH, "NODE_HOME_DOMAIN is not set", False),
        (SEEDLESS.replace('"a"', '"z"') + FOUR_HIGH, "NODE_HOME_DOMAIN z is not among", False),
        (f'{PUBLIC}NODE_SEED="$FILE:/seed"\n{FOUR}', "$FILE: is not allowed", False),
        (f'{PUBLIC}DATABASE="$FILE:/database"\n{FOUR}', "$FILE: is not allowed", False),
        (VALIDATOR + table("QUORUM_SET", "$self", *keys("a b c")), "$self is not defined", False),
        (f'{VALIDATOR}NODE_NAMES=["{OWN_KEY} x"]\n{FOUR}', "own key is named twice", False),
        ('PREFERRED_PEER_KEYS=["$x"]\n' + FOUR, "refers to the unknown alias x", False),
        (FOUR_HIGH + '[[VALIDATOR]]\nNAME="e1"', "VALIDATOR is no setting, and may stand", False),
        ("node_is_validator=true\n" + FOUR, "may stand for NODE_IS_VALIDATOR", False),
        ("THRESHOLD_PERCENT=100\n" + FOUR, "THRESHOLD_PERCENT cannot stand outside a table", False),
        ('FAILURE_SAFETY="1"\n' + FOUR, "FAILURE_SAFETY must be an integer", False),
        (FOUR + "[HISTORY.h]\nHTTP_PORT=1", "a [HISTORY] table cannot hold HTTP_PORT", False),
        (f"INVARIANT_EXTRA_CHECKS=true\n{VALIDATOR}{FOUR}", "cannot have INVARIANT_EXTRA", False),
        ('HISTORY="cp"\n' + FOUR, "HISTORY must be made of", False),
        (FOUR_HIGH + '[HISTORY.b1]\nget="cp"', "b1 has an archive both in", False),
        (domain("a", "HIGH", 3) + "HTTP_PORT=1", "[[VALIDATORS]] cannot hold HTTP_PORT", False),
        (
            VALIDATOR + FOUR_DOMAINS.replace(key("a1"), OWN_KEY).replace("HIGH", "LOW"),
            "itself",
            False,
        ),
    ],
)
def test_a_clear_set_that_stellar_core_would_not_start_with_gets_a_warning(
    config, text, objection, waived
):
    assert objection in messages(config(text))["refused-by-core"]
    assert ("refused-by-core" not in messages(config("UNSAFE_QUORUM=true\n" + text))) == waived


def test_a_node_list_is_no_configuration(config):
    with pytest.raises(SourceError, match="input: this is JSON"):
        config([])


def test_a_seed_in_a_file_is_allowed_on_other_networks(read):
    snapshot = read(f'NETWORK_PASSPHRASE="Ours"\nNODE_SEED="$FILE:/seed"\n{FOUR}')
    assert "refused-by-core" not in messages(snapshot)
    in_own_set = f'NODE_SEED="$FILE:/seed"\nNODE_IS_VALIDATOR=true\n{FOUR}'
    assert "NODE_SEED is in another file" in messages(read(in_own_set))["own-node"]
    assert (snapshot.passphrase, snapshot.transitive) == ("Ours", True)


def test_a_quoted_unsafe_quorum_is_objected_to(config):
    assert "without quotes" in messages(config('UNSAFE_QUORUM="true"\n' + FOUR))["refused-by-core"]


def test_a_test_build_can_waive_the_checks_of_high_quality(config):
    text = "SKIP_HIGH_CRITICAL_VALIDATOR_CHECKS_FOR_TESTING=true\nUNSAFE_QUORUM=true\n"
    found = config(text + domain("a", "HIGH", 2).replace("HISTORY", "#"))
    assert (named(found), found.warnings) == (of(2, "a1 a2"), ())


@pytest.mark.parametrize("members", [keys("a b c"), tuple("g" + letter * 50 for letter in "abc")])
@pytest.mark.parametrize(
    "form", ["QUORUM_THRESHOLD=2\nQUORUM_SET={}", "[QUORUM_SET]\nTHRESHOLD=2\nVALIDATORS={}"]
)
def test_the_forms_of_2015_count_members_and_may_have_keys_in_base58(config, form, members):
    found = config(form.format(list(members)))
    assert found.quorum_set == QuorumSet(2, members)
    assert "a form of 2015" in messages(found)["refused-by-core"]


@pytest.mark.parametrize(
    ("head", "own_key", "votes"),
    [
        (VALIDATOR, OWN_KEY, True),
        (VALIDATOR.replace("=true", "=false"), OWN_KEY, False),
        (f'NODE_SEED="{SEED}"\n', OWN_KEY, False),
        (VALIDATOR.replace(SEED, "SXXXXXXXX"), None, True),
        ("", None, True),
    ],
)
def test_a_configuration_says_which_node_it_is_and_whether_it_votes(config, head, own_key, votes):
    found = config(head + FOUR)
    assert (found.own_node and found.own_node.key, found.votes) == (own_key, votes)
