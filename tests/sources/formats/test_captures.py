"""Data among other text is found, and never mistaken for more or less than it is."""

import json

import pytest

from fbasmon.sources import load_core_config
from tests.sources.support import (
    CAPTURES,
    HEADERS,
    LOG,
    PROMPT,
    domain,
    key,
    keys,
    samples,
    save,
    table,
)

SAMPLES = samples()
REPLY, NODES, LEGACY = SAMPLES["quorum reply"], SAMPLES["node list"], SAMPLES["legacy"]
FENCE = CAPTURES["fence"]


@pytest.mark.parametrize("separator", ["\n", " "])
def test_a_reply_may_share_a_line_with_the_log_and_the_prompt(read, separator):
    log = f"2025-01-01T10:00:00.125 GB7LI [default INFO]{separator}"
    assert read(log + REPLY + PROMPT) == read(REPLY)


def test_configurations_and_organizations_are_found_wherever_they_are_asked_for(read, tmp_path):
    clean = load_core_config(save(tmp_path, LEGACY))
    assert load_core_config(save(tmp_path, FENCE(LEGACY))) == clean
    listed = save(tmp_path, HEADERS + json.dumps([{"name": "Acme", "validators": ["a"]}]), "listed")
    assert read(REPLY, organizations=listed).organization_names == {"Acme": "Acme"}


@pytest.mark.parametrize(
    "text",
    [
        REPLY + REPLY,
        f"{PROMPT}curl\n{REPLY}\n{PROMPT}curl\n{NODES}",
        FENCE(REPLY) + "\n" + FENCE(LEGACY),
        FENCE(LEGACY) + "\n" + FENCE(SAMPLES["automatic"]),
        f"{PROMPT}cat a.cfg\n{LEGACY}{PROMPT}cat b.cfg\n{LEGACY}",
        table("QUORUM_SET", *keys("a b")) + table("QUORUM_SET", *keys("c d")),
        f"HTTP_PORT=1\n{domain('a', 'LOW', 3)}HTTP_PORT=2\n{domain('b', 'LOW', 3)}",
        f"{domain('a', 'LOW', 3)}{PROMPT}cat b.cfg\n{domain('b', 'LOW', 3)}",
        f"==> a.cfg <==\n{domain('a', 'LOW', 3)}==> b.cfg <==\n{domain('b', 'LOW', 3)}",
        domain("a", "LOW", 3) * 2,
        SAMPLES["flat"] * 2,
    ],
    ids=range(11),
)
def test_of_two_networks_neither_is_picked(refuse, text):
    assert "two networks" in refuse(text)


@pytest.mark.parametrize("before", ["", HEADERS])
@pytest.mark.parametrize("comment", ["// ours", "/* ours */", "# ours"])
@pytest.mark.parametrize("line", [1, 2, 3])
@pytest.mark.parametrize("kind", ["node list", "network"])
def test_a_comment_in_json_is_named_with_its_line(refuse, before, comment, line, kind):
    lines = SAMPLES[kind].splitlines()
    lines.insert(line, comment)
    number = before.count("\n") + line + 1
    assert f"a comment at line {number}," in refuse(before + "\n".join(lines))


@pytest.mark.parametrize("kind", ["node list", "network", "quorum reply", "python-fbas"])
def test_no_part_of_a_document_passes_for_the_whole(refuse, kind):
    lines = SAMPLES[kind].splitlines()
    for cut in range(1, len(lines), 3):
        assert refuse(LOG + "\n".join(lines[:cut]) + "\n" + LOG)
        assert refuse(LOG + "\n".join(lines[cut:]))


def test_a_bracket_that_closes_a_list_early_does_not_hide_the_rest(refuse):
    first, *others = json.loads(NODES)
    assert "invalid JSON" in refuse(f"{json.dumps([first])}, {json.dumps(others)[1:]}")


@pytest.mark.parametrize(
    "text",
    [
        table("QUORUM_SET", *keys("a b c")) + "THRESHOLD_PERCENT 51\n",
        table("QUORUM_SET", *keys("a b c")) + "threshold_percent=51\n",
        table("QUORUM_SET", *keys("a b c")) + "[QUORUM_SET.inner\n",
        "NODE_IS_VALIDATOR true\n" + table("QUORUM_SET", *keys("a b c")),
        f'"{key("z")}"]\n' + table("QUORUM_SET.inner", *keys("a b c")),
        table("QUORUM_SET", *keys("a b c")) + "\u200bTHRESHOLD_PERCENT=51\n",
        "ada: NODE_IS_VALIDATOR=true\n" + table("QUORUM_SET", *keys("a b c")),
    ],
    ids=range(7),
)
def test_a_mistyped_first_or_last_setting_is_not_dropped_as_prose(refuse, text):
    assert refuse(f"{PROMPT}cat\n{text}{PROMPT}")


@pytest.mark.parametrize("capture", ["headers", "fence", "prompts", "tildes"])
def test_an_error_gives_the_line_of_the_whole_text(refuse, capture):
    text = CAPTURES[capture](LEGACY.replace("=true", "=True"))
    assert f"at line {text[: text.index('=True')].count(chr(10)) + 1}," in refuse(text)


def test_a_list_over_several_lines_may_end_a_configuration(read):
    text = "[QUORUM_SET]\nVALIDATORS=" + json.dumps(keys("a b c"), indent=2).replace(",", ", # x\n")
    assert read(f"{LOG}{text}\n{LOG}") == read(table("QUORUM_SET", *keys("a b c")))


@pytest.mark.parametrize("prompt", [PROMPT, "ada@core1:~$ exit\n", "$ ", "%  \n$ "])
def test_a_prompt_may_follow_a_configuration_that_has_no_last_line_end(read, prompt):
    assert read(LEGACY.rstrip() + prompt) == read(LEGACY)


@pytest.mark.parametrize("text", [LEGACY, NODES])
def test_curly_quotes_are_named_as_the_cause(refuse, text):
    assert "a curly quote" in refuse(text.replace('"', "\u201c", 1))


def test_examples_in_a_configurations_comments_are_not_data(read):
    comments = f"# ```\n# {json.dumps(json.loads(REPLY))}\n# ```\n"
    assert read(comments + LEGACY.replace("[QUORUM_SET]", comments + "[QUORUM_SET]")) == read(
        LEGACY
    )


def test_no_data_is_taken_from_a_page(refuse):
    assert "an HTML page" in refuse(f"<!DOCTYPE html><script>{NODES}</script>")
    assert "an HTML page" in refuse(f"<!-- saved -->\n<html><script>{NODES}</script>")
    assert "an HTML page" in refuse(f"{HEADERS}<html>Bad Gateway</html>")
