"""The files that `fbasmon init` writes, and where their workflow gets fbasmon from."""

import json
import re
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from jinja2 import Environment, StrictUndefined

from fbasmon.report.renderer import TEMPLATES
from fbasmon.settings.loading import DEFAULT_FILE
from fbasmon.settings.writing import template
from fbasmon.util.errors import FbasmonError, UsageError
from fbasmon.util.urls import scheme

WORKFLOW = Path(".github/workflows/fbasmon.yml")

_PATH = r"[\w.~%+/-]+"
_GIT_URL = re.compile(rf"(?P<url>(?:https?://[\w.:-]+|file://)/{_PATH})(?:@(?P<ref>\w[\w./+-]*))?")
_LOGIN = re.compile(r"^(?:https?|ssh)://[^/]*@")
_SCP = re.compile(r"^[\w.-]+@([\w.-]+):")


@dataclass(frozen=True)
class Origin:
    """Where a workflow finds fbasmon: a directory of its checkout, perhaps fetched from git."""

    directory: str = ""
    url: str | None = None
    ref: str = "HEAD"


def parse_origin(text: str) -> Origin:
    """Read `[git+]URL[@REF]`, or the path of a copy inside the repository."""
    text = text.strip().removeprefix("git+")
    if found := _GIT_URL.fullmatch(text):
        return Origin(".fbasmon-action", found["url"], found["ref"] or "HEAD")
    if scheme(text) or _SCP.match(text):
        raise UsageError(
            "--install takes a git URL such as https://HOST/OWNER/fbasmon@REF, with no user or "
            "password: the workflow is published, and has no SSH key."
        )
    path = Path(text)
    if path.anchor or ".." in path.parts or not re.fullmatch(_PATH, path.as_posix()):
        raise UsageError(
            "--install takes a git URL, or a relative path inside the repository, such as "
            "vendor/fbasmon. GitHub cannot see the rest of this machine."
        )
    return Origin("/".join(path.parts))


def guess_origin(repository: Path) -> Origin:
    """The repository itself if it is a copy of fbasmon, else wherever this copy came from."""
    if not holds_fbasmon(repository):
        with suppress(PackageNotFoundError, LookupError, ValueError, OSError):
            # The installer records its source in this file (PEP 610).
            record = json.loads(distribution("fbasmon").read_text("direct_url.json") or "{}")
            url, ref = record["url"], record.get("vcs_info", {}).get("commit_id", "HEAD")
            if url.startswith("file:"):
                url, ref = _remote_of(Path(url2pathname(urlsplit(url).path))), "HEAD"
            elif record["vcs_info"]["vcs"] != "git":
                return Origin()
            url = _LOGIN.sub("https://", _SCP.sub(r"https://\1/", url))
            if url.startswith("https://"):
                return parse_origin(f"{url}@{ref}")
    return Origin()


def holds_fbasmon(directory: Path) -> bool:
    """Whether the directory can serve as the action."""
    return (directory / "action.yml").is_file() and (directory / "fbasmon").is_dir()


def _remote_of(clone: Path) -> str:
    command = ["git", f"--git-dir={clone / '.git'}", "config", "--local", "remote.origin.url"]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


def workflow(origin: Origin) -> str:
    """Return the scheduled workflow."""
    # GitHub's expressions use Jinja's usual braces.
    environment = Environment(
        "[%",
        "%]",
        "[[",
        "]]",
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=StrictUndefined,
    )
    source = (TEMPLATES / "init" / "workflow.yml").read_text(encoding="utf-8")
    return environment.from_string(source).render(origin=origin)


def write_files(repository: Path, origin: Origin) -> dict[Path, bool]:
    """Write the files that are not there yet. Return each path, and whether it was written."""
    texts = {repository / DEFAULT_FILE: template(), repository / WORKFLOW: workflow(origin)}
    return {path: _create(path, text) for path, text in texts.items()}


def _create(path: Path, text: str) -> bool:
    if path.exists() or path.is_symlink():
        return False
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
    except OSError as error:
        raise FbasmonError(
            f"Cannot write {path}: {error.strerror}. Run init in a directory that you can write to."
        ) from None
    return True
