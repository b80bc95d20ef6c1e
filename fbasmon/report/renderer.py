"""Filling in the templates, and the style sheets and scripts that the pages share."""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fbasmon import __version__, text
from fbasmon.errors import FbasmonError
from fbasmon.model.result import MEASURES
from fbasmon.report.directory import File
from fbasmon.report.figures import UNITS
from fbasmon.report.scores import MEASURE_TEXTS
from fbasmon.report.verdict import VERDICTS

_CODE = Path(__file__).parent
# A wheel has the templates inside the package; a checkout has them beside it.
_PACKAGED = _CODE.parent / "templates"
TEMPLATES = _PACKAGED if _PACKAGED.is_dir() else _CODE.parents[1] / "templates"


@dataclass(frozen=True)
class Identity:
    """What the settings and the store say about the site as a whole."""

    title: str
    network: str
    url: str | None
    """Where it is published, ending in a slash."""
    demo: bool


def stamp(*inputs: object) -> str:
    """Return a short digest of what some files are built from."""
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:16]


def timestamp(time: datetime) -> str:
    """Return a UTC time as RFC 3339."""
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"


def day(time: datetime) -> str:
    """Return `3 Nov 2025`."""
    return f"{time.day} {time:%b %Y}"


def moment(time: datetime) -> str:
    """Return `3 Nov 2025, 14:05 UTC`."""
    return f"{day(time)}, {time:%H:%M} UTC"


class Renderer:
    """Renders the pages of one site."""

    def __init__(self, identity: Identity) -> None:
        self.identity = identity
        self._assets = {
            "site.css": b"\n".join(map(Path.read_bytes, sorted(TEMPLATES.glob("styles/*.css")))),
            **{path.name: path.read_bytes() for path in sorted(TEMPLATES.glob("scripts/*.js"))},
        }
        # A name that follows the content lets old and new pages each find theirs during a build.
        self._paths = {name: _versioned(name, content) for name, content in self._assets.items()}
        self._plotly, self._paths["plotly.js"] = _bundled_plotly()
        sources = sorted([*_CODE.rglob("*.py"), *TEMPLATES.glob("pages/*")])
        code = hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()
        self.stamp = stamp(__version__, code, self._paths, astuple(identity))
        """Changes whenever the same runs would give other files."""
        self._environment = self._make_environment()

    def assets(self) -> Iterator[File]:
        """The style sheet and the scripts."""
        yield self._paths["plotly.js"], self._plotly.read_bytes()
        for name, content in self._assets.items():
            yield self._paths[name], content

    def page(self, path: str, template: str, **context: object) -> File:
        """The page at `path`."""
        root = "../" * path.count("/")
        content = self._environment.get_template(template).render(context, path=path, root=root)
        return path, content.encode(errors="replace")

    def _make_environment(self) -> Environment:
        environment = Environment(
            loader=FileSystemLoader(TEMPLATES / "pages"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
            auto_reload=False,
        )
        environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
        environment.filters.update(
            count=text.count,
            percent=text.percent,
            plain=text.plain,
            plural=text.plural,
            listing=text.listing,
            timestamp=timestamp,
            day=day,
            moment=moment,
        )
        environment.globals.update(
            site=self.identity,
            assets=self._paths,
            version=__version__,
            MEASURES=MEASURES,
            MEASURE_TEXTS=MEASURE_TEXTS,
            UNITS=UNITS,
            VERDICTS=VERDICTS,
        )
        return environment


def _versioned(name: str, content: bytes) -> str:
    stem, suffix = name.rsplit(".", 1)
    return f"assets/{stem}-{hashlib.sha256(content).hexdigest()[:8]}.{suffix}"


def _bundled_plotly() -> tuple[Path, str]:
    """Return the copy of plotly.js in the Python package, and its path within the site."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise FbasmonError("The charts need the package plotly. Install fbasmon again.")
    bundle = Path(package.origin).parent / "package_data" / "plotly.min.js"
    with bundle.open("rb") as script:
        version = re.search(r"v(\d[\w.-]*)", script.read(200).decode(errors="replace"))
    return bundle, f"assets/plotly-{version[1] if version else 'bundled'}.min.js"
