"""Where a run's work is done: on this machine, or on a cluster."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial

from bes.checks.tasks import Pool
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


@dataclass(frozen=True)
class Machines:
    """For each kind of work, where it goes.

    Attributes:
        open_pricers: The buildings of one model; None for this machine's threads.
        districts: The districts of a town, each on `district_workers` threads.
        groups: The groups of buildings that run through the full year.
        get_ready: Call it early, with the number of buildings, and whether the full year is to
            come. Otherwise only districts are.
    """

    open_pricers: OpenPricers | None
    districts: Pool
    district_workers: int
    groups: Pool
    get_ready: Callable[[int, bool], None] = lambda buildings, full_year: None


@contextmanager
def open_machines(scheduler: str | None, workers: int, listener: Listener) -> Iterator[Machines]:
    if scheduler is None:
        with closing(Helpers()) as helpers:
            districts = Helped(helpers, min(workers, _MOST_DISTRICTS_AT_ONCE))

            def get_ready(buildings: int, full_year: bool) -> None:
                most = workers if full_year else districts.count
                helpers.start(min(most, buildings // _BUILDINGS_A_PROCESS) - 1)

            yield Machines(None, districts, workers, Helped(helpers, workers), get_ready)
        return
    with connect(scheduler) as client:
        cluster = Cluster(client, listener)
        yield Machines(partial(ClusterPricers, client, listener=listener), cluster, 1, cluster)
