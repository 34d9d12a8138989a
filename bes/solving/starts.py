"""Which basis the LP of a branch starts from."""

import math
from collections.abc import Mapping
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from bes.solving import branches
from bes.solving.branches import Branch
from bes.solving.guide import Guide
from bes.solving.highs import Basis

# Between two branches of one building, a place that differs costs about half the iterations.
_WITHIN = 0.5


class Starts:
    """One search's choice of three: its basis at the last prices, its guide's, or another branch's.

    An LP takes about as many iterations as its start differs in places from its end. The end is not
    known yet, so each start is judged by a like step that has been taken.

    Attributes:
        fresh: The bases at which this search's LPs ended.
        solved: The branches among those whose LPs were solved to the end.
    """

    def __init__(
        self,
        before: Mapping[Branch, Basis],
        guide: Guide | None,
        apart: Mapping[Branch, int],
        is_aside: NDArray[np.bool_],
    ) -> None:
        """`apart` is what `self.apart` gave at the last prices."""
        self._before, self._apart, self._is_aside = before, apart, is_aside
        self._theirs, self._moved = (guide.bases, guide.moved) if guide else ({}, {})
        self._usually_apart = fmean(apart.values()) if apart else 0.0
        self._usually_moved = fmean(self._moved.values()) if self._moved else math.inf
        self.fresh: dict[Branch, Basis] = {}
        self.solved: list[Branch] = []

    def choose(self, branch: Branch) -> Basis | None:
        twin = branches.nearest(self.solved, branch) if self.solved else None
        if twin is not None and branches.holds(twin, branch):
            return self.fresh[twin]
        own = self._before.get(branch)
        if not self._theirs:
            if own is None and twin is not None:
                return self.fresh[twin]
            return near(self._before, branch)
        theirs = self._theirs[branches.nearest(self._theirs, branch)]
        ways = [(self._apart.get(branch, self._usually_apart), self._mended(theirs))]
        if own is not None:
            ways.append((self._moved.get(branch, self._usually_moved), own))
        if twin is not None and branch in self._theirs and twin in self._theirs:
            ways.append((_WITHIN * self._count(theirs, self._theirs[twin]), self.fresh[twin]))
        return min(ways, key=lambda way: way[0])[1]

    def keep(self, branch: Branch, basis: Basis, *, is_solved: bool) -> None:
        self.fresh[branch] = basis
        if is_solved:
            self.solved.append(branch)
            if not self._apart and (apart := self.apart()):
                self._usually_apart = fmean(apart.values())

    def apart(self) -> dict[Branch, int]:
        """In how many places each fresh basis differs from the guide's."""
        return self._differences(self._theirs)

    def moved(self) -> dict[Branch, int]:
        """The same from its own at the last prices. Where that is not known, the guide's counts."""
        return {**self._moved, **self._differences(self._before)}

    def _differences(self, others: Mapping[Branch, Basis]) -> dict[Branch, int]:
        return {b: self._count(own, others[b]) for b, own in self.fresh.items() if b in others}

    def _count(self, one: Basis, other: Basis) -> int:
        return int(np.count_nonzero((one != other) & ~self._is_aside))

    def _mended(self, theirs: Basis) -> Basis:
        """The small parts are the same in all branches, so its own first solution stands in."""
        first = self.fresh[self.solved[0]] if self.solved else theirs
        return np.where(self._is_aside, first, theirs)


def near(bases: Mapping[Branch, Basis], branch: Branch) -> Basis | None:
    return bases[branches.nearest(bases, branch)] if bases else None
