"""Writing a site so that it is whole at every moment, and touches no file but fbasmon's own.

Everything that needs space is written to a staging directory first. Only renames follow: new
files, which nothing links to yet, then the files they replace, then `index.html`. Files that are
no longer needed go last.
"""

import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from fbasmon.report.manifest import MANIFEST, Manifest, Part, read_manifest
from fbasmon.report.paths import INDEX, PRIVATE
from fbasmon.util.errors import FbasmonError, UsageError

File = tuple[str, bytes]
"""A path within the site, and its content."""

_LOCK_SECONDS = 120
_PLACEHOLDER = b"""<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><title>Being published</title></head>
<body><main><p>This page is being published. If that was cut short, the next run finishes it.
<a href="../index.html">Go to the overview</a>.</p></main></body>
</html>
"""
_GENERATOR = re.compile(rb'<meta name="generator" content="fbasmon( demo)?">')


def check_site(site: Path, *, demo: bool) -> None:
    """Refuse a directory that holds somebody's own site, or one of the other kind."""
    manifest = read_manifest(site)
    holds_demo = manifest.demo if manifest else _index_is_demo(site)
    if holds_demo is None and (site / INDEX).exists():
        raise _not_ours(site / INDEX)
    if holds_demo is not None and holds_demo != demo:
        kinds = ("a demo", "real runs") if holds_demo else ("real runs", "a demo")
        raise UsageError(
            f"{site} shows {kinds[0]}, which {kinds[1]} must not replace. Choose another --site."
        )


def _index_is_demo(site: Path) -> bool | None:
    """Recognize a site whose manifest was lost, as in a copy made without hidden files."""
    try:
        with (site / INDEX).open("rb") as index:
            found = _GENERATOR.search(index.read(2048))
    except OSError:
        return None
    return bool(found[1]) if found else None


def _not_ours(path: Path) -> FbasmonError:
    return FbasmonError(f"{path} was not written by fbasmon. Move it, or choose another --site.")


class Build:
    """The parts of the next site. Nothing shows until `commit`."""

    def __init__(self, site: Path, *, demo: bool, rebuild: bool) -> None:
        self._site = site
        self._staging = site / PRIVATE / "staging"
        self._rebuild = rebuild
        manifest = read_manifest(site)
        self._owns_everything = manifest is None and _index_is_demo(site) is not None
        self._previous = manifest or Manifest(demo)
        self._owned = self._previous.paths
        self._next = Manifest(demo)
        self._staged: dict[str, Path] = {}

    def keep(self, name: str, stamp: str) -> bool:
        """Keep a part as it is, if it was built from the same stamp and its files are all there."""
        part = self._previous.parts.get(name)
        if self._rebuild or part is None or part.stamp != stamp:
            return False
        if any(_size(self._site / path) != size for path, size in part.sizes.items()):
            return False
        self._next.parts[name] = part
        return True

    def stage(self, name: str, stamp: str | None, files: Iterable[File]) -> None:
        """Make these files the part's."""
        sizes = {}
        for path, content in files:
            sizes[path] = len(content)
            target = self._site / path
            if _size(target) == len(content) and target.read_bytes() == content:
                continue
            ours = self._owns_everything or path in self._owned or path.startswith(PRIVATE)
            if target.is_dir() or (target.exists() and not ours):
                raise _not_ours(target)
            self._staged[path] = self._write(str(len(self._staged)), content)
        self._next.parts[name] = Part(stamp, sizes)

    def read(self, path: str) -> bytes:
        """Return a file of a part that was kept."""
        return (self._site / path).read_bytes()

    def commit(self) -> None:
        """Replace the previous site with the parts that were kept or staged."""
        paths = self._next.paths
        # If the renames are cut short, this tells the next build which files are ours, and to
        # trust only the parts that were not being replaced.
        parts = {n: p for n, p in self._next.parts.items() if self._previous.parts.get(n) == p}
        parts["unfinished"] = Part(None, dict.fromkeys(self._owned | paths, 0))
        interim = self._write("interim", Manifest(self._next.demo, parts).encode())
        final = self._write("final", self._next.encode())
        moves = [*self._placeholders(), *sorted(self._staged.items(), key=self._turn)]
        for directory in {(self._site / path).parent for path in self._staged}:
            directory.mkdir(parents=True, exist_ok=True)

        interim.replace(self._site / MANIFEST)
        for path, staged in moves:
            staged.replace(self._site / path)
        for path in sorted(self._owned - paths, key=_is_page, reverse=True):
            (self._site / path).unlink(missing_ok=True)
        final.replace(self._site / MANIFEST)

    def _placeholders(self) -> list[tuple[str, Path]]:
        """New pages link to each other, so no order of renames alone would keep all links alive.

        No earlier page links to a new one until every placeholder has been replaced.
        """
        pages = (path for path in self._staged if path.endswith(".html") and "/" in path)
        new = [path for path in pages if not (self._site / path).exists()]
        if len(new) < 2 or not (self._site / INDEX).exists():
            return []
        return [(path, self._write(f"for-{n}", _PLACEHOLDER)) for n, path in enumerate(new)]

    def _turn(self, move: tuple[str, Path]) -> tuple[bool, bool, bool, bool]:
        path = move[0]
        return path == INDEX, (self._site / path).exists(), _is_page(path), "/" not in path

    def _write(self, name: str, content: bytes) -> Path:
        staged = self._staging / name
        staged.write_bytes(content)
        return staged


def _is_page(path: str) -> bool:
    return path.endswith((".html", ".xml"))


def _size(path: Path) -> int | None:
    try:
        return path.stat().st_size
    except OSError:
        return None


@contextmanager
def building(site: Path, *, demo: bool, rebuild: bool) -> Iterator[Build]:
    """Hold the site for one build, which is committed if the block ends well."""
    staging = site / PRIVATE / "staging"
    try:
        check_site(site, demo=demo)  # before the lock leaves a trace in a stranger's directory
        staging.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(site / PRIVATE / "lock", timeout=_LOCK_SECONDS):
            check_site(site, demo=demo)  # the build that we waited for may have been the first
            shutil.rmtree(staging, ignore_errors=True)
            staging.mkdir()
            try:
                build = Build(site, demo=demo, rebuild=rebuild)
                yield build
                build.commit()
            finally:
                shutil.rmtree(staging, ignore_errors=True)
    except Timeout:
        raise FbasmonError(f"Another fbasmon is writing {site}. Try again later.") from None
    except OSError as error:
        raise FbasmonError(
            f"Cannot write the site in {site}: {error.strerror or error}. "
            "Check its space and permissions, then run `fbasmon render`."
        ) from error
