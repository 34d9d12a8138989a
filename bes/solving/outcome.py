"""What a solve reports, while it runs and when it ends."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from bes.solving.linear import Array

T = TypeVar("T")
Status = Literal["optimal", "time_limit", "stalled"]

# Money a year or kg a year: below this, a difference is the solver's rounding.
ABSOLUTE_GAP = 1e-4
_TOLD_EVERY = 32


def relative_gap(value: float, bound: float, floor: float = 0.0) -> float:
    """(value - bound) / max(|value|, floor); infinite while there is no design or no bound."""
    if value - bound <= ABSOLUTE_GAP:
        return 0.0
    size = max(abs(value), floor)
    return (value - bound) / size if 0 < size < math.inf else math.inf


def closer_gap(gap: float, parts: Sequence[tuple[float, float]]) -> float:
    """The gap of each part that proves `gap` for their sum, from their values and floors.

    Where some earn and others pay, their gaps are shares of more than the sum.
    """
    whole = max(abs(sum(value for value, _ in parts)), sum(floor for _, floor in parts))
    return 0.9 * gap * whole / sum(max(abs(value), floor) for value, floor in parts)


@dataclass(frozen=True)
class Solution:
    """A feasible point of the program, its objective, and a proved bound on the optimum.

    `duals` is the objective's change for one more unit on the right of each shared row, in the
    program's order, with the choices of what to install held.
    """

    x: Array
    value: float
    bound: float
    status: Status
    duals: Array
    floor: float = 0.0

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.bound, self.floor)


@dataclass(frozen=True)
class Target:
    """What one solve is asked for.

    Attributes:
        tied: The objective of the solve before, now a limit with next to no room. Such a target
            asks for a good design at a bounded effort, and for no proof.
    """

    objective: str
    limits: Mapping[str, float]
    gap: float
    tied: str | None = None


@dataclass(frozen=True)
class Progress:
    """Where a run is. `value` is the best design's objective, and `bound` what is proved."""

    stage: str
    value: float = math.inf
    bound: float = -math.inf
    floor: float = field(default=0.0, repr=False)

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.bound, self.floor)


Listener = Callable[[Progress], None]


def deaf(progress: Progress) -> None:
    """The listener that ignores progress."""


def telling(items: Sequence[T], stage: str, listener: Listener) -> Iterator[T]:
    """The items of a long loop over buildings, which says now and then how far it is."""
    for done, item in enumerate(items):
        if done % _TOLD_EVERY == 0:
            listener(Progress(f"{stage}, {done / len(items):.0%} done"))
        yield item


class OutOfTime(Exception):
    """The time limit has passed."""


class NoneFound(Exception):
    """The search ended with no design, and with no proof that there is none."""


class Infeasible(Exception):
    """It is proved that no design exists."""


class BuildingInfeasible(Infeasible):
    """These buildings have no design, whatever the others do."""

    def __init__(self, buildings: Sequence[int]) -> None:
        super().__init__(buildings)
        self.buildings = buildings


@dataclass
class Clock:
    """The time left for solving."""

    limit_s: float | None = None
    started: float = field(default_factory=time.monotonic)

    @property
    def left_s(self) -> float:
        return math.inf if self.limit_s is None else self.started + self.limit_s - time.monotonic()

    def check(self) -> None:
        if self.left_s <= 0:
            raise OutOfTime

    def stop(self) -> None:
        """Make every thread that checks this clock give up."""
        self.limit_s = 0.0
