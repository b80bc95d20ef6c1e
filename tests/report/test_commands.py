"""`fbasmon render` and `fbasmon serve`."""

import re
import socket
import subprocess
from urllib.request import ProxyHandler, build_opener

from fbasmon.report.preview import open_server
from tests.report.support import contents
from tests.support import COMMAND, fbasmon


def test_render_gives_the_same_bytes_in_any_process_and_time_zone(story_site, tmp_path):
    for seed, zone in (("1", "Pacific/Auckland"), ("2", "America/Lima")):
        environment = {"PYTHONHASHSEED": seed, "TZ": zone}
        arguments = ["--data", story_site.parent / "data", "--site", seed]
        done = fbasmon("render", *arguments, cwd=tmp_path, env=environment)

        assert (done.returncode, done.stderr) == (0, "")
        assert "from 4 runs" in done.stdout
        assert contents(tmp_path / seed) == contents(story_site)


def test_render_without_a_store_and_serve_without_a_site_say_what_to_do(tmp_path):
    for command in ("render", "serve"):
        done = fbasmon(command, cwd=tmp_path)

        assert done.returncode == 1
        assert re.fullmatch(r"fbasmon: There is no \w+ in .*fbasmon run.*\n", done.stderr)
    assert list(tmp_path.iterdir()) == []


def test_serve_answers_until_it_is_stopped(story_site):
    command = [*COMMAND, "serve", "--site", story_site, "--port", "0"]
    fetch = build_opener(ProxyHandler({})).open
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            with fetch(address) as index, fetch(f"{address}metrics.prom") as metrics:
                assert index.read() == (story_site / "index.html").read_bytes()
                assert metrics.headers.get_content_type() == "text/plain"
        finally:
            server.terminate()
    assert server.returncode == 0


def test_the_preview_listens_on_loopback_only(story_site):
    with open_server(story_site, 0) as server:
        assert server.socket.getsockname()[0] == "127.0.0.1"


def test_a_taken_port_is_one_line(story_site, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = fbasmon("serve", "--site", story_site, "--port", port, cwd=tmp_path)

    assert done.returncode == 1
    assert re.fullmatch(r"fbasmon: Cannot listen on port \d+: .* --port\.\n", done.stderr)
