"""A monitor that runs in this process, between a real source and real targets."""

from dataclasses import replace

from fbasmon.app.run import run
from fbasmon.engine.cache import ResultCache
from fbasmon.model.history import Observation, RunDetails
from fbasmon.settings import Settings
from fbasmon.store import Store
from tests.http_server import Reply
from tests.support import radar_nodes


def reply(snapshot, *, scanned=None, updated=None, **fields):
    """Radar's list of nodes or, with the time of a scan or other fields, its whole network."""
    if snapshot is None:
        return Reply(status=500)
    nodes = radar_nodes(snapshot)
    if updated:
        nodes[0]["dateUpdated"] = updated.isoformat()
    if scanned:
        fields["time"] = scanned.isoformat()
    return Reply({**fields, "nodes": nodes} if fields else nodes)


class Rig:
    """A source, a webhook, a heartbeat and a store."""

    def __init__(self, directory, source, hook, heart):
        self.source, self.hook, self.heart, self.published = source, hook, heart, 0
        self.settings = Settings(
            source=(source.url,),
            data=directory / "data",
            site=directory / "site",
            notify=(hook.url.replace("http", "json"),),
            heartbeat=heart.url,
            fetch_retries=0,
        )

    def publish(self, *_):
        self.published += 1

    def configure(self, **settings):
        self.settings = replace(self.settings, **settings)

    def run(self, snapshot, time=None, **said):
        self.source.script(reply(snapshot, **said))
        return run(self.settings, time=time)

    def backfill(self, snapshot, time, anchors=()):
        with Store.writing(self.settings.data) as store:
            options = replace(self.settings.options, anchors=anchors)
            observation = Observation(snapshot, ResultCache(store).analyze(snapshot, options), time)
            store.add(observation, options, RunDetails(backfilled=True))

    @property
    def store(self):
        return Store.open(self.settings.data)

    @property
    def times(self):
        return [run.time for run in self.store.runs()]

    @property
    def messages(self):
        return [request.json["message"] for request in self.hook.requests]

    @property
    def beats(self):
        return len(self.heart.requests)
