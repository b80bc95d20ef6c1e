import traceback
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fbasmon.model.networks import DEFAULT_SOURCES
from fbasmon.model.options import Options
from fbasmon.settings import RuleSettings, Settings, load_settings, parse_interval, parse_time
from fbasmon.settings.schema import ABOUT
from fbasmon.settings.values import WrongValue
from fbasmon.util.errors import UsageError


@pytest.fixture(autouse=True)
def _empty_directory(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def from_file(text, **flags):
    Path("fbasmon.toml").write_text(text, encoding="utf-8")
    return load_settings(**flags)


def test_with_nothing_given_the_defaults_are_those_of_the_analysis():
    settings = load_settings(budget=None, source=[])

    assert settings == Settings()
    assert settings.options == Options()
    assert settings.sources == (DEFAULT_SOURCES["public"],)
    assert "budget" not in settings.origins


def test_flags_override_variables_which_override_the_file(monkeypatch):
    monkeypatch.setenv("FBASMON_BUDGET", "2")
    monkeypatch.setenv("FBASMON_MEMORY", "2")

    settings = from_file("budget = 1\nmemory = 1\nfetch_retries = 1", budget=3.0)

    assert (settings.budget, settings.memory, settings.fetch_retries) == (3, 2, 1)
    assert "fetch_retries" in settings.origins


def test_zero_and_off_override_the_file():
    settings = from_file('fetch_retries = 5\nfail_on = "info"', fetch_retries=0, fail_on="off")

    assert (settings.fetch_retries, settings.fail_on) == (0, None)


def test_an_empty_variable_is_not_set(monkeypatch):
    for name in [*ABOUT, "config"]:
        monkeypatch.setenv(f"FBASMON_{name.upper()}", "")

    assert from_file('notify = "json://a"') == Settings(notify=("json://a",))


def test_a_stronger_layer_displaces_the_alternative_in_a_weaker_one():
    settings = from_file('cron = "0 * * * *"\nsource = "a.json"', every="5m", network="testnet")

    assert (settings.every, settings.cron) == (timedelta(minutes=5), None)
    assert settings.sources == (DEFAULT_SOURCES["testnet"],)


@pytest.mark.parametrize("gap", [" ", ",", ", ", ";", "\n", ",\r\n"])
def test_a_variable_holds_several_targets_and_commas_inside_one_stay(monkeypatch, gap):
    urls = ("mailto://h.example?to=a@h.example,b@h.example&name=Night shift", "ntfy://topic")
    monkeypatch.setenv("FBASMON_NOTIFY", gap.join([*urls, urls[1]]) + "\n")

    assert load_settings().notify == urls


def test_variables_hold_lists_and_tables(monkeypatch):
    monkeypatch.setenv("FBASMON_SOURCE", "my nodes.json https://b.example/v1\nc.json")
    monkeypatch.setenv("FBASMON_WATCH_LIST", "Org One, org2.example")
    monkeypatch.setenv("FBASMON_RULES", "{halted = {enabled = false}}")

    settings = load_settings()

    assert settings.sources == ("my nodes.json", "https://b.example/v1", "c.json")
    assert settings.watch_list == ("Org One", "org2.example")
    assert settings.rules == {"halted": RuleSettings(enabled=False)}


def test_a_file_may_use_hyphens_a_string_for_a_list_and_fractions():
    settings = from_file(
        'fail-on = "Warning"\nwatch-list = "Org, Inc."\nsite-url = "https://m.example/x"\n'
        'failure_probability = "1/4"\nrealistic_probability = "5%"\n'
        '[rules.blocking_margin]\nmuted-until = 2027-01-31\nthreshold = 2\nseverity = "info"'
    )

    assert settings == Settings(
        fail_on="warning",
        watch_list=("Org, Inc.",),
        site_url="https://m.example/x/",
        failure_probability=0.25,
        realistic_probability=0.05,
        rules={"blocking-margin": RuleSettings(True, "info", 2, date(2027, 1, 31))},
    )


def test_paths_in_a_file_start_from_its_directory(tmp_path, monkeypatch):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/f.toml").write_text(
        'data = "d"\nsite = "~/s"\nsource = ["a.json", "https://b.example/v1", "-"]'
    )
    monkeypatch.setenv("FBASMON_CONFIG", "etc/f.toml")

    settings = load_settings(organizations="o.json")

    assert (settings.data, settings.site) == (Path("etc/d"), Path.home() / "s")
    assert settings.source == (str(Path("etc/a.json")), "https://b.example/v1", "-")
    assert settings.organizations == "o.json"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(encoding):
    Path("fbasmon.toml").write_bytes('title = "Zürich"\r\nbudget = 5\r\n'.encode(encoding))

    assert load_settings() == Settings(title="Zürich", budget=5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("budgte = 5", '"budgte" is not a setting. Did you mean budget?'),
        ('watch = "x"', "Did you mean watch_list?"),
        ("[rule.halted]", "Did you mean rules?"),
        ("zzz = 5", "`fbasmon config` lists them all"),
        ("[rules.concentraton]", "Did you mean concentration?"),
        ("[rules.concentration]\ntreshold = 0.2", "Did you mean threshold?"),
        ("[rules.halted]\nbudget = 5", "Other settings belong above the first [table]"),
        ("[rules.halted]\nthreshold = 1", 'no halted setting "threshold"'),
        ("[rules.concentration]\nthreshold = 10", "above 0 and at most 1"),
        ("[rules.stale-source]\nthreshold = 1.5", "a whole number"),
        ('[rules.halted]\nenabled = "no"', "true or false"),
        ('[rules.halted]\nmuted_until = "soon"', "a date such as"),
        ("[rules]\nhalted = false", "needs a table for halted"),
        ("budget = true", "budget must be a positive number"),
        ("budget = nan", "budget must be a positive number"),
        ("budget = 0", "budget must be a positive number"),
        ("memory = 1.5", "memory must be a positive whole number"),
        ("failure_probability = 1", "above 0 and below 1"),
        ("data = 5", "data must be some text"),
        ("source = [1]", "or a list"),
        ('fail_on = "warn"', "info, warning, critical or off"),
        ('every = "often"', "an interval such as"),
        ('every = "1h"\ncron = "* * * * *"', "Keep one"),
        ('fail_on = "info"\nfail-on = "info"', "set twice"),
        ('site_url = "m.example"', "starts with https://"),
        ("[base_centrality]\nA = -1", 'entry "A" that must be a number, 0 or more'),
        ("\nbudget = ", "not valid TOML at its end"),
        ('\ndata = "C:\\data"', "not valid TOML at line 2"),
    ],
)
def test_a_wrong_file_is_refused_with_the_way_out(text, message):
    with pytest.raises(UsageError) as refusal:
        from_file(text)

    assert message in str(refusal.value)


