"""From a mix of patterns to one pattern for each building."""

import numpy as np

from bes.solving import boxes
from bes.solving.boxes import Box
from bes.solving.master import Choices, Master, Mix
from bes.solving.outcome import Clock
from bes.solving.program import DISTRICT

_FEW = 4
_FREE_STEPS = 10


def undecided(master: Master, mix: Mix) -> dict[int, dict[Box, float]]:
    """Who mixes several patterns, with their weights. The district comes first."""
    mixed = {b: own for b in range(len(mix.shares)) if len(own := mix.patterns(b)) > 1}
    chosen = mix.district[master.binaries]
    if (np.abs(chosen - np.rint(chosen)) > 1e-7).any():
        share = float(chosen[np.abs(chosen - np.rint(chosen)) > 1e-7].mean())
        up, down = np.ceil(chosen - 1e-7), np.floor(chosen + 1e-7)
        return {DISTRICT: {boxes.pattern_of(up): share, boxes.pattern_of(down): 1 - share}} | mixed
    return mixed


def heaviest(master: Master, mix: Mix) -> dict[int, Box]:
    chosen = {building: next(iter(mix.patterns(building))) for building in range(len(mix.shares))}
    return chosen | {DISTRICT: boxes.pattern_of(mix.district[master.binaries])}


def dive(master: Master, choices: Choices, mix: Mix, clock: Clock) -> dict[int, Box]:
    """Settle the undecided a few at a time, and let the others make up for each step."""
    held, steps = dict(choices), 0
    while mixed := undecided(master, mix):
        clock.check()
        steps += 1
        if steps == _FREE_STEPS:
            held |= {b: own for b, own in heaviest(master, mix).items() if b not in mixed}
        surest = sorted(mixed, key=lambda b: (b != DISTRICT, -max(mixed[b].values())))
        if len(mixed) > _FEW and DISTRICT not in mixed:
            tries = [{b: next(iter(mixed[b])) for b in surest[: len(mixed) // 2]}]
        else:
            tries = [{surest[0]: pattern} for pattern in mixed[surest[0]]]
        outcomes = []
        for step in tries:
            master.hold(held | step)
            outcomes.append((master.solve(), step))
        mix, step = min(outcomes, key=lambda outcome: outcome[0].value)
        held |= step
    return heaviest(master, mix)
