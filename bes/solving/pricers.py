"""Where the buildings' problems are solved."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Protocol, TypeVar

from bes.solving.blocks import Block
from bes.solving.outcome import Clock
from bes.solving.pricing import Pricer, Reply, Request

T = TypeVar("T")

# On Windows, Ctrl-C is heard only between waits.
_POLL_S = 0.25


class Pricers(Protocol):
    """Holds a `Pricer` for each building, somewhere."""

    def price(self, requests: Sequence[Request], clock: Clock) -> list[Reply]:
        """Answer the requests in their order. There is at most one for each building.

        One that `follows` another comes later in that order, and is guided by its reply.
        """

    def close(self) -> None:
        """Give up the threads or the workers' memory."""


OpenPricers = Callable[[Sequence[Block]], Pricers]


class ThreadPricers:
    """Pricers on this machine. HiGHS releases the GIL, so threads are enough."""

    def __init__(self, blocks: Sequence[Block], workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="bes-pricing")
        self._pricers = [Pricer(block, partial(_beside, self._threads)) for block in blocks]

    def price(self, requests: Sequence[Request], clock: Clock) -> list[Reply]:
        followers = defaultdict[int | None, list[Request]](list)
        for request in requests:
            followers[request.follows].append(request)
        futures, replies = dict[Future[Reply], int](), dict[int, Reply]()
        ready = followers[None]
        try:
            while ready or futures:
                for request in ready:
                    price = self._pricers[request.building].price
                    futures[self._threads.submit(price, request, clock)] = request.building
                ready = []
                for future in wait(futures, _POLL_S, FIRST_COMPLETED).done:
                    building = futures.pop(future)
                    replies[building] = reply = future.result()
                    ready += [request.after(reply) for request in followers[building]]
            return [replies[request.building] for request in requests]
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt):
                clock.stop()
            for future in futures:
                # No pricer may still be at work when the next request comes.
                if not future.cancel():
                    future.exception()
            raise

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)


def _beside(threads: ThreadPoolExecutor, work: Callable[[], T]) -> Callable[[], T]:
    future = threads.submit(work)
    return lambda: work() if future.cancel() else future.result()
