"""From a snapshot to a result."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy

from fbasmon.analysis.figures import intersection
from fbasmon.analysis.figures.task import Task
from fbasmon.engine import plan, reuse
from fbasmon.engine.assembly import WITHOUT_A_QUORUM, assemble, assemble_live
from fbasmon.engine.job import Job, JobResults
from fbasmon.engine.memory import reservable
from fbasmon.engine.supervisor import Progress, Supervisor
from fbasmon.model.fbas import restrict
from fbasmon.model.live import Live
from fbasmon.model.options import Options
from fbasmon.model.result import Result
from fbasmon.model.selection import select
from fbasmon.model.snapshot import Snapshot

Runner = Callable[[Task, Sequence[Job[Task]]], JobResults]


def analyze(
    snapshot: Snapshot, options: Options | None = None, *, progress: Progress | None = None
) -> Result:
    """Compute every figure that fits the budget, and list the others under `missing`."""
    options = options or Options()
    return analyze_with(Supervisor(options.budget, options.memory, progress).run, snapshot, options)


def reanalyze(
    snapshot: Snapshot,
    options: Options,
    earlier_snapshot: Snapshot,
    earlier: Result,
    progress: Progress | None = None,
) -> Result:
    """Analyse, repeating no work on a core that has not changed since the earlier result.

    That result must have the same fingerprint, and have had at least this budget and memory.
    """
    supervisor = Supervisor(options.budget, options.memory, progress)
    before = _task_of(earlier_snapshot, earlier, options)

    def run(task: Task, jobs: Sequence[Job[Task]]) -> JobResults:
        return supervisor.run(task, jobs, reuse.carry_over(earlier, before, task, jobs))

    return analyze_with(run, snapshot, options)


def analyze_with(run: Runner, snapshot: Snapshot, options: Options) -> Result:
    """Analyse, leaving it to `run` where the jobs are done."""
    selection = select(snapshot.quorum_sets, options.anchors, whole=options.whole)
    task = Task.of(snapshot, selection.core, selection.network, options, reservable(options.memory))
    if not task.core:
        return assemble(snapshot, selection, task, JobResults(deepcopy(dict(WITHOUT_A_QUORUM))))
    decided = _verdict_without_a_worker(task)
    results = run(task, plan.jobs(task, decided=bool(decided)))
    results.values |= decided
    return assemble(snapshot, selection, task, results)


def live_figures(
    snapshot: Snapshot, result: Result, options: Options, run: Runner | None = None
) -> Live:
    """Return the live figures of a snapshot whose configured network gave `result`."""
    task = _task_of(snapshot, result, options)
    jobs = plan.live_jobs(task, with_exposure=bool(result.get("exposure")))
    if any(path.endswith(".blocking") for path in reuse.known_limits(result)):
        reuse.shorten(jobs, task)
    run = run or Supervisor(options.budget, options.memory).run
    return assemble_live(task, result, run(task, jobs))


def _task_of(snapshot: Snapshot, result: Result, options: Options) -> Task:
    core = restrict(snapshot.quorum_sets, result["core"]["nodes"])
    network = restrict(snapshot.quorum_sets, result["network"]["nodes"])
    return Task.of(snapshot, core, network, options, reservable(options.memory))


def _verdict_without_a_worker(task: Task) -> dict[str, object]:
    # A solver that cannot be imported is reported by the jobs that need it.
    with suppress(ImportError):
        from fbasmon.analysis.solver import UndecidedError

        with suppress(UndecidedError):
            return {intersection.DISJOINT_QUORUMS: intersection.quickly(task.core)}
    return {}
