"""Small histories, and ways to look at a store from outside."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache

from fbasmon import engine
from fbasmon.engine.analyzer import analyze_with
from fbasmon.engine.cache import ResultCache
from fbasmon.engine.job import run_here
from fbasmon.model.events import Alert, Change
from fbasmon.model.history import Observation, RunDetails
from fbasmon.model.live import with_live
from fbasmon.model.options import Options
from fbasmon.store import Store
from tests.support import tier

START = datetime(2025, 3, 31, 22, tzinfo=UTC)
OPTIONS = Options()
NEWS = RunDetails(
    "nodes.json",
    changes=(Change("threshold", "3 → 4", ("org0-1", "gone"), top_tier=True, before=3, after=4.5),),
    alerts=(Alert("blocking-margin", "warning", "raised", "It fell.", ("org1-2",), "An edit."),),
    carried=("org2-1",),
)
QUIET = RunDetails("nodes.json")


def hour(number):
    return START + timedelta(hours=number)


def network(threshold=3, down=()):
    """Four organizations of three."""
    return with_down(tier(4, threshold), down)


def with_down(snapshot, down):
    nodes = (replace(n, validating=False) if n.key in down else n for n in snapshot.nodes)
    return replace(snapshot, nodes=tuple(nodes))


def analysed(threshold=3, down=()):
    """A network with the engine's own result. The caller must not change it."""
    return _analysed(threshold, down)


@cache
def _analysed(threshold, down):
    snapshot = network(threshold, down)
    if not down:
        return Observation(snapshot, analyze_with(run_here, snapshot, OPTIONS))
    result = analysed(threshold).result
    live = engine.live_figures(snapshot, result, OPTIONS, run_here)
    return Observation(snapshot, with_live(result, live))


def add(store, time, threshold=3, down=(), details=QUIET):
    return store.add(replace(analysed(threshold, down), time=time), OPTIONS, details)


def record(path, time, snapshot, options=OPTIONS):
    """Analyse and store a snapshot, with nothing remembered from an earlier call."""
    with Store.writing(path) as store:
        result = ResultCache(store).analyze(snapshot, options)
        return store.add(Observation(snapshot, result, time), options, QUIET)


def contents(path):
    """Every file's bytes, by its name within the directory."""
    files = (file for file in sorted(path.rglob("*")) if file.is_file())
    return {file.relative_to(path).as_posix(): file.read_bytes() for file in files}


def story(path):
    """All that a store says about its runs."""
    store = Store.open(path)
    return [(run, store.observation(run), store.details(run)) for run in store.runs()]
