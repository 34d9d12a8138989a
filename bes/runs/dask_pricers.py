"""A district's buildings, dealt out to a cluster's workers and kept warm there."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from bes.errors import SolverError
from bes.runs.dask_connection import (
    POLL_S,
    WAITING,
    bes_version,
    check_version,
    connect,
    threads_by_worker,
    wait_for_workers,
)
from bes.solving.blocks import Block
from bes.solving.outcome import Clock, Listener, Progress
from bes.solving.pricers import OpenPricers, ThreadPricers
from bes.solving.pricing import Reply, Request

if TYPE_CHECKING:
    from distributed import Client, Future

_MOST_LOSSES_A_ROUND = 5
_SCATTER_S = 5


@contextmanager
def cluster_pricers(
    address: str | None, listener: Listener | None = None
) -> Iterator[OpenPricers | None]:
    """What `Designer` needs to solve on the cluster at this address; None for no address."""
    if address is None:
        yield None
        return
    with connect(address) as client:
        yield partial(ClusterPricers, client, listener=listener)


class _WorkerLost(Exception):
    pass


class ClusterPricers:
    """Each worker holds a share of the buildings, so a round sends prices and no matrices.

    When a worker leaves or joins, the buildings are dealt again. That costs their warm bases and
    nothing else, as columns and bounds are kept on this side.
    """

    def __init__(
        self, client: "Client", blocks: Sequence[Block], listener: Listener | None = None
    ) -> None:
        self._client, self._blocks, self._listener = client, blocks, listener
        self._workers: dict[str, int] = {}
        self._shares: dict[str, Future] = {}
        self._home: list[str] = []

    def price(self, requests: Sequence[Request], clock: Clock) -> list[Reply]:
        replies = dict[int, Reply]()
        while ready := [
            own if own.follows is None else own.after(replies[own.follows])
            for own in requests
            if own.building not in replies and (own.follows is None or own.follows in replies)
        ]:
            replies |= zip((own.building for own in ready), self._round(ready, clock), strict=True)
        return [replies[request.building] for request in requests]

    def _round(self, requests: Sequence[Request], clock: Clock) -> list[Reply]:
        for _ in range(_MOST_LOSSES_A_ROUND):
            workers = wait_for_workers(self._client, partial(self._wait, clock))
            try:
                if workers != self._workers:
                    self._deal(workers)
                return self._ask(requests, clock)
            except _WorkerLost:
                self.close()
                time.sleep(POLL_S)
        raise SolverError(
            f"Workers were lost {_MOST_LOSSES_A_ROUND} times in a row. See their logs: they may "
            "need more memory."
        )

    def close(self) -> None:
        """Dask frees a worker's share when its future is dropped."""
        self._workers, self._shares = {}, {}

    def _wait(self, clock: Clock) -> None:
        clock.check()
        if self._listener:
            self._listener(Progress(WAITING))

    def _deal(self, workers: dict[str, int]) -> None:
        self.close()
        threads = [worker for worker, count in workers.items() for _ in range(count)]
        threads = [threads[at % len(threads)] for at in range(len(self._blocks))]
        for worker in dict.fromkeys(threads):
            own = {b: self._blocks[b] for b, home in enumerate(threads) if home == worker}
            share = _Share(own, workers[worker], bes_version())
            try:
                [self._shares[worker]] = self._client.scatter(
                    [share], workers=[worker], hash=False, direct=False, timeout=_SCATTER_S
                )
            except OSError as error:
                raise _WorkerLost from error
        self._workers, self._home = workers, threads

    def _ask(self, requests: Sequence[Request], clock: Clock) -> list[Reply]:
        from distributed import KilledWorker

        by_worker: dict[str, list[Request]] = {}
        for request in requests:
            by_worker.setdefault(self._home[request.building], []).append(request)
        left_s = None if math.isinf(clock.left_s) else clock.left_s
        submit = partial(self._client.submit, _Share.price, pure=False)
        try:
            futures = {
                worker: submit(self._shares[worker], _Round(own, left_s), workers=[worker])
                for worker, own in by_worker.items()
            }
            replies = {worker: iter(self._result(f, worker)) for worker, f in futures.items()}
        except (CancelledError, KilledWorker) as error:
            raise _WorkerLost from error
        return [next(replies[self._home[request.building]]) for request in requests]

    def _result(self, future: "Future", worker: str) -> list[Reply]:
        """A task that is tied to a worker would wait for ever if that one had gone."""
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=POLL_S)
            if worker not in threads_by_worker(self._client):
                raise _WorkerLost


class _Round:
    """A round's requests. Dask would search a plain list or a dataclass for futures, slowly."""

    def __init__(self, requests: list[Request], left_s: float | None) -> None:
        self.requests, self.left_s = requests, left_s


class _Share:
    """One worker's buildings. It travels without its cache."""

    def __init__(self, blocks: dict[int, Block], threads: int, version: str) -> None:
        self._blocks, self._threads, self._version = blocks, threads, version
        self._position = {building: at for at, building in enumerate(blocks)}
        self._pricers: ThreadPricers | None = None
        self._busy = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Share, (self._blocks, self._threads, self._version)

    def price(self, round_: _Round) -> list[Reply]:
        clock = Clock(round_.left_s)
        own = [replace(r, building=self._position[r.building]) for r in round_.requests]
        # A round that the other side gave up on may still be running.
        with self._busy:
            if self._pricers is None:
                check_version(self._version)
                self._pricers = ThreadPricers(list(self._blocks.values()), self._threads)
            return self._pricers.price(own, clock)
