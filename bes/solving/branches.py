"""Sets of install choices.

A branch has one byte for each of a building's binaries: 0, 1 or `FREE`. A branch with nothing
free is a pattern.
"""

import operator
from collections.abc import Iterable
from functools import lru_cache, partial

import numpy as np

from bes.solving.linear import Array

Branch = bytes
FREE = 2


def everything(binaries: int) -> Branch:
    return bytes([FREE]) * binaries


def pattern_of(binaries: Array) -> Branch:
    return np.rint(binaries).astype(np.uint8).tobytes()


def bounds(branch: Branch) -> tuple[Array, Array]:
    choices = np.frombuffer(branch, dtype=np.uint8)
    return (choices == 1).astype(float), (choices != 0).astype(float)


def decide(branch: Branch, binary: int, choice: int) -> Branch:
    return branch[:binary] + bytes([choice]) + branch[binary + 1 :]


def holds(branch: Branch, pattern: Branch) -> bool:
    return all(allowed in (FREE, choice) for allowed, choice in zip(branch, pattern, strict=True))


def divide(branch: Branch, like: Iterable[Branch]) -> list[Branch]:
    """Branches that together are `branch`, split where the search that left `like` split it."""
    inside = [other for other in like if 1 not in map(operator.add, branch, other)]
    decided = [
        sum(other[binary] != FREE for other in inside) * (choice == FREE)
        for binary, choice in enumerate(branch)
    ]
    if not any(decided) or any(holds(other, branch) for other in inside):
        return [branch]
    binary = decided.index(max(decided))
    return [part for choice in (1, 0) for part in divide(decide(branch, binary, choice), inside)]


def nearest(others: Iterable[Branch], branch: Branch) -> Branch:
    return min(others, key=partial(_distance, branch))


@lru_cache(maxsize=2**14)
def _distance(one: Branch, other: Branch) -> tuple[int, int]:
    """Choices that disagree count first, and then those that only one of the two has made."""
    differing = [pair for pair in zip(one, other, strict=True) if pair[0] != pair[1]]
    return sum(FREE not in pair for pair in differing), len(differing)
