"""Settings that are written for a quorum set read back as that set, and stellar-core takes them."""

import random

import pytest

from fbasmon.model.snapshot import QuorumSet
from fbasmon.sources.formats.core_config.reader import read_core_config
from fbasmon.sources.formats.core_config.writer import write_quorum_set
from fbasmon.sources.formats.detect import read_configuration
from fbasmon.util import strkey
from tests.support import ROOT

KEYS = [strkey._encode(0x30, number.to_bytes(32, "big")) for number in range(1001)]


def random_quorum_set(draw, keys, levels):
    inner = [random_quorum_set(draw, keys, levels - 1) for _ in range(draw.randint(0, levels))]
    validators = [next(keys) for _ in range(draw.randint(2, 7))]
    return QuorumSet(draw.randint(1, len(validators) + len(inner)), (*validators,), (*inner,))


@pytest.mark.parametrize("seed", range(60))
def test_the_settings_read_back_and_waive_no_more_than_they_must(seed):
    quorum_set = random_quorum_set(random.Random(seed), iter(KEYS), seed % 5)
    text = write_quorum_set(quorum_set, str.lower)
    config = read_core_config(text)
    assert (config.quorum_set, config.warnings) == (quorum_set, ())
    for line in text.splitlines():
        if line.startswith(("UNSAFE_QUORUM", "FAILURE_SAFETY")):
            assert read_core_config(text.replace(line, "")).warnings


def test_every_threshold_of_up_to_100_members_can_be_written():
    for size in (2, 3, 7, 10, 13, 99, 100):
        for threshold in range(1, size + 1, 1 + size // 20):
            quorum_set = QuorumSet(threshold, tuple(KEYS[:size]))
            assert read_core_config(write_quorum_set(quorum_set, str)).quorum_set == quorum_set


def test_the_settings_override_the_validators_of_a_file_as_their_comment_says():
    original = (ROOT / "examples/stellar-core.cfg").read_text()
    stricter = QuorumSet(6, inner=read_core_config(original).quorum_set.inner)
    settings = write_quorum_set(stricter, str)
    assert "UNSAFE_QUORUM=true at the top" in settings
    config = read_core_config(f"UNSAFE_QUORUM=true\n{original}{settings}")
    assert config.quorum_set == stricter
    assert "refused-by-core" not in [warning.kind for warning in config.warnings]


def test_a_name_stays_a_comment():
    quorum_set = QuorumSet(3, tuple(KEYS[:4]))
    text = write_quorum_set(quorum_set, lambda key: '"]\nUNSAFE_QUORUM=true\r{{ x }}\x1b[2J')
    assert read_configuration(text, None).quorum_set == quorum_set
    assert not any(line.startswith("UNSAFE") for line in text.splitlines())


def nested(levels):
    inner = (nested(levels - 1),) if levels else ()
    return QuorumSet(2, tuple(KEYS[2 * levels : 2 * levels + 2]), inner)


@pytest.mark.parametrize(
    "quorum_set",
    [
        QuorumSet(2, (KEYS[0], KEYS[0])),
        QuorumSet(3, tuple(KEYS[:2])),
        QuorumSet(1, tuple(KEYS[:2]), (QuorumSet(0),)),
        QuorumSet(133, tuple(KEYS[:200])),
        QuorumSet(1001, tuple(KEYS)),
        nested(5),
    ],
    ids=["repeated", "unreachable", "empty", "between-percents", "too-large", "too-deep"],
)
def test_a_set_that_no_file_can_hold_is_not_written(quorum_set):
    assert write_quorum_set(quorum_set, str) is None
