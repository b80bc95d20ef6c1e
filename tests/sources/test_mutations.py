"""Whatever is done to a valid input, it is read or refused in one line, and shows no secret."""

import gzip
import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fbasmon.naming.warnings import data_warnings
from fbasmon.sources import load
from fbasmon.util.errors import SourceError
from tests.sources.support import CAPTURES, SEED, key, leaks, samples, save

SAMPLES = samples()
EXAMPLES = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", "40")))
CONFIGURATIONS = ["automatic", "legacy", "flat"]
WORDS = st.sampled_from(["", " ", "a", "q", "r", "\ud800", "0001-01-01T00:00+23:00", key("a")])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | WORDS,
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["t", "v", "threshold", "validators"]), inner, max_size=2)
    ),
    max_leaves=4,
)
TOML_VALUES = st.sampled_from(
    [
        '""',
        '" "',
        '"$"',
        '"$self"',
        '"CRITICAL"',
        f'"{SEED}"',
        f'"{key("a1")}"',
        "true",
        "-1",
        "nan",
    ]
) | st.sampled_from(["1979-05-27", "[]", '[""]', "[[1]]", '["$self"]', "{}", "[{}]", "{a=1}"])


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    directory = tmp_path_factory.mktemp("mutations")

    def read_or_refuse(content):
        try:
            snapshot = load(save(directory, content))
        except SourceError as error:
            assert str(error).isprintable()
            assert not leaks(str(error))
            return
        assert len(snapshot.by_key) == len(snapshot.nodes) > 0
        warnings = data_warnings(snapshot, snapshot.quorum_sets)
        assert all(warning.message.isprintable() for warning in warnings)
        assert not leaks(repr(snapshot))
        assert not any("\ud800" <= c <= "\udfff" for c in "".join(snapshot.listed))

    return read_or_refuse


def places(value):
    """Every container in a document, with each of its indexes."""
    if isinstance(value, list | dict):
        for index in value if isinstance(value, dict) else range(len(value)):
            yield value, index
            yield from places(value[index])


@pytest.mark.parametrize("kind", [kind for kind in SAMPLES if kind not in CONFIGURATIONS])
@EXAMPLES
@given(data=st.data())
def test_a_document_with_values_replaced_or_removed(check, kind, data):
    document = json.loads(SAMPLES[kind])
    for _ in range(data.draw(st.integers(1, 3))):
        if found := list(places(document)):
            container, index = found[data.draw(st.integers(0, len(found) - 1))]
            if data.draw(st.booleans()):
                del container[index]
            else:
                container[index] = data.draw(VALUES)
    check(document)


@pytest.mark.parametrize("kind", CONFIGURATIONS)
@EXAMPLES
@given(data=st.data())
def test_a_configuration_with_lines_moved_removed_or_given_other_values(check, kind, data):
    lines = SAMPLES[kind].splitlines()
    for _ in range(data.draw(st.integers(1, 3))):
        line = lines.pop(at := data.draw(st.integers(0, len(lines) - 1)))
        edit = data.draw(st.sampled_from(["move", "remove", "change"]))
        if edit == "move":
            lines.insert(data.draw(st.integers(0, len(lines))), line)
        elif edit == "change":
            lines.insert(at, f"{line.partition('=')[0].strip('[]')}={data.draw(TOML_VALUES)}")
    check("\n".join(lines))


@pytest.mark.parametrize("kind", SAMPLES)
@EXAMPLES
@given(data=st.data())
def test_an_input_with_bytes_overwritten(check, kind, data):
    content = SAMPLES[kind].encode(data.draw(st.sampled_from(["utf-8", "utf-16"])))
    if data.draw(st.booleans()):
        content = gzip.compress(content, mtime=0)
    start = data.draw(st.integers(0, len(content)))
    end = start + data.draw(st.integers(0, 20))
    check(content[:start] + data.draw(st.binary(max_size=4)) + content[end:])


@pytest.mark.parametrize("capture", CAPTURES)
@EXAMPLES
@given(data=st.data())
def test_a_capture_with_a_part_cut_out_or_a_delimiter_put_in(check, capture, data):
    text = CAPTURES[capture](SAMPLES[data.draw(st.sampled_from([*SAMPLES]))])
    start = data.draw(st.integers(0, len(text)))
    end = start + data.draw(st.sampled_from([0, 1, 20, len(text)]))
    delimiter = data.draw(st.sampled_from(["", "\n", '"', '{"', "[", "```", "//", "#", "{{ x"]))
    check(text[:start] + delimiter + text[end:])
