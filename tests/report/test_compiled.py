"""The cache of compiled templates never changes a page, and never fails a build."""

import tempfile

import pytest
from jinja2 import DictLoader, Environment

from fbasmon.report.compiled import compiled_templates


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def environment(text):
    return Environment(
        loader=DictLoader({"page": text}), bytecode_cache=compiled_templates("1"), autoescape=True
    )


def test_a_template_is_compiled_once_and_again_when_it_changes(monkeypatch):
    assert environment("{{ 1 + 1 }}").get_template("page").render() == "2"
    again = environment("{{ 1 + 1 }}")
    monkeypatch.setattr(again, "compile", None)
    assert again.get_template("page").render() == "2"
    assert environment("{{ 1 + 2 }}").get_template("page").render() == "3"


def test_a_damaged_file_is_passed_over(tmp_path):
    environment("text").get_template("page")
    (file,) = tmp_path.glob("*/fbasmon-*")
    whole = file.read_bytes()
    for length in range(0, len(whole), 20):
        file.write_bytes(whole[:length])
        assert environment("text").get_template("page").render() == "text"


def test_no_temporary_directory_is_needed(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert environment("text").get_template("page").render() == "text"
