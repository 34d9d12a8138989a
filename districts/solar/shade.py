"""The shade on a district's surfaces."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import skydome
from districts.solar.sampling import Points, facade_points, ground_points, roof_points
from districts.solar.solids import Tops

# A surface is sampled again, this many times as finely, if the relative standard error of its
# points' view of the sky is above the limit. Facades in lanes and light wells need it most.
_ROOF_FINER, _ROOF_LIMIT = 2, 0.03
_FACADE_FINER, _FACADE_LIMIT = 4, 0.1


@dataclass(frozen=True)
class Shade:
    """Casts the rays for a few surfaces at a time: a city's masks would fill the memory.

    Attributes:
        parts: For each surface, its position among the roofs followed by the strips.
    """

    skyline: skydome.Skyline
    far_horizon: NDArray[np.float32] | None
    spacing_m: float
    roofs: Tops
    strips: pd.DataFrame
    parts: NDArray[np.intp]

    def masks(
        self, surfaces: NDArray[np.intp], with_ground: bool
    ) -> tuple[skydome.ShadingMask, skydome.ShadingMask]:
        """The masks of these surfaces, and of the ground that they see.

        The little ground that a roof sees is taken to be as shaded as the roof.
        """
        parts = self.parts[surfaces]
        is_roof = parts < len(self.roofs.owner)
        points = self._points(parts, 1, 1)
        horizons = self.skyline.horizons(points.xyz)

        error = _sampling_error(horizons, points.surface)
        again = error > np.where(is_roof, _ROOF_LIMIT, _FACADE_LIMIT)
        settled = ~again[points.surface]
        finer = self._points(parts[again], _ROOF_FINER, _FACADE_FINER)
        xyz, owner = [finer.xyz], [points.surface[settled], np.flatnonzero(again)[finer.surface]]

        own = np.arange(len(parts))
        ground = own.copy()
        if with_ground:
            below = ground_points(self._strips(parts[~is_roof]), self.skyline)
            ground[~is_roof] = len(parts) + np.arange((~is_roof).sum())
            xyz.append(below.xyz)
            owner.append(len(parts) + below.surface)
        horizons = np.concatenate([horizons[settled], self.skyline.horizons(np.concatenate(xyz))])
        if self.far_horizon is not None:
            np.maximum(horizons, self.far_horizon, out=horizons)
        mask = skydome.ShadingMask.from_horizons(horizons, np.concatenate(owner))
        return mask[own], mask[ground]

    def _points(self, parts: NDArray[np.intp], roof_finer: int, facade_finer: int) -> Points:
        is_roof = parts < len(self.roofs.owner)
        roofs, strips = np.flatnonzero(is_roof), np.flatnonzero(~is_roof)
        on_roofs = roof_points(self.roofs[parts[roofs]], self.spacing_m, roof_finer)
        on_strips = facade_points(self._strips(parts[strips]), self.spacing_m, facade_finer)
        return Points(
            np.concatenate([on_roofs.xyz, on_strips.xyz]),
            np.concatenate([roofs[on_roofs.surface], strips[on_strips.surface]]),
        )

    def _strips(self, parts: NDArray[np.intp]) -> pd.DataFrame:
        return self.strips.iloc[parts - len(self.roofs.owner)]


def _sampling_error(
    horizons: NDArray[np.float32], surface: NDArray[np.intp]
) -> NDArray[np.float64]:
    """The relative standard error of each surface's mean view of the sky."""
    view = np.square(np.cos(np.radians(horizons))).mean(axis=1, dtype=np.float64)
    count, total = np.bincount(surface), np.bincount(surface, view)
    squares = np.bincount(surface, (view - (total / count)[surface]) ** 2)
    return np.sqrt(squares) / np.maximum(total, 1e-9)
