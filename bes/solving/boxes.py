"""Sets of install choices.

A box has one byte for each of a building's binaries: 0, 1 or `FREE`. A box with nothing free is a
pattern.
"""

import numpy as np

from bes.solving.linear import Array

Box = bytes
FREE = 2


def everything(binaries: int) -> Box:
    return bytes([FREE]) * binaries


def pattern_of(binaries: Array) -> Box:
    return np.rint(binaries).astype(np.uint8).tobytes()


def bounds(box: Box) -> tuple[Array, Array]:
    choices = np.frombuffer(box, dtype=np.uint8)
    return (choices == 1).astype(float), (choices != 0).astype(float)


def decide(box: Box, binary: int, choice: int) -> Box:
    return box[:binary] + bytes([choice]) + box[binary + 1 :]


def holds(box: Box, pattern: Box) -> bool:
    return all(allowed in (FREE, choice) for allowed, choice in zip(box, pattern, strict=True))
