"""The sky's two grids: 145 patches that carry its light, and finer cells that carry shade.

Azimuth is in degrees clockwise from north, elevation in degrees above the horizon and tilt in
degrees from the horizontal. Vectors are (east, north, up).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

RING_PATCHES = (30, 30, 24, 24, 18, 12, 6, 1)
RING_HEIGHT = 12.0

CELL_WIDTH = 3.0
CELL_HEIGHT = 2.0
AZIMUTHS = np.arange(CELL_WIDTH / 2, 360, CELL_WIDTH)
"""The 120 azimuths at which a horizon is given, degrees."""
AZIMUTHS.flags.writeable = False
ELEVATIONS = np.arange(CELL_HEIGHT / 2, 90, CELL_HEIGHT)


def direction(elevation: ArrayLike, azimuth: ArrayLike) -> NDArray[np.float64]:
    """Unit vectors towards the given angles, along a new last axis."""
    up, around = np.broadcast_arrays(np.radians(elevation), np.radians(azimuth))
    return np.stack([np.cos(up) * np.sin(around), np.cos(up) * np.cos(around), np.sin(up)], -1)


@dataclass(frozen=True, eq=False)
class Patches:
    """The sky patches of Tregenza (1987), ring by ring upwards, each ring clockwise from north.

    Attributes:
        elevation, azimuth: Of each patch's centre, degrees.
        bottom, top: The elevations of its edges, degrees.
        width: Its extent in azimuth, degrees.
    """

    elevation: NDArray[np.float64]
    azimuth: NDArray[np.float64]
    bottom: NDArray[np.float64]
    top: NDArray[np.float64]
    width: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.elevation)

    @property
    def solid_angle_sr(self) -> NDArray[np.float64]:
        """The patches' sizes, which sum to 2 pi."""
        bottom, top = np.sin(np.radians([self.bottom, self.top]))
        return np.radians(self.width) * (top - bottom)

    @property
    def horizontal_cosine(self) -> NDArray[np.float64]:
        """The mean cosine of incidence of each patch on a horizontal plane."""
        return np.sin(np.radians([self.bottom, self.top])).mean(axis=0)

    def containing(self, elevation: ArrayLike, azimuth: ArrayLike) -> NDArray[np.intp]:
        """The number of the patch in which each direction lies."""
        ring = (np.clip(elevation, 0, 90) // RING_HEIGHT).astype(np.intp)
        count = np.array(RING_PATCHES)[ring]
        along = np.floor(np.asarray(azimuth) * count / 360 + 0.5).astype(np.intp) % count
        return np.cumsum((0, *RING_PATCHES))[ring] + along


def _tregenza() -> Patches:
    ring = np.repeat(np.arange(len(RING_PATCHES)), RING_PATCHES)
    bottom = RING_HEIGHT * ring
    columns: tuple[NDArray, ...] = (
        bottom + RING_HEIGHT / 2,
        np.concatenate([np.arange(count) * 360 / count for count in RING_PATCHES]),
        bottom,
        np.minimum(bottom + RING_HEIGHT, 90),
        360 / np.array(RING_PATCHES)[ring],
    )
    for column in columns:
        column.flags.writeable = False
    return Patches(*columns)


PATCHES = _tregenza()


def cell_containing(elevation: ArrayLike, azimuth: ArrayLike) -> NDArray[np.intp]:
    """The position of each direction in a flattened (elevation, azimuth) grid of cells."""
    row = np.clip(np.asarray(elevation) // CELL_HEIGHT, 0, len(ELEVATIONS) - 1).astype(np.intp)
    column = (np.asarray(azimuth) // CELL_WIDTH).astype(np.intp) % len(AZIMUTHS)
    return row * len(AZIMUTHS) + column