def test_a_refusal_names_the_flag_or_variable_or_file(monkeypatch):
    with pytest.raises(UsageError, match=r"^--fail-on must be"):
        load_settings(fail_on="x")
    with pytest.raises(UsageError, match=r"absent\.toml"):
        load_settings(Path("absent.toml"))
    monkeypatch.setenv("FBASMON_BUDGET", "x")
    with pytest.raises(UsageError, match=r"^FBASMON_BUDGET must be"):
        load_settings()


def test_a_misspelt_variable_is_refused_and_an_unrelated_one_is_not(monkeypatch):
    monkeypatch.setenv("FBASMON_SERVICE_HOST", "x")
    monkeypatch.setenv("FBASMON_PORT", "x")
    assert load_settings() == Settings()

    monkeypatch.setenv("FBASMON_NOTIFY_URL", "x")
    with pytest.raises(UsageError, match="Did you mean FBASMON_NOTIFY"):
        load_settings()


@pytest.mark.parametrize(
    "text",
    [
        'notify = "json://h/hunter2',
        "notify = json://h/hunter2",
        'notify = "hunter2"',
        'notify = {"json://h/hunter2" = 1, "json://h/hunter2" = 2}',
        '"json://h/hunter2" = true',
        'notfy = "json://h/hunter2"',
        'budget = "json://h/hunter2"',
        'heartbeat = "hunter2"',
        'site_url = "https://me:hunter2@m.example"',
    ],
)
def test_no_refusal_quotes_a_secret(text):
    with pytest.raises(UsageError) as refusal:
        from_file(text)

    assert "hunter2" not in "".join(traceback.format_exception(refusal.value))


TOML_VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text() | st.dates() | st.times(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text() | st.just("halted"), inner),
    max_leaves=4,
)


@given(TOML_VALUES)
def test_any_value_is_either_read_or_refused(value):
    for name, about in ABOUT.items():
        with suppress(WrongValue):
            assert isinstance(Settings(**{name: about.parse(value)}).options, Options)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("0.5s", 0.5), ("1h30m", 5400), ("2 Days", 172_800), ("weekly", 604_800)],
)
def test_intervals_read_as_people_write_them(text, seconds):
    assert parse_interval(text).total_seconds() == seconds


@pytest.mark.parametrize("text", ["", "0s", "-5m", "1M", "1 month", "h", "1h30", "9" * 12 + "w"])
def test_an_interval_that_is_empty_ambiguous_or_absurd_is_refused(text):
    with pytest.raises(UsageError):
        parse_interval(text)


@pytest.mark.parametrize(
    "text", ["2025-11-13", "2025-11-13t00:00:00.9z", "2025-11-13 01:00+01:00", "20251113T000000Z"]
)
def test_times_come_out_in_utc_and_whole_seconds(text):
    assert parse_time(text).isoformat() == datetime(2025, 11, 13, tzinfo=UTC).isoformat()


@pytest.mark.parametrize("text", ["yesterday", "13/11/2025", "0001-01-01T00:00+01:00"])
def test_anything_else_is_not_a_time(text):
    with pytest.raises(UsageError):
        parse_time(text)


def test_a_file_whose_code_page_had_to_be_guessed_is_named(tmp_path, caplog):
    (tmp_path / "old.toml").write_bytes('title = "Zürich"'.encode("cp1252"))

    assert load_settings(tmp_path / "old.toml").title == "Zürich"
    assert "old.toml is not UTF-8" in caplog.text
