"""`fbasmon run`."""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING

import typer

from fbasmon.cli import options
from fbasmon.cli.output import events
from fbasmon.cli.output.progress import status
from fbasmon.cli.output.result import print_summary
from fbasmon.cli.output.warnings import warn
from fbasmon.model.history import Observation
from fbasmon.naming.names import Names
from fbasmon.naming.verification import LABELS, describe
from fbasmon.settings import Settings, load_settings, parse_time
from fbasmon.settings.values import ARCHIVES
from fbasmon.util.errors import FbasmonError, UsageError
from fbasmon.util.text import plain

if TYPE_CHECKING:
    from fbasmon.alerts import Assessment
    from fbasmon.app.outcome import Outcome


def command(
    source: options.Source = None,
    archives: options.Archive = None,
    no_archives: options.NoArchives = False,
    demo: options.Demo = False,
    data: options.Data = None,
    site: options.Site = None,
    time: options.Time = None,
    notify: options.Notify = None,
    fail_on: options.FailOn = None,
    as_json: options.Json = False,
    watch_list: options.WatchList = None,
    network: options.Network = None,
    organizations: options.Organizations = None,
    site_url: options.SiteUrl = None,
    heartbeat: options.Heartbeat = None,
    anchors: options.Anchor = None,
    budget: options.Budget = None,
    memory: options.Memory = None,
    config: options.Config = None,
) -> None:
    """Fetch the network, analyse it, store it, publish the site and send alerts."""
    settings = load_settings(
        config,
        source=source,
        archives=archives,
        verify=False if no_archives else None,
        data=data,
        site=site,
        notify=notify,
        fail_on=fail_on,
        watch_list=watch_list,
        network=network,
        organizations=organizations,
        site_url=site_url,
        heartbeat=heartbeat,
        anchors=anchors,
        budget=budget,
        memory=memory,
    )
    if demo and source:
        raise UsageError("--demo invents its own network. Leave out --source or --demo.")
    if no_archives and (archives or ARCHIVES in (source or ())):
        raise UsageError("--no-archives contradicts the archives that were asked for. Keep one.")
    at = parse_time(time) if time else None
    raise typer.Exit(execute(settings, time=at, demo=demo, as_json=as_json))


def execute(settings: Settings, *, time: datetime | None, demo: bool, as_json: bool) -> int:
    """Do one run, print what came of it, and return the exit code."""
    from fbasmon.notify import github

    story: list[Assessment] = []
    try:
        with status() as progress:
            if demo:
                from fbasmon.app.demo import play

                story, outcome = play(settings, end=time, progress=progress)
            else:
                from fbasmon.app.run import run

                outcome = run(settings, time=time, progress=progress)
    except FbasmonError as error:
        github.report(None, (), (), (), str(error))
        raise
    failures = " ".join(outcome.failures)
    _tell_github(outcome, failures)
    if outcome.observation is None:
        warn(failures)
        return 1
    if as_json:
        _print_json(outcome, outcome.observation)
    else:
        if demo:
            _print_story(story)
        _print_text(outcome, outcome.observation, settings)
    warn(*outcome.warnings, *outcome.failures)
    if outcome.failures:
        return 1
    return events.exit_code(outcome.alerts, outcome.open_alerts, settings.fail_on)


def _tell_github(outcome: Outcome, failures: str) -> None:
    from fbasmon.notify import github
    from fbasmon.report.doubts import doubts

    seen, standing = outcome.observation, [held.alert for held in outcome.open_alerts]
    found = doubts(seen.result, outcome.details, standing) if seen else {}
    texts = {rule: doubt.text for rule, doubt in found.items()}
    sight = github.Sight(outcome.verification, outcome.blind, texts)
    changes = () if outcome.is_past else outcome.changes
    github.report(seen, changes, outcome.alerts, outcome.open_alerts, failures, sight)


def _print_json(outcome: Outcome, observation: Observation) -> None:
    from msgspec import to_builtins

    found = events.events_json(outcome.changes, outcome.alerts, outcome.open_alerts, dated=True)
    time = f"{observation.time:%Y-%m-%dT%H:%M:%SZ}"
    verification = to_builtins(outcome.verification)
    options.print_json(
        {"time": time, "result": observation.result, **found, "verification": verification}
    )


def _print_story(story: list[Assessment]) -> None:
    print("A demo: the network, its organizations and their history are all invented.")
    for step in story:
        if step.alerts:
            events.print_heading(f"{step.observation.time:%Y-%m-%d}")
            for alert in step.alerts:
                events.print_alert(alert)
    print()


def _print_text(outcome: Outcome, observation: Observation, settings: Settings) -> None:
    print(f"Run of {observation.time:%Y-%m-%d %H:%M:%S} UTC")
    verification = outcome.verification
    names = Names(observation.snapshot)
    print(plain(f"{LABELS[verification.status]}. {describe(verification, names)}"))
    print_summary(observation.snapshot, observation.result, settings.watch_list)
    events.print_events(outcome.changes, outcome.alerts, outcome.open_alerts, dated=True)
    if outcome.site:
        print(f"\nThe site is at {(outcome.site / 'index.html').resolve()}")
