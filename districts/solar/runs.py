"""Indexing for items that each own a run of other items: a wall its strips, a strip its points."""

import numpy as np
from numpy.typing import NDArray


def expand(counts: NDArray) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For runs of these lengths laid end to end, each member's run and its place in that run."""
    counts = counts.astype(np.intp)
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def places(runs: NDArray[np.intp]) -> NDArray[np.intp]:
    """Each member's place in its run, given the sorted run of each member."""
    return np.arange(len(runs)) - np.searchsorted(runs, runs)


def members(runs: NDArray[np.intp], chosen: NDArray) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The members of the chosen runs, and for each the position of its run in `chosen`."""
    first = np.searchsorted(runs, chosen)
    run, place = expand(np.searchsorted(runs, chosen, side="right") - first)
    return first[run] + place, run


def divisions(length: NDArray[np.float64], longest: float | NDArray) -> NDArray[np.intp]:
    """The fewest equal parts no longer than `longest`, unmoved by a projection's last digits."""
    return np.maximum(np.ceil(length / longest - 0.01), 1).astype(np.intp)
