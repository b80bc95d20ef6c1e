"""Which files a site has, and when each must be built again.

A site is built in parts, so that an hourly run costs the same at any age:

- the shared scripts, which change only with fbasmon itself;
- a page for each milestone, built once;
- the pages on the network as configured and its past, built when there is a new milestone, or a
  doubt comes or goes;
- the few files that show the latest run's time, its verification or who is validating, built
  every time.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from fbasmon.model.history import History, Run
from fbasmon.model.networks import PASSPHRASES
from fbasmon.report.dates import day
from fbasmon.report.directory import Build, File, building
from fbasmon.report.doubts import verified
from fbasmon.report.exports import downloads, metrics, status
from fbasmon.report.latest import Latest, read_latest
from fbasmon.report.milestones import Milestones
from fbasmon.report.pages import overview
from fbasmon.report.renderer import Identity, Renderer, stamp
from fbasmon.report.view import View
from fbasmon.settings import Settings
from fbasmon.util.errors import StoreError
from fbasmon.util.text import plain

_SEE = "The overview says why."
_TITLES = {
    "public": "Stellar network monitor",
    "testnet": "Stellar testnet monitor",
    "other": "Network monitor",
    "demo": "Demo network monitor",
}


def publish(history: History, site: Path, settings: Settings, *, rebuild: bool = False) -> None:
    """Bring the site up to date, or with `rebuild` make every file anew; the bytes are the same.

    Raises `FbasmonError` if it cannot, and leaves the previous site whole.
    """
    newest = _newest(history)
    with building(site, demo=history.demo, rebuild=rebuild) as build:
        _stage(build, history, newest, settings)


def republish(open_history: Callable[[], History], site: Path, settings: Settings) -> History:
    """Make every file anew from a store that others may be writing, and return what was read.

    The store is read once the site is held, so that a run published meanwhile is not undone.
    """
    history = open_history()
    _newest(history)  # refuse an empty store before the site's directory is made
    with building(site, demo=history.demo, rebuild=True) as build:
        history = open_history()
        _stage(build, history, _newest(history), settings)
    return history


def _newest(history: History) -> Run:
    if (newest := history.latest()) is None:
        raise StoreError("The store holds no run that can be read. Add one with `fbasmon run`.")
    return newest


def _stage(build: Build, history: History, newest: Run, settings: Settings) -> None:
    renderer = Renderer(_identity(settings, history))
    if not build.keep("assets", renderer.stamp):
        build.stage("assets", renderer.stamp, renderer.assets())
    milestones = Milestones(history, build, renderer)
    pages = {page for summary in milestones.recent(1) for page in summary.pages}
    latest = read_latest(history, newest, pages, settings)
    raised = [(a.alert.rule, a.alert.severity, a.since.timestamp()) for a in latest.raised_since]
    inputs = stamp(milestones.stamp, latest.advice, list(latest.doubts), raised)
    if not build.keep("network", inputs):
        run, view = milestones.first_readable(reversed(milestones.runs)) or (newest, latest.view)
        # These pages outlast their run, so they say only what stays true. A script adds the rest.
        then = verified(view, history.details(run), latest.doubts)
        named = {rule: replace(doubt, text=_SEE) for rule, doubt in latest.doubts.items()}
        dated = renderer.showing(replace(then, text=f"On {day(run.time)}: {then.text}"), named)
        build.stage("network", inputs, _network_files(dated, view, milestones, latest))
    current = renderer.showing(latest.verified, latest.doubts)
    build.stage("latest", None, _latest_files(current, latest, milestones))


def _identity(settings: Settings, history: History) -> Identity:
    known = {passphrase: name for name, passphrase in PASSPHRASES.items()}
    network = known.get(history.network, "other") if history.network else settings.network
    if history.demo:
        network = "demo"
    # A store without an id keeps the feed ids that its readers have seen.
    feed_name = history.id or (settings.network if network == "other" else network)
    title = plain(settings.title or _TITLES[network])
    return Identity(title, network, settings.site_url, history.demo, feed_name)


def _network_files(
    renderer: Renderer, view: View, milestones: Milestones, latest: Latest
) -> Iterator[File]:
    # A quiet run builds none of these.
    from fbasmon.report.exports import feed
    from fbasmon.report.pages import centrality, explorer, graph, hosting, profiles, resilience
    from fbasmon.report.pages import history as history_page

    yield hosting.page(renderer, view, milestones.summaries, latest.advice)
    yield centrality.page(renderer, view, milestones)
    yield resilience.page(renderer, view)
    yield graph.page(renderer, view)
    yield explorer.page(renderer, view)
    yield history_page.page(renderer, milestones)
    yield from profiles.pages(renderer, view, milestones.summaries)
    yield renderer.page("method.html", "method.html", view=view)
    yield feed.feed(renderer.identity, milestones, latest)
    yield from downloads.tables(view, milestones.summaries)


def _latest_files(renderer: Renderer, latest: Latest, milestones: Milestones) -> Iterator[File]:
    yield overview.page(renderer, latest, milestones)
    yield from downloads.latest(latest.view, latest.details)
    yield metrics.metrics(renderer.identity, latest)
    yield status.badge(renderer.identity, latest)
    yield status.script(latest)
