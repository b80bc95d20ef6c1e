"""From a snapshot to hosting advice, within a budget."""

from functools import partial

from fbasmon.analysis.advice import no_move, raise_margin
from fbasmon.analysis.figures.task import Task
from fbasmon.engine.analyzer import Runner
from fbasmon.engine.job import Job
from fbasmon.engine.memory import reservable
from fbasmon.engine.supervisor import Progress, Supervisor
from fbasmon.model.advice import HOSTINGS, Advice
from fbasmon.model.figures import KINDS
from fbasmon.model.options import Options
from fbasmon.model.selection import select
from fbasmon.model.snapshot import Snapshot
from fbasmon.naming import advice as words


def advise(
    snapshot: Snapshot, options: Options | None = None, *, progress: Progress | None = None
) -> Advice:
    """Find the fewest moves that raise each hosting margin. What does not fit is `missing`."""
    options = options or Options()
    return advise_with(Supervisor(options.budget, options.memory, progress).run, snapshot, options)


def advise_with(run: Runner, snapshot: Snapshot, options: Options) -> Advice:
    """Advise, leaving it to `run` where the jobs are done."""
    selection = select(snapshot.quorum_sets, options.anchors, whole=options.whole)
    task = Task.of(snapshot, selection.core, selection.core, options, reservable(options.memory))
    hostings = [hosting for hosting in HOSTINGS if hosting in task.groups]
    # A rival quorum splits the network with no liar at all, whatever the core's own margin.
    forked = selection.verdict == "split"
    jobs: list[Job[Task]] = []
    for kind in ("blocking",) if forked else KINDS:
        first = len(jobs)  # this job builds the diagram that the next one needs
        for hosting in hostings:
            compute = partial(raise_margin, hosting=hosting, kind=kind)
            after = jobs[first] if len(jobs) > first else None
            jobs.append(Job(words.label(hosting, kind), compute, (f"{hosting}.{kind}",), after))
    results = run(task, jobs)

    advice: Advice = {"isps": None, "countries": None, "notes": [], "missing": []}
    for hosting in hostings:
        splitting = results.values.get(f"{hosting}.splitting")
        advice[hosting] = {
            "splitting": no_move(task, hosting, [[]]) if forked else splitting,
            "blocking": results.values.get(f"{hosting}.blocking"),
        }
    advice["notes"] = words.notes(task.core, task.groups)
    advice["missing"] = [cause.missing(path) for path, cause in results.unfinished.items()]
    return advice
