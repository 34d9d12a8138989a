"""What one building's search hands to a like building's, at the same prices."""

from dataclasses import dataclass

import numpy as np

from bes.solving import highs
from bes.solving.blocks import Block
from bes.solving.branches import FREE, Branch
from bes.solving.highs import Basis
from bes.solving.linear import Array, Indices, Places


@dataclass(frozen=True)
class Guide:
    """It only saves time: any guide leads to an equally valid reply.

    Attributes:
        places, binaries: Those of the block that it is written for.
        ends: The branches at which the search ended, the best first.
        bases: The basis of each branch that it knows.
        moved: In how many places each of those has changed since the last prices.
        duals: The rows' duals at each of those ends. They often bound a like building's branch well
            enough to spare its LP.
        best: The best pattern, which is among the bases.
    """

    places: Places
    binaries: Indices
    ends: tuple[Branch, ...]
    bases: dict[Branch, Basis]
    moved: dict[Branch, int]
    duals: dict[Branch, Array]
    best: Branch | None

    def for_block(self, block: Block) -> "Guide":
        """A column that only the block has starts at its bound, and such a row is slack."""
        places = block.places
        position = np.full(np.append(self.places, places).max() + 1, -1)
        position[self.places] = np.arange(len(self.places))
        theirs = position.take(places)
        of_columns, of_rows = np.split(theirs, [len(block.columns)])
        # What it lacks is taken from the end, where the stand-ins are put.
        statuses = np.append(np.where(of_columns < 0, -2, of_columns), of_rows)
        otherwise = np.array([highs.AT_LOWER, highs.BASIC], dtype=np.int8)
        their_columns = len(self.places) - len(next(iter(self.duals.values()), ()))
        their_rows = np.where(of_rows < 0, -1, of_rows - their_columns)
        number = {column: at for at, column in enumerate(self.binaries.tolist())}
        binaries = [number.get(column) for column in theirs[block.binaries].tolist()]

        def own(branch: Branch) -> Branch:
            return bytes(FREE if at is None else branch[at] for at in binaries)

        return Guide(
            places,
            block.binaries,
            tuple(dict.fromkeys(map(own, self.ends))),
            {own(b): np.append(old, otherwise).take(statuses) for b, old in self.bases.items()},
            {own(b): count for b, count in self.moved.items()},
            {own(b): np.append(old, 0.0).take(their_rows) for b, old in self.duals.items()},
            self.best and own(self.best),
        )
