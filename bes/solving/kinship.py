"""Search the buildings in waves, each guided by the most alike that went before.

At the same prices, like buildings end on nearly the same branches and bases. So a search that
would take thousands of simplex iterations takes a few hundred, and most branches need no LP at all.
"""

import math
import time
from collections.abc import Callable, Container, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from bes.solving.blocks import Block
from bes.solving.linear import Array, Indices
from bes.solving.outcome import Clock
from bes.solving.pricers import Pricers
from bes.solving.pricing import Reply, Request

_MOST_GUIDES = 256
# How many buildings are sent between two reports of progress changes no reply.
_FEWEST_AT_ONCE, _PATTERNS_AT_ONCE, _BETWEEN_REPORTS_S = 32, 128, 1.5
_TRAITS = 256
# A guide's traits are within this share of the building's own.
_ALIKE = 0.5
# A smaller guide counts as so many times further away. It spreads a unit's fixed cost over a
# smaller largest size, so its duals would make that unit look like a bargain, and prove little.
_SMALLER = 2
# The scouts are the first waves: at least so many buildings, and this share of all.
_FEWEST_SCOUTS, _SCOUTS = 8, 1 / 12

Verdict = Callable[[dict[int, Reply]], bool]
"""Whether, after these replies of the scouts, the other buildings are worth a search."""


class GuidedPricers:
    """The waves depend on the buildings alone, so no reply depends on the number of workers.

    Attributes:
        tell: Hears what is being done, and how far it is.
    """

    def __init__(self, blocks: Sequence[Block], pricers: Pricers) -> None:
        self._blocks, self._pricers = blocks, pricers
        self.tell: Callable[[str], None] = lambda _: None
        self._rounds = 0
        self._traits = np.array([_traits(block) for block in blocks])
        # Scouts stand for all, so they are drawn at random. So are the guides of a large district.
        drawn = np.random.default_rng(0).permutation(len(blocks))
        self._scouts = min(math.ceil(max(_FEWEST_SCOUTS, _SCOUTS * len(blocks))), _MOST_GUIDES)
        self._waves = _waves(self._traits, np.split(drawn, [self._scouts, _MOST_GUIDES]))

    def price(
        self, requests: Sequence[Request], clock: Clock, is_worth: Verdict | None = None
    ) -> list[Reply]:
        """Those that are not worth a search only try their guide's best pattern."""
        asked = {request.building: request for request in requests}
        searching = {
            building
            for building, request in asked.items()
            if any(map(self._blocks[building].needs_search, request.branches))
        }
        if not searching:
            self._rounds += 1
            return self._round(requests, clock)
        order, leader = self._line_up(asked.keys(), searching)
        replies, scouts, imitates = dict[int, Reply](), order[: self._scouts], False
        at_once = _FEWEST_AT_ONCE
        while (done := len(replies)) < len(order):
            if is_worth and done == len(scouts):
                if imitates := not is_worth(replies):
                    leader = self._nearest(order[done:], [b for b in scouts if b in searching])
                is_worth = None
            doing = "Trying the scouts' units" if imitates else "Solving each building"
            self.tell(f"{doing}, {done / len(order):.0%} done")
            part = (scouts if is_worth else order)[done : done + at_once]
            leads, sent = {*leader.values(), *(scouts if is_worth else ())}, []
            for b in part:
                own = replace(asked[b], follows=leader.get(b), guides=b in leads, imitates=imitates)
                sent.append(own.after(replies[own.follows]) if own.follows in replies else own)
            started = time.monotonic()
            replies |= zip(part, self._pricers.price(sent, clock), strict=True)
            pace = len(part) / max(time.monotonic() - started, 1e-3)
            at_once = min(max(int(pace * _BETWEEN_REPORTS_S), _FEWEST_AT_ONCE), 2 * at_once)
        return [replace(replies[request.building], guide=None) for request in requests]

    def _line_up(
        self, asked: Container[int], searching: set[int]
    ) -> tuple[list[int], dict[int, int]]:
        """The order of the buildings, and the one that guides each."""
        waves = list(filter(None, ([b for b in own if b in asked] for own in self._waves)))
        order, leader = [building for wave in waves for building in wave], dict[int, int]()
        may_lead, before = searching.intersection(order[:_MOST_GUIDES]), list[int]()
        for wave in waves:
            leader |= self._nearest(wave, before)
            before += [building for building in wave if building in may_lead]
        return order, leader

    def _round(self, requests: Sequence[Request], clock: Clock) -> list[Reply]:
        replies = list[Reply]()
        for first in range(0, len(requests), _PATTERNS_AT_ONCE):
            share = f", {first / len(requests):.0%} done" if first else ""
            self.tell(f"Solving, round {self._rounds}{share}")
            replies += self._pricers.price(requests[first : first + _PATTERNS_AT_ONCE], clock)
        return replies

    def _nearest(self, buildings: list[int], leaders: list[int]) -> dict[int, int]:
        if not leaders:
            return {}
        apart = _apart(self._traits[buildings], self._traits[leaders])
        rows = zip(buildings, apart, strict=True)
        return {b: leaders[row.argmin()] for b, row in rows if np.isfinite(row.min())}

    def close(self) -> None:
        self._pricers.close()


def _waves(traits: Array, groups: Sequence[Indices]) -> list[list[int]]:
    """One group after another. Each wave takes those most like any building that went before.

    A building waits only for its own guide, which is in an earlier wave. Narrower waves would give
    nearer guides, and leave less to do at once.
    """
    waves, done, apart = list[list[int]](), 0, np.full(len(traits), np.inf)
    for left in groups:
        while len(left):
            if guided := int(np.isfinite(apart[left]).sum()):
                size, rank = min(max(done // 4, 1), guided), apart[left]
            else:
                # The most typical of those that have no guide starts a new line.
                size, rank = 1, cdist(traits[left], traits[left[:_MOST_GUIDES]]).sum(axis=1)
            wave, left = np.split(left[np.argsort(rank, kind="stable")], [size])
            apart = np.minimum(apart, _apart(traits, traits[wave]).min(axis=1))
            waves.append(wave.tolist())
            done += len(wave)
    return waves


def _apart(traits: Array, of_guides: Array) -> Array:
    """Infinite for a guide of another kind, such as an unheated shed, which would only mislead."""
    apart = cdist(traits, of_guides)
    is_alike = apart <= _ALIKE * np.linalg.norm(traits, axis=1)[:, None]
    is_smaller = of_guides[:, -1] < traits[:, -1:]
    return np.where(is_alike, apart * np.where(is_smaller, _SMALLER, 1), np.inf)


def _traits(block: Block) -> Array:
    """A few numbers that lie as far apart as the magnitudes in two blocks do (a count sketch).

    The last is a measure of how large its units may be.
    """
    linear = block.linear
    sizes = abs(linear.matrix)
    sides = np.where(np.isfinite(linear.row_upper), linear.row_upper, linear.row_lower)
    by_row = sizes.sum(axis=1) + np.abs(np.nan_to_num(sides, posinf=0, neginf=0))
    magnitude = np.log1p(100 * np.append(sizes.sum(axis=0), by_row))
    # Knuth's multiplicative hash gives each place a trait and a sign.
    hashed = (block.places.astype(np.uint32) * np.uint32(2654435761)) >> 16
    signed = np.where(hashed & _TRAITS, magnitude, -magnitude)
    largest = magnitude[block.binaries].sum() / max(len(block.binaries), 1)
    return np.append(np.bincount(hashed % _TRAITS, signed, _TRAITS), largest)
