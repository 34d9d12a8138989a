"""Where a run's work is done: on this machine, or on a cluster."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial

import xarray as xr

from bes.checks.tasks import Pool, Task
from bes.runs.dask_connection import connect
from bes.runs.dask_pool import Cluster
from bes.runs.dask_pricers import ClusterPricers
from bes.runs.helpers import Helped, Helpers
from bes.solving.outcome import Listener
from bes.solving.pricers import OpenPricers

# Each holds a model, and each can use all the cores while it solves. More would only take memory.
_MOST_DISTRICTS_AT_ONCE = 3
# With fewer, the work is done before a helper process has paid for its start.
_BUILDINGS_A_PROCESS = 32
# With more, the two models at once would set the run's peak of memory.
_MOST_BESIDE_THE_REFERENCE = 500

Begin = Callable[[Task[xr.Dataset]], Task[xr.Dataset]]


@dataclass(frozen=True)
class Machines:
    """For each kind of work, where it goes.

    Attributes:
        open_pricers: The buildings of one model; None for this machine's threads.
        districts: The districts of a town, each on `district_workers` threads.
        groups: The groups of buildings that run through the full year.
        get_ready: Call it early, with the model's inputs, and whether the full year is to come.
        begin: Starts the reference case elsewhere if it can, and returns what finishes it.
    """

    open_pricers: OpenPricers | None
    districts: Pool
    district_workers: int
    groups: Pool
    get_ready: Callable[[xr.Dataset, bool], None] = lambda inputs, full_year: None
    begin: Begin = lambda task: task


@contextmanager
def open_machines(scheduler: str | None, workers: int, listener: Listener) -> Iterator[Machines]:
    if scheduler is None:
        with closing(Helpers()) as helpers:
            districts = Helped(helpers, min(workers, _MOST_DISTRICTS_AT_ONCE))

            def get_ready(inputs: xr.Dataset, full_year: bool) -> None:
                buildings, most = inputs.sizes["building"], workers
                if not full_year and inputs.sizes["transformer"] > 1:
                    most = districts.count
                elif not full_year:
                    most = min(workers, 2 if buildings <= _MOST_BESIDE_THE_REFERENCE else 1)
                helpers.start(min(most, buildings // _BUILDINGS_A_PROCESS) - 1)

            yield Machines(
                None, districts, workers, Helped(helpers, workers), get_ready, helpers.begin
            )
        return
    with connect(scheduler) as client:
        cluster = Cluster(client, listener)
        yield Machines(partial(ClusterPricers, client, listener=listener), cluster, 1, cluster)
