"""HiGHS, with its silent failures turned into errors."""

import struct
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
from numpy.typing import NDArray

from bes.errors import SolverError
from bes.solving.linear import Array, Linear
from districts.waiting import result_of

Status = highspy.HighsModelStatus
# Values of the option simplex_strategy.
DUAL, PRIMAL = 1, 4
_DEVEX = 1
# Simplex iterations for each column, beyond which a warm start has not helped.
_FAR = 0.3
# Scaling takes as long as a warm solve, and a matrix with no larger entry does as well without.
_LARGEST_UNSCALED = 1e4
_UNSCALED, _SCALED = 0, 2

Basis = NDArray[np.int8]
"""The status of each column, and then of each row. Unlike HiGHS's own, it can be sliced."""
AT_LOWER, BASIC, AT_UPPER = 0, 1, 2
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(3)], dtype=object)

# A warm start can meet a limit or numerical trouble that a cold one does not, and the simplex
# method trouble that the interior-point method does not.
_RETRIES: tuple[dict[str, float | str], ...] = (
    {
        "simplex_strategy": DUAL,
        "simplex_iteration_limit": highspy.kHighsIInf,
        "simplex_scale_strategy": _SCALED,
    },
    {"solver": "ipm", "presolve": "on"},
)


class _Highs(highspy.Highs):
    """HiGHS keeps a scheduler for each calling thread, and refuses a solve that asks it for another
    number of threads. So the scheduler of a user's own solves is dropped before ours, and ours
    after it. The next solve makes a new one, in microseconds.
    """

    def run(self) -> highspy.HighsStatus:
        self.resetGlobalScheduler(True)
        try:
            return super().run()
        finally:
            self.resetGlobalScheduler(True)


def set_options(highs: highspy.Highs, **options: float | str) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the option {name} = {value!r}")


def load(
    linear: Linear, cost: Array, *, relax: bool = True, **options: float | str
) -> highspy.Highs:
    """A quiet solver on one thread that holds the problem."""
    highs = _Highs()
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


def load_for_warm_starts(linear: Linear, cost: Array) -> highspy.Highs:
    return load(linear, cost, relax=True, presolve="off", **warm_options(linear))


def warm_options(linear: Linear) -> dict[str, int]:
    """Devex pricing takes a few more iterations than the default, and less time."""
    is_tame = np.abs(linear.matrix.data).max(initial=0) <= _LARGEST_UNSCALED
    return {
        "simplex_dual_edge_weight_strategy": _DEVEX,
        "simplex_scale_strategy": _UNSCALED if is_tame else _SCALED,
    }


def start_from(
    highs: highspy.Highs, basis: Basis | highspy.HighsBasis | None, strategy: int
) -> None:
    """HiGHS mends a basis that does not fit. A primal start that proves far off is given up."""
    strategy, columns = DUAL if basis is None else strategy, highs.getNumCol()
    most = int(_FAR * columns) + 100 if strategy == PRIMAL else highspy.kHighsIInf
    set_options(highs, simplex_strategy=strategy, simplex_iteration_limit=most)
    if isinstance(basis, np.ndarray):
        is_square = np.count_nonzero(basis == BASIC) == len(basis) - columns
        statuses, basis = _STATUSES.take(basis), highspy.HighsBasis()
        # HiGHS would otherwise factor it once to check it, and again to solve.
        basis.alien = not is_square
        basis.col_status, basis.row_status = (
            statuses[:columns].tolist(),
            statuses[columns:].tolist(),
        )
    if basis is not None:
        highs.setBasis(basis)


def basis_of(highs: highspy.Highs, linear: Linear, x: Array) -> Basis:
    """The basis at which an LP ended, at the point `x`."""
    basis = np.full(sum(linear.matrix.shape), AT_LOWER, dtype=np.int8)
    basis[: len(x)][(x >= linear.upper) & (x > linear.lower)] = AT_UPPER
    # Rows are numbered from -1 downwards, so they are marked from the end and then turned round.
    basis[highs.getBasicVariables()[1].astype(np.intp)] = BASIC  # type: ignore[attr-defined]
    basis[len(x) :] = basis[len(x) :][::-1]
    return basis


def iterations(highs: highspy.Highs) -> int:
    """Those of the last LP."""
    return max(highs.getInfo().simplex_iteration_count, 0)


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
    return _array(highs.getSolution().col_value)


def values_and_duals(highs: highspy.Highs) -> tuple[Array, Array]:
    solution = highs.getSolution()
    return _array(solution.col_value), _array(solution.row_dual)


def duals(highs: highspy.Highs) -> Array:
    return _array(highs.getSolution().row_dual)


def _array(numbers: list[float]) -> Array:
    """Three times as quick as `np.array`, which first looks at each number's type."""
    array = np.empty(len(numbers))
    struct.Struct(f"{len(numbers)}d").pack_into(array.data, 0, *numbers)
    return array


def run_interruptibly(highs: highspy.Highs) -> None:
    """Run a long solve on a thread of its own, so that Ctrl-C is heard."""
    stopping = threading.Event()
    for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        callback.subscribe(lambda event: event.interrupt(stopping.is_set()))
    with ThreadPoolExecutor(1) as thread:
        try:
            result_of(thread.submit(highs.run))
        finally:
            stopping.set()
