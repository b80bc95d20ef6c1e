"""Filling in the templates, and the style sheets and scripts that the pages share."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import astuple, dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import jinja2
from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup

from fbasmon import __version__
from fbasmon.model.figures import NOT_RECORDED
from fbasmon.model.result import MEASURES
from fbasmon.naming.glossary import MEASURE_TEXTS, TERMS, VERDICT_TEXTS
from fbasmon.naming.margins import VERBS, noun
from fbasmon.naming.phrases import chance
from fbasmon.report.compiled import compiled_templates
from fbasmon.report.dates import day, moment
from fbasmon.report.directory import File
from fbasmon.report.doubts import DOUBTS, Notice
from fbasmon.report.judgement import VERDICTS
from fbasmon.report.view import Link
from fbasmon.util import text
from fbasmon.util.errors import FbasmonError
from fbasmon.util.times import time_text

_PACKAGE = Path(__file__).parents[1]
_SOURCES = ("report/**/*.py", "model/**/*.py", "naming/*.py", "util/text.py")
_TITLES = {
    "nodes": "Nodes",
    "organizations": "Organizations",
    "isps": "Hosts (ISPs)",
    "countries": "Countries",
}
_IN_WHEEL, _IN_CHECKOUT = _PACKAGE / "templates", _PACKAGE.parent / "templates"
TEMPLATES = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT


@dataclass(frozen=True)
class Identity:
    """What the settings and the store say about the site as a whole."""

    title: str
    network: str
    url: str | None
    """Where it is published, ending in a slash."""
    demo: bool
    feed: str
    """What sets the ids of its feed apart from those of other monitors."""


def stamp(*inputs: object) -> str:
    """Return a short digest of what some files are built from."""
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:16]


@pass_context
def link(context: Context, target: Link) -> Markup:
    """Return a name as HTML, linked if it has a page. A macro would be too slow for so many."""
    return _anchor(context["root"], target.path, target.text)


@lru_cache(maxsize=8192)
def _anchor(root: str, path: str | None, name: str) -> Markup:
    return Markup('<a href="{}">{}</a>').format(root + path, name) if path else Markup.escape(name)


class Renderer:
    """Renders the pages of one site."""

    def __init__(self, identity: Identity) -> None:
        self.identity = identity
        self._theme = _theme()
        self.stamp = stamp(self._theme.stamp, astuple(identity))
        """Changes whenever the same runs would give other files."""
        self._trust: dict[str, object] = {"verified": None, "doubts": {}}

    def showing(self, verified: Notice, doubts: Mapping[str, Notice]) -> "Renderer":
        """The same renderer, for pages whose data is verified this far and has these doubts."""
        other = copy(self)
        other._trust = {"verified": verified, "doubts": doubts}
        return other

    def assets(self) -> Iterator[File]:
        """The style sheet and the scripts."""
        yield self._theme.paths["plotly.js"], self._theme.plotly.read_bytes()
        for name, content in self._theme.assets.items():
            yield self._theme.paths[name], content

    def page(self, path: str, template: str, **context: object) -> File:
        """The page at `path`."""
        context.update(self._trust, site=self.identity, path=path, root="../" * path.count("/"))
        content = self._theme.environment.get_template(template).render(context)
        return path, content.encode(errors="replace")

    def fragment(self, template: str, **context: object) -> Markup:
        """A piece that several pages share."""
        return Markup(self._theme.environment.get_template(template).render(context))


class _Theme:
    """The templates and assets, which all sites share."""

    def __init__(self) -> None:
        self.assets = {
            "site.css": b"\n".join(map(Path.read_bytes, sorted(TEMPLATES.glob("styles/*.css")))),
            **{path.name: path.read_bytes() for path in sorted(TEMPLATES.glob("scripts/*.js"))},
        }
        # A name that follows the content lets old and new pages each find theirs during a build.
        self.paths = {name: _versioned(name, content) for name, content in self.assets.items()}
        self.plotly, self.paths["plotly.js"] = _bundled_plotly()
        self.environment = _environment(self.paths)
        # An install from git changes the code without changing the version.
        sources = [path for pattern in _SOURCES for path in sorted(_PACKAGE.glob(pattern))]
        sources += sorted(TEMPLATES.glob("pages/*.html"))
        code = hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()
        self.stamp = stamp(__version__, code, self.paths)
        self.environment.bytecode_cache = compiled_templates(stamp(code, jinja2.__version__))


_theme = cache(_Theme)


def _environment(assets: dict[str, str]) -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES / "pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
        optimized=False,  # folding constants takes longer than it saves in one build
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    filters = (
        text.count,
        text.listing,
        text.percent,
        text.plain,
        text.plural,
        day,
        link,
        moment,
        time_text,
        chance,
    )
    environment.filters.update({function.__name__: function for function in filters})
    environment.globals.update(
        assets=assets,
        version=__version__,
        DOUBTS=DOUBTS,
        MEASURES=MEASURES,
        MEASURE_TEXTS=MEASURE_TEXTS,
        noun=noun,
        VERBS=VERBS,
        NOT_RECORDED=NOT_RECORDED,
        TERMS=TERMS,
        VERDICT_TEXTS=VERDICT_TEXTS,
        TITLES=_TITLES,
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
