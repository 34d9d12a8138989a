"""A batch from end to end."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from bes.model.technologies import Technology
from bes.report import write_report
from bes.report.page import Drawings
from bes.runs.dask_connection import connect
from bes.runs.workers import count_workers
from bes.solving.outcome import Listener, Progress, deaf
from bes.sweeps.batch_file import Case, read_batch
from bes.sweeps.cases import RECORD, Batch, batch_from, case_folder
from bes.sweeps.dask_tasks import run_on_cluster
from bes.sweeps.jobs import Job, SweepJob
from bes.sweeps.local import run_here
from bes.sweeps.store import REPORT_FILES, Store, open_store, read_record

_TABLES = ("batch.csv", *REPORT_FILES)


def batch(
    file: Path | str,
    output: Path | str,
    *,
    changes: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    technologies: Mapping[str, Technology] | None = None,
    progress: Listener | None = None,
) -> Batch:
    """Solve every case of a batch file. One that fails is a row with its `status` and `message`.

    Args:
        file: The batch's TOML file.
        output: A folder for the cases and the table, in which a second call resumes.
        changes: Values by dotted key, such as `{"solve.gap": 0.01}`, for every case.
        scheduler: The address of a Dask scheduler, whose workers then solve the points.
        workers, technologies, progress: As for `run`.

    Raises:
        InputError: If the file or a case's study is faulty, or `output` cannot be written.
    """
    cases, listener = read_batch(Path(file), changes or {}), progress or deaf
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connect(scheduler))
        folder = Path(output).absolute()
        store = stack.enter_context(open_store(folder, RECORD, ("cases", *_TABLES)))
        jobs = [
            _job(case, f"Case {number} of {len(cases)} ({case.name})", store, technologies)
            for number, case in enumerate(cases, 1)
        ]
        unfinished = [job for job in jobs if job.next_task()]
        ledger, drawings = _Ledger(cases, jobs, store), Drawings()
        ledger.save(complete=not unfinished)
        if client is None:
            run_here(unfinished, count_workers(workers), listener, drawings, ledger.save)
        else:
            run_on_cluster(client, unfinished, workers or 1, listener, ledger.save)
        result = ledger.save(complete=True)
        listener(Progress("Writing the report"))
        store.save_report(partial(write_report, result, drawings=drawings))
    return result


def _job(
    case: Case, title: str, store: Store, technologies: Mapping[str, Technology] | None
) -> Job:
    folder = store.root / case_folder(case.name)
    if case.sweep:
        return SweepJob(case.sweep, case.study, store, folder, technologies, title)
    return Job(case.study, store, folder, technologies, title)


class _Ledger:
    """The batch's table, which takes the place of one for other cases."""

    def __init__(self, cases: Sequence[Case], jobs: Sequence[Job], store: Store) -> None:
        self._cases, self._jobs, self._store = cases, jobs, store
        self._path = store.root / RECORD
        self._described = {
            case.name: {"fingerprint": job.fingerprint, "sweep": case.sweep and dict(case.sweep)}
            for case, job in zip(cases, jobs, strict=True)
        }
        if self._path.exists() and read_record(self._path).get("cases") != self._described:
            tables = (store.root / name for name in _TABLES)
            store.set_aside(tables, "the batch's cases have changed")

    def save(self, complete: bool = False) -> Batch:
        currencies = dict.fromkeys(case.study.economics.currency for case in self._cases)
        pairs = zip(self._cases, self._jobs, strict=True)
        record = {
            "cases": self._described,
            "parameters": list(self._cases[0].parameters),
            "currency": " or ".join(currencies),
            "complete": complete,
            "points": [case.columns() | row for case, job in pairs for row in job.rows()],
        }
        result = batch_from(record, self._store.root)
        self._store.save_tables(self._path, record, {"batch.csv": result.table})
        return result
