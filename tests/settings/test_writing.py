import json
import re
import tomllib
from dataclasses import replace

import pytest

from fbasmon.cli.options import print_json
from fbasmon.model.rules import RULES
from fbasmon.settings import Settings, load_settings
from fbasmon.settings.schema import ABOUT
from fbasmon.settings.writing import in_force, template
from tests.support import ROOT, fbasmon


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load_text(text):
        (tmp_path / "fbasmon.toml").write_text(text, encoding="utf-8")
        return load_settings()

    return load_text


def uncommented(text):
    return re.sub(r"(?m)^#(?=\S)(?!cron)", "", text)


def test_the_template_changes_nothing_as_it_stands(load):
    assert not load(template()).origins


def test_every_line_of_the_template_is_valid_once_uncommented(load):
    settings = load(uncommented(template()))

    assert {*settings.origins, "cron"} == set(ABOUT)
    assert {name: rule.threshold for name, rule in settings.rules.items()} == {
        name: rule.threshold for name, rule in RULES.items()
    }


def test_the_printed_settings_load_again_without_their_secrets(load):
    settings = load(uncommented(template()) + 'muted_until = 2027-01-31\nseverity = "info"')
    settings = replace(settings, title='"A" \\ é \x7f 🙂\n#', fetch_timeout=0.25)

    assert load(in_force(settings)) == replace(settings, notify=(), heartbeat=None)
    assert load(in_force(Settings())) == Settings()


@pytest.mark.parametrize(
    "source",
    [
        "https://me:hunter2@h.example/v1",
        "https://hunter2@h.example/v1",
        "https://me:a/b@hunter2@h.example/v1",
        "https://me:hunter2?x@h.example/v1",
        "https://h.example/v1?key=a@hunter2",
        "https://h.example/v1?key=hunter2",
        "https://h.example/v1#hunter2",
    ],
)
def test_secrets_are_masked_in_print_and_in_repr(source):
    settings = Settings(
        source=(source,),
        organizations=source,
        notify=("ntfy://hunter2",),
        heartbeat="https://hunter2.example/hunter2",
    )

    for text in (in_force(settings), repr(settings)):
        assert "hunter2" not in text
        assert "ntfy://***" in text


def test_the_command_prints_toml_that_says_where_each_setting_is_from(tmp_path):
    (tmp_path / "fbasmon.toml").write_text("memory = 512")
    variables = {"FBASMON_FAIL_ON": "critical", "FBASMON_NOTIFY": "json://127.0.0.1/hunter2"}

    done = fbasmon("config", "--budget", 9, cwd=tmp_path, env=variables)

    assert tomllib.loads(done.stdout)["budget"] == 9
    assert {
        "memory = 512  # fbasmon.toml",
        'fail_on = "critical"  # FBASMON_FAIL_ON',
        "budget = 9  # --budget",
        'network = "public"  # default',
        '# notify = ["json://***"]  # FBASMON_NOTIFY',
    } <= set(done.stdout.splitlines())


def test_the_command_checks_the_cron_expression_that_watch_would_use(tmp_path):
    done = fbasmon("config", cwd=tmp_path, env={"FBASMON_CRON": "0 0 31 2 *"})

    assert done.returncode == 2
    assert "never comes" in done.stderr


def test_a_source_is_printed_with_its_host_and_path():
    settings = Settings(source=("https://me:hunter2@h.example:8443/stellar/nodes?key=hunter2",))

    assert '"https://***@h.example:8443/stellar/nodes?***"' in in_force(settings)


def test_a_misspelt_key_ends_in_one_line_and_exit_2(tmp_path):
    (tmp_path / "fbasmon.toml").write_text("budgte = 5")

    done = fbasmon("config", cwd=tmp_path)

    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == 'fbasmon: fbasmon.toml: "budgte" is not a setting. Did you mean budget?\n'


def test_the_manual_gives_every_setting_with_its_default_and_description():
    manual = (ROOT / "docs/configuration.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| `(\w+)` \| (.*?) \| (.*) \|$", manual.partition("## Rules")[0])
    defaults = tomllib.loads(in_force(Settings()))

    assert {name: words for name, _, words in rows} == {n: a.description for n, a in ABOUT.items()}
    for name, default, _ in rows:
        documented = tomllib.loads(f"x = {default.strip('`')}")["x"] if default else None
        assert documented == (defaults.get(name) or None)


def test_the_examples_in_the_manual_load(load):
    manual = (ROOT / "docs/configuration.md").read_text(encoding="utf-8")
    examples = re.findall(r"(?s)```toml\n(.*?)```", manual)

    assert examples
    assert all(load(example).origins for example in examples)


def test_json_output_holds_no_command_for_a_terminal_or_a_runner(capsys):
    document = {"name": "\x1b[2J\x9b\n::error::x ###[error]"}

    print_json(document)

    printed = capsys.readouterr().out
    assert json.loads(printed) == document
    assert not re.search(r"(?m)[\x1b\x9b]|^\s*::|##\[", printed)
