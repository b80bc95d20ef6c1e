import gzip
import json
import re
import sys

import pytest

from fbasmon.sources.formats import captures, json_text
from fbasmon.util.decoding import decode
from tests.sources.support import LOG, entry, key, samples

MB = 2**20


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        (" \r\n", "it is empty"),
        ("[]", "the list of nodes is empty"),
        ('{"time": "2025-01-01T00:00:00Z", "nodes": []}', "the list of nodes is empty"),
        ("\n<!DOCTYPE html><html>Sign in</html>", "an HTML page"),
        ("Internal Server Error", "the format is not recognized"),
        ("null", "the format is not recognized"),
        ("{}", "the format is not recognized"),
        ('[{"ip": "192.0.2.1"}]', "no entry has a publicKey"),
        ("[1]", "entry 1 must be an object"),
        ('[{"a" 1}]', "invalid JSON at line 1"),
        ('[{"a": 1,}]', "a comma before a closing bracket"),
        ('[{"a": 1},\n]', "a comma before a closing bracket"),
        ("[]\n[]", "more text follows the document at line 2"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        (gzip.compress(b"[]", mtime=0)[:-4], "the gzip data is truncated"),
    ],
)
def test_what_is_no_network_is_refused_with_its_cause(refuse, content, cause):
    assert cause in refuse(content)


def test_json_cut_anywhere_is_called_truncated(refuse):
    text = json.dumps([entry("a", name='é"', isValidating=True, lag=-1.5e-9, isp=None)], indent=1)
    for length in range(1, len(text)):
        assert "truncated" in refuse(text[:length])


@pytest.mark.parametrize(
    "text",
    [
        "[" * 5000,
        "[" * 5000 + "]" * 5000,
        "[" * 100 + "]" * 100,
        '{"nodes":' * 5000 + "1" + "}" * 5000,
        "NODE_NAMES=" + "[" * 5000,
        "[QUORUM_SET" + ".x" * 5000 + "]",
        "NODE_A={" + "x." * 5000 + "y=1}",
    ],
    ids=range(7),
)
def test_deep_nesting_is_refused_by_its_limit(refuse, text):
    assert "depth limit is 16 levels" in refuse(text)


def radar_nested(levels):
    node = entry("a")
    for _ in range(levels - 1):
        node["quorumSet"] = {"threshold": 1, "innerQuorumSets": [node["quorumSet"]]}
    return {"nodes": [node]}


def core_nested(levels):
    member = key("a")
    for _ in range(levels):
        member = {"t": 1, "v": [member]}
    return {"nodes": [{"node": key("a"), "qset": member}]}


def python_fbas_nested(levels):
    sets = {f"q{n}": {"threshold": 1, "members": [f"q{n + 1}"]} for n in range(levels)}
    return {"validators": [{"id": "a", "qset": "q0"}], "qsets": sets}


@pytest.mark.parametrize("nested", [radar_nested, core_nested, python_fbas_nested])
def test_a_quorum_set_may_have_sixteen_levels_and_no_more(read, refuse, nested):
    assert len(list(read(nested(16)).nodes[0].quorum_set.walk())) == 16
    for levels in (17, 20):
        assert re.search(r"node \w+: .*depth limit is 16 levels", refuse(nested(levels)))


def test_a_list_may_have_50_000_entries_and_no_more(read, refuse):
    assert len(read([entry("a"), *[{}] * 49_999]).nodes) == 1
    assert "limit is 50,000" in refuse([entry("a"), *[{}] * 50_000])


def test_2_000_nodes_may_have_a_quorum_set_and_no_more(read, refuse):
    nodes = [entry(f"n{number}") for number in range(2001)]
    assert len(read([*nodes[1:], {"publicKey": "watcher"}]).quorum_sets) == 2000
    assert "limit is 2,000" in refuse(nodes)


def test_an_input_may_have_64_mb_and_no_more_also_once_unpacked(read, refuse):
    full = json.dumps([entry("a")]).encode().ljust(64 * MB)
    assert len(read(gzip.compress(full, 1)).nodes) == 1
    assert "limit is 64 MB" in refuse(gzip.compress(full + b" ", 1))
    assert "limit is 64 MB" in refuse(full + b" ")


def test_one_emoji_does_not_make_a_large_input_take_four_times_its_size(read):
    text = json.dumps([entry("a", name="é 🚀")], ensure_ascii=False)
    data = text.encode().ljust(17 * MB)

    assert sys.getsizeof(decode(data).text) < 1.1 * len(data)
    assert read(data) == read(text)


def test_millions_of_tiny_values_are_refused_before_they_are_parsed(refuse):
    # Parsing would find the text truncated.
    assert "JSON values" in refuse("[" + "{}," * MB)
    assert "JSON values" in refuse("{" + "".join(f'"{name}":0,' for name in range(MB)))


def test_a_number_too_long_to_convert_is_refused(refuse):
    assert "thousands of digits" in refuse(f"[{'1' * 5000}]")


def test_a_configuration_may_have_1_mb(refuse):
    assert "configuration is 1 MB" in refuse(samples()["legacy"] + "#" * MB)


@pytest.mark.parametrize("noise", [LOG, "{", '{"', '{"a": 1} ', '{"a": x\n', "[ ", "```"])
def test_the_parser_is_handed_each_part_of_a_capture_a_bounded_number_of_times(
    read, monkeypatch, noise
):
    handed, decode_json = [], json_text._decode
    monkeypatch.setattr(
        json_text, "_decode", lambda text, at: handed.append(len(text)) or decode_json(text, at)
    )
    reply = samples()["quorum reply"]
    clean = read(reply)

    def work(times):
        handed.clear()
        assert read(f"log: {noise * times}\n!\n!\n{reply}") == clean
        return sum(handed)

    assert work(2000) <= 2.1 * work(1000)


def test_the_pieces_of_json_in_a_capture_are_limited(refuse, monkeypatch):
    monkeypatch.setattr(captures, "_MAX_PIECES", 10)
    assert "too many separate pieces of JSON" in refuse(LOG * 10 + samples()["node list"])


def test_logs_around_a_configuration_do_not_count_towards_its_limit(read):
    logs, text = LOG * (MB // len(LOG) + 1), samples()["legacy"]
    assert read(logs + text + logs) == read(text)
