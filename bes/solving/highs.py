"""HiGHS, with its silent failures turned into errors."""

import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np

from bes.errors import SolverError
from bes.solving.linear import Array, Linear

Status = highspy.HighsModelStatus

# A warm start can meet a limit or numerical trouble that a cold one does not, and the simplex
# method trouble that the interior-point method does not.
_RETRIES: tuple[dict[str, float | str], ...] = (
    {"simplex_strategy": 1, "simplex_iteration_limit": highspy.kHighsIInf},
    {"solver": "ipm", "presolve": "on"},
)


def set_options(highs: highspy.Highs, **options: float | str) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the option {name} = {value!r}")


def load(
    linear: Linear, cost: Array, *, relax: bool = True, **options: float | str
) -> highspy.Highs:
    """A quiet solver on one thread that holds the problem."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1, **options)
    matrix = linear.matrix
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        cost,
        linear.lower,
        linear.upper,
        linear.row_lower,
        linear.row_upper,
        matrix.indptr.astype(np.int32, copy=False),
        matrix.indices.astype(np.int32, copy=False),
        matrix.data,
        (linear.integer & (not relax)).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: some number in it is absurdly large")
    return highs


def solve_lp(highs: highspy.Highs) -> bool:
    """Solve an LP; False if it has no solution below the objective bound, or none at all."""
    for retry in (None, *_RETRIES):
        if retry:
            highs.clearSolver()
            set_options(highs, **retry)
        highs.run()
        status = highs.getModelStatus()
        if retry:
            set_options(highs, solver="choose")
        if status in (Status.kOptimal, Status.kModelEmpty):
            return True
        if status in (Status.kInfeasible, Status.kObjectiveBound):
            return False
    raise SolverError(f"HiGHS ended an LP with the status: {highs.modelStatusToString(status)}")


def values(highs: highspy.Highs) -> Array:
    return np.array(highs.getSolution().col_value)


def run_interruptibly(highs: highspy.Highs) -> None:
    """Run a long solve on a thread of its own, so that Ctrl-C is heard."""
    stopping = threading.Event()
    for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        callback.subscribe(lambda event: event.interrupt(stopping.is_set()))
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(highs.run).result()
        finally:
            stopping.set()
