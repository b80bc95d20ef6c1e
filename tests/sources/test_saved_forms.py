"""Files as people save them give the same snapshot as clean ones."""

import codecs
import gzip
import io
import zipfile

import pytest

from fbasmon.sources import load
from fbasmon.util.reading import read_text
from tests.sources.support import CAPTURES, refusal, samples, save

FORMS = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "two marks": lambda text: codecs.BOM_UTF8 + text.encode("utf-8-sig"),
    "PowerShell": lambda text: codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le"),
    "UTF-16 BE": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 LE without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-16 BE without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "UTF-8 edited as Windows-1252": lambda text: text.encode().replace("é".encode(), b"\xe9"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines and Ctrl-Z": lambda text: f"\n \n{text}\n\n\x1a".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip of UTF-16": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", samples())
def test_every_format_reads_the_same_in_every_form(read, monkeypatch, kind, form):
    text = samples()[kind]
    data = FORMS[form](text)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert read(data) == load("-") == read(text)


@pytest.mark.parametrize("capture", CAPTURES)
def test_a_capture_reads_the_same_however_it_was_saved(read, capture):
    for text in samples().values():
        assert read(FORMS["PowerShell"](CAPTURES[capture](text))) == read(text)


@pytest.mark.parametrize("name", ["表示", "発表"])
@pytest.mark.parametrize("kind", ["node list", "automatic"])
def test_half_of_a_japanese_character_is_not_taken_for_a_backslash(read, kind, name):
    text = samples(name)[kind]
    assert read(text.encode("cp932")) == read(text)


def test_a_guessed_code_page_can_garble_names_only_and_is_reported(read, caplog):
    text = samples("Москва")["node list"]
    clean = read(text)
    assert caplog.messages == []
    assert read(text.encode("cp1251")).quorum_sets == clean.quorum_sets
    assert "input is not UTF-8 and was read as cp1252" in caplog.text


def test_any_text_file_can_be_read_the_same_way(tmp_path):
    assert read_text(save(tmp_path, FORMS["PowerShell"]("title = 'é'\n"))) == "title = 'é'\n"


def test_the_file_name_decides_nothing(read, tmp_path):
    text = samples()["legacy"]
    assert load(save(tmp_path, text, "nodes.json.gz")) == read(text)


def test_another_archive_is_refused_by_name(refuse):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        writer.writestr("nodes.json", "[]")
    assert "zip archive; unpack it" in refuse(archive.getvalue())


def test_a_path_that_cannot_be_read_is_refused_without_its_directory(tmp_path):
    assert refusal(tmp_path / "gone.json").startswith("gone.json: no such file")
    assert refusal(save(tmp_path, "[]") / "below").startswith("below: cannot be read")
    assert "not a valid file name" in refusal("a\0b")
