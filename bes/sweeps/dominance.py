"""Which points make up the front."""

from collections.abc import Sequence

from bes.solving.outcome import ABSOLUTE_GAP
from bes.sweeps.points import Point
from bes.sweeps.settings import Sweep

# The last of the eight digits that the tables keep.
_ROUNDING = 1e-7


def resolution(gap: float, *values: float) -> float:
    """Values that differ by no more than this cannot be told apart at this gap."""
    return max(gap, 10 * _ROUNDING) * max(map(abs, values)) + ABSOLUTE_GAP


def verdicts(points: Sequence[Point], sweep: Sweep, gap: float) -> list[str]:
    """`front`, `dominated`, `repeated` or `failed` for each. Of repeats, the first counts."""
    kept: dict[int, tuple[float, float]] = {}
    found = ["failed" if point.failed else "repeated" for point in points]
    for position, point in enumerate(points):
        if not point.failed:
            own = point.totals[sweep.x], point.totals[sweep.y]
            if not any(_alike(own, other, gap) for other in kept.values()):
                kept[position] = own
    for position, own in kept.items():
        beaten = any(_no_worse(other, own) for other in kept.values() if other is not own)
        found[position] = "dominated" if beaten else "front"
    return found


def front_of(points: Sequence[Point], sweep: Sweep, gap: float) -> list[Point]:
    """The front by rising x."""
    judged = zip(points, verdicts(points, sweep, gap), strict=True)
    return sorted(
        (p for p, verdict in judged if verdict == "front"), key=lambda p: p.totals[sweep.x]
    )


def _alike(one: Sequence[float], other: Sequence[float], gap: float) -> bool:
    return all(abs(a - b) <= resolution(gap, a, b) for a, b in zip(one, other, strict=True))


def _no_worse(one: Sequence[float], other: Sequence[float]) -> bool:
    slack = ABSOLUTE_GAP / 10
    return all(a <= b + _ROUNDING * abs(b) + slack for a, b in zip(one, other, strict=True))
