"""Solve jobs on this machine. Each point is finished and saved while the next is solved."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

from bes.report.page import Drawings
from bes.runs.helpers import Helpers
from bes.solving.outcome import Listener, Progress, deaf
from bes.solving.pricers import OpenPricers
from bes.sweeps.drafts import Draft
from bes.sweeps.jobs import Job, SweepJob
from bes.sweeps.points import Outcome, Task
from bes.sweeps.workbench import Workbench
from districts.waiting import result_of


def run_here(
    jobs: Iterable[Job],
    workers: int,
    listener: Listener,
    drawings: Drawings | None,
    after_point: Callable[[], object] = lambda: None,
    open_pricers: OpenPricers | None = None,
) -> None:
    """Solve the jobs one after another, each on all the threads.

    Args:
        drawings: Gains the points' parts of the report, if one is to be written.
    """

    def save(job: Job, draft: Draft | Outcome) -> Task | None:
        if isinstance(draft, Draft):
            sites = frozenset(drawings.sites) if drawings and drawings.has_room else None
            draft = helpers.run(replace(draft, drawn_sites=sites).finish, deaf)
        job.take(draft)
        if drawings is not None and draft.drawing:
            drawings.keep(job.place(draft.point.task), draft.drawing)
        task = job.next_task()
        after_point()
        return task

    def solve(job: Job, bench: Workbench, task: Task | None) -> None:
        ahead: Draft | Outcome | None = None
        while task:
            tell = _labelled(listener, job.label())
            draft = ahead if ahead and ahead.point.task == task else bench.draft(task, tell)
            likely = job.task_after(draft.point) if workers > 1 else None
            label, saving = job.label(draft.point), saver.submit(save, job, draft)
            ahead = bench.draft(likely, _labelled(listener, label)) if likely else None
            if not saving.done():
                tell(Progress("Writing"))
            task = result_of(saving)
            if isinstance(draft, Draft) and job.has_failed(draft.point.task):
                bench.distrust(draft.point.task)
                ahead = None

    # After Ctrl-C, leaving the block waits for the point that is being saved.
    with closing(Helpers()) as helpers, ThreadPoolExecutor(1, "bes-saving") as saver:
        for job in jobs:
            task = job.next_task()
            if task and workers > 1 and isinstance(job, SweepJob) and not helpers.count:
                helpers.start(1, in_background=True)
            bench = Workbench(
                job.study,
                job.fingerprint,
                workers=workers,
                technologies=job.technologies,
                open_pricers=open_pricers,
                begin=helpers.begin,
            )
            with closing(bench):
                solve(job, bench, task)


def _labelled(listener: Listener, label: str) -> Listener:
    return lambda progress: listener(replace(progress, stage=f"{label}: {progress.stage}"))
