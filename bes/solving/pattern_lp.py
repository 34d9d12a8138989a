"""A building's LP once its units are chosen, solved again at each new set of prices."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import highspy
import numpy as np

from bes.solving import branches, highs
from bes.solving.blocks import Block
from bes.solving.branches import FREE, Branch
from bes.solving.highs import Basis
from bes.solving.linear import Array, Linear, Reduced, presolve
from bes.solving.packed import Packed


@dataclass
class PatternLp:
    """Presolve leaves it much smaller than the block. The block's loose binaries stay in it."""

    block: Block
    packed: Packed[Reduced]
    basis: Basis | highspy.HighsBasis | None = None

    @classmethod
    def of(cls, block: Block, loosened: Branch) -> Self | None:
        """None if bounds alone show that the pattern has no design."""
        (lower, upper), (idle_without, needed) = branches.bounds(loosened), block.if_zero
        if (upper < needed).any():
            return None
        linear = block.linear
        held = linear.with_bounds(block.binaries, lower, upper)
        idle = idle_without[upper == 0].any(axis=0)
        reduced = presolve(replace(held, upper=np.where(idle, linear.lower, held.upper)))
        return cls(block, Packed(reduced)) if reduced else None

    def solve(self, branch: Branch, cost: Array, seed: Basis | None = None) -> Iterator[Array]:
        """Designs of the branch, among them its best. A `seed` is a basis of the whole block."""
        block, reduced = self.block, self.packed.open()
        if seed is not None:
            self.basis = seed[np.append(reduced.columns, len(reduced.fixed) + reduced.rows)]
        if (linear := self._within(reduced, branch)) is None:
            return
        solver = highs.load_for_warm_starts(linear, cost[reduced.columns])
        # Its own last basis is still feasible. A seed is seldom quite so.
        highs.start_from(solver, self.basis, highs.PRIMAL if seed is None else highs.DUAL)
        if not highs.solve_lp(solver):
            return
        self.basis = solver.getBasis() if len(reduced.columns) else None
        x = reduced.expand(highs.values(solver))
        for binary in block.loose:
            chosen = x[block.binaries[binary]]
            if branch[binary] == FREE and min(chosen, 1 - chosen) > block.zero_within[binary]:
                for choice in (0, 1):
                    yield from self.solve(branches.decide(branch, binary, choice), cost)
                return
        yield x

    def _within(self, reduced: Reduced, branch: Branch) -> Linear | None:
        """The LP with the loose binaries that the branch decides; None if one cannot be so."""
        block, linear = self.block, reduced.linear
        for binary in block.loose:
            if branch[binary] == FREE:
                continue
            is_binary = reduced.columns == block.binaries[binary]
            if not is_binary.any() and reduced.fixed[block.binaries[binary]] != branch[binary]:
                return None
            if branch[binary]:
                linear = replace(linear, lower=np.where(is_binary, 1.0, linear.lower))
            else:
                at_lower = np.minimum(block.linear.lower[reduced.columns], linear.upper)
                idle = block.if_zero[0][binary, reduced.columns]
                linear = replace(linear, upper=np.where(idle, at_lower, linear.upper))
        return None if (linear.lower > linear.upper + 1e-7).any() else linear
