"""Files that resemble a source, and templates, are named for what they are."""

import json

import pytest

from tests.sources.support import FOUR_DOMAINS, HEADERS, LOG, key, keys, samples, table

FOUR = table("QUORUM_SET", *keys("a b c d"))


@pytest.mark.parametrize("before", ["", LOG + HEADERS])
@pytest.mark.parametrize(
    ("document", "name", "instead"),
    [
        ({"info": {"quorum": {"node": "a", "qset": {}}}}, "/info", "transitive=true&fullkeys"),
        ({"node": "a", "qset": {"value": {"t": 1}}}, "one node only", "transitive=true&fullkeys"),
        ({"node": "a", "slots": {"7": {}}}, "one node only", "transitive=true&fullkeys"),
        ({"nodes": [{"node": "a", "status": ""}]}, "no node has a qset", "without compact"),
        ({"authenticated_peers": {}}, "/peers", "transitive=true&fullkeys"),
        ({"publicKey": "a", "quorumSet": {}}, "one node", "Radar's /v1"),
        ({"currentBuckets": []}, "history archive", "--archive"),
        ({"broadcast_peers": [], "quorum_set": {}}, "MobileCoin", "a crawl"),
    ],
)
def test_other_json_is_named_with_what_to_give_instead(refuse, before, document, name, instead):
    line = refuse(before + json.dumps(document, indent=9))
    assert name in line
    assert instead in line


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('VERSION="2.0.0"\nNETWORK_PASSPHRASE="Ours"\n', "stellar.toml"),
        ('[DOCUMENTATION]\nORG_NAME="Acme"\n', "stellar.toml"),
        ('[[CURRENCIES]]\ncode="USD"\n', "stellar.toml"),
        ('FEDERATION_SERVER="https://acme.example"\n' + FOUR, "stellar.toml"),
        ('[[currencies]]\ncode="USD"\n', "stellar.toml"),
        ('DIRECT_PAYMENT_SERVER="https://acme.example"\n', "stellar.toml"),
        ('[[VALIDATORS]]\nALIAS="a"\nHOME_DOMAIN="a.example"\n', "stellar.toml"),
        ('HISTORY=["https://acme.example"]\n' + FOUR, "stellar.toml"),
        ('NETWORK_PASSPHRASE="Ours"\n', "stellar.toml"),
        ("ACCOUNTS=[]\n" + FOUR_DOMAINS, "stellar.toml"),
        ("ACCOUNTS=[not even valid\n", "stellar.toml"),
        (f'[[VALIDATORS]]\nPUBLIC_KEY="{key("a")}"\nHOST="a.example"\n', "stellar.toml"),
        ('quorum_set={threshold=1,members=[{type="Node",args="a:443"}]}', "MobileCoin's"),
        ("[quorum_set]\nthreshold=1\n", "MobileCoin's"),
    ],
)
def test_other_toml_is_named(refuse, text, name):
    assert name in refuse(text)


def test_a_field_copied_from_a_stellar_toml_leaves_a_configuration_what_it_is(read):
    assert len(read(samples()["automatic"] + 'ALIAS="d3"\n').nodes) == 12


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("{# ours #}\n" + FOUR, 1),
        ("{% if ours %}\n" + FOUR + "{% endif %}\n", 1),
        (FOUR + "{%- include 'more' %}\n", 3),
        ("{{- range .Values.nodes }}\n" + FOUR + "{{- end }}\n", 1),
        ("{{/* ours */}}\n" + FOUR, 1),
        ("{{ toToml .Values.core }}", 1),
        ("metadata:\n  name: {{ .Release.Name }}\ndata:\n  core.cfg: |\n" + FOUR, 2),
        ("<% if @ours -%>\n" + FOUR + "<% end -%>\n", 1),
        ("HTTP_PORT=<%= @port %>\n" + FOUR, 1),
        ('DATABASE="{{ env "DB" }}"\n' + FOUR, 1),
        ("#!/bin/sh\ncat <<END\nHTTP_PORT=${PORT}\n" + FOUR + "END\n", 3),
        (FOUR + "THRESHOLD_PERCENT=$PERCENT\n", 3),
        (FOUR + "THRESHOLD_PERCENT={percent}\n", 3),
        (FOUR + "${MORE}\n", 3),
        (FOUR + "__MORE__\n", 3),
        (table("QUORUM_SET", "${FIRST}"), 2),
        (table("QUORUM_SET", "{{ first }}"), 2),
        (FOUR_DOMAINS.replace(key("a1"), "$FIRST"), 7),
        ('[{"publicKey": "a",\n"quorumSet": {{ set }}}]', 2),
        ('{"nodes":\n$NODES}', 2),
        ("$(cat head)\n" + FOUR, 1),
        (FOUR + "$more\n", 3),
        (FOUR + "%{ if more }\n", 3),
        ("{{> head}}\n" + FOUR, 1),
        ('#!/bin/bash\nset -e\nfor key in $KEYS; do echo "[[VALIDATORS]]"; done\n', 3),
        ("{{\n  range .nodes }}\n" + FOUR, 2),
        (FOUR + "# {% if strict %}\nTHRESHOLD_PERCENT=100\n# {% endif %}\n", 3),
    ],
    ids=range(27),
)
def test_a_template_is_named_whatever_it_starts_with(refuse, text, line):
    assert f"this is a template, with a placeholder at line {line};" in refuse(text)


def test_placeholders_that_do_not_touch_the_quorum_set_are_neither_refused_nor_blamed(read, refuse):
    head = '# {{ managed }}\nDATABASE="${DATABASE}"\n'
    tail = '[HISTORY.h]\nput="mkdir -p $(dirname {1})"\n'
    assert read(head + FOUR + tail) == read(FOUR)
    assert "unknown alias $nobody" in refuse(head + table("QUORUM_SET", "$nobody") + tail)
