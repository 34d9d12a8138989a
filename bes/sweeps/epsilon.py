"""Choose the limits of a front, each from the points before it.

The choice depends on nothing but those points, so a resumed sweep asks for the same limits again.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bes.sweeps.dominance import front_of, resolution
from bes.sweeps.points import Point, Task
from bes.sweeps.settings import Sweep

# A front of separate designs takes about three tries to show that a stretch is empty.
_MOST_TRIES_A_POINT = 5
_HALVINGS = 2
# A planned limit this near to a point, as a share of the step, would only repeat it. The limits
# that are left are then spread evenly beyond that point.
_CROWDED = 0.25


class _Axis:
    """Limits on one account, measured by the district's total that they allow."""

    def __init__(self, account: str, other: str, least: Point, most: Point) -> None:
        self.account, self.other = account, other
        self.low, self.high = self.needed_by(least), self.needed_by(most)

    def needed_by(self, point: Point) -> float:
        """The tightest limit that the point meets."""
        return point.totals[self.account]

    def allowed_by(self, task: Task) -> float | None:
        return task.limit if task.other == self.account else None

    def task(self, level: float) -> Task:
        return Task(self.other, self.account, limit=float(f"{level:.8g}"))


class _BuildingAxis(_Axis):
    """One limit per m2 for all buildings.

    A few small buildings spend far more per m2 than the rest, so even steps of the limit would
    leave the district as it is. Its level is the total if every building took what it would take
    unlimited, up to the limit.
    """

    def __init__(self, account: str, other: str, least: Point, most: Point) -> None:
        unlimited, lowest = np.array(most.per_m2[account]), max(least.per_m2[account], default=0.0)
        self._limits = np.unique([lowest, *unlimited[unlimited > lowest]])
        self._levels = np.minimum(self._limits[:, None], unlimited) @ most.floor_area_m2
        super().__init__(account, other, least, most)

    def needed_by(self, point: Point) -> float:
        return self._level(max(point.per_m2[self.account], default=0.0))

    def allowed_by(self, task: Task) -> float | None:
        if task.other != self.account or task.limit_per_m2 is None:
            return None
        return self._level(task.limit_per_m2)

    def task(self, level: float) -> Task:
        limit = np.interp(level, self._levels, self._limits)
        return Task(self.other, self.account, limit_per_m2=float(f"{limit:.8g}"))

    def _level(self, limit_per_m2: float) -> float:
        return float(np.interp(limit_per_m2, self._limits, self._levels))


@dataclass(frozen=True)
class Plan:
    """The limits of one sweep.

    Attributes:
        stepped: The accounts that may be limited.
        gap: The share within which each point is proved.
    """

    sweep: Sweep
    stepped: Sequence[str]
    gap: float

    def next_task(self, tried: Sequence[Point]) -> Task | None:
        """What to solve after these points, or None if the front is done."""
        x, y = self.sweep.x, self.sweep.y
        if any(point.status == "bad_input" for point in tried):
            return None
        if len(tried) < 2:
            return (Task(x, y), Task(y, x))[len(tried)]
        least = {x: tried[0], y: tried[1]}
        front = front_of(tried, self.sweep, self.gap)
        if any(end.failed for end in least.values()) or not 1 < len(front) < self.sweep.points:
            return None
        if len(tried) >= _MOST_TRIES_A_POINT * self.sweep.points:
            return None
        kind = _BuildingAxis if self.sweep.limit_on == "building" else _Axis
        others = {account: self.sweep.other(account) for account in reversed(self.stepped)}
        axes = [kind(own, other, least[own], least[other]) for own, other in others.items()]
        axes = [a for a in axes if a.high - a.low > resolution(self.gap, a.low, a.high)]
        done = {point.task for point in tried}
        for tasks in (self._even_steps(axes, tried), self._splits(axes, front, tried)):
            if task := next((task for task in tasks if task not in done), None):
                return task
        return None

    def _even_steps(self, axes: Sequence[_Axis], tried: Sequence[Point]) -> Iterator[Task]:
        """One walk from the least y to the least x, taking each axis's limits as they come.

        A point is solved from the prices and bases of the one before, and a jump along the front
        costs several times as much as a step.
        """
        solved, path = {point.task: point for point in tried}, [tried[1]]
        ends = {axis: axis.low if axis.account == self.sweep.x else axis.high for axis in axes}
        ahead = {}
        for number, axis in enumerate(axes):
            count = len(range(number, self.sweep.points - 2, len(axes)))
            ahead[axis] = _between(axis.needed_by(path[0]), ends[axis], count)
        while left := [axis for axis in reversed(axes) if ahead[axis]]:
            axis = min(left, key=lambda axis: _how_far(axis, ahead[axis][0], ends[axis], path))
            level, count = ahead[axis][0], len(ahead[axis])
            others = (axis.needed_by(p) for p in path[1:] if p.task.other != axis.account)
            for other in others:
                if abs(level - other) < _CROWDED * abs(ends[axis] - level) / count:
                    ahead[axis] = _between(other, ends[axis], count)
            yield (task := axis.task(ahead[axis].pop(0)))
            if not solved[task].failed:
                path.append(solved[task])

    def _splits(
        self, axes: Sequence[_Axis], front: Sequence[Point], tried: Sequence[Point]
    ) -> Iterator[Task]:
        """A limit between each two neighbours that may still hide a point, the widest first."""
        found: list[tuple[float, Task]] = []
        for pair in pairwise(front):
            options = [self._split(axis, pair, tried) for axis in axes]
            left = [option for option in options if option]
            # A limit on the district that finds nothing proves the stretch empty both ways.
            if left and (len(left) == len(options) or self.sweep.limit_on == "building"):
                width = math.hypot(*(share for share, _ in left))
                found.append((width, max(left, key=lambda option: option[0])[1]))
        return (task for _, task in sorted(found, key=lambda option: -option[0]))

    def _split(
        self, axis: _Axis, pair: tuple[Point, Point], tried: Sequence[Point]
    ) -> tuple[float, Task] | None:
        """The share of the axis between two points that no limit has covered, and a limit in it."""
        low, high = sorted(axis.needed_by(point) for point in pair)
        margin = resolution(self.gap, low, high)
        limits = (axis.allowed_by(point.task) for point in tried)
        missed = [v for v in limits if v is not None and low + margin < v < high - margin / 2]
        low = max([low, *missed])
        if high - low <= 2 * margin:
            return None
        level = (low + high) / 2 if len(missed) < _HALVINGS else high - 1.5 * margin
        return (high - low) / (axis.high - axis.low), axis.task(level)


def _between(start: float, end: float, count: int) -> list[float]:
    return [float(level) for level in np.linspace(start, end, count + 2)[1:-1]]


def _how_far(axis: _Axis, level: float, end: float, path: Sequence[Point]) -> float:
    """How far ahead a level lies, in a measure that both axes share.

    It is a cross-ratio, which a hyperbola through the last two points and the end preserves.
    """
    if len(path) < 2:
        return math.inf
    before, now = (axis.needed_by(point) for point in path[-2:])
    below = (now - before) * (end - level)
    return (level - now) * (end - before) / below if below > 0 else math.inf
