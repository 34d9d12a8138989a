"""The ways in which modules can stand on a surface."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

import skydome
from districts.findings import InputError, Problem
from districts.solar.settings import SolarSettings

_EAST = 90.0


@dataclass(frozen=True)
class Layouts:
    """Arrangements of modules, one at each position of the arrays.

    Attributes:
        tilt, azimuth: Of the modules; of the eastern one in a pair.
        limiting_angle: As in `skydome.Rows`; 0 for flush modules.
        paired: Whether half of the modules face the opposite way.
        footprint: Surface area for each unit of module area.
        on_facade: Whether the modules hang on a wall.
    """

    tilt: NDArray[np.float64]
    azimuth: NDArray[np.float64]
    limiting_angle: NDArray[np.float64]
    paired: NDArray[np.bool_]
    footprint: NDArray[np.float64]
    on_facade: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.tilt)

    def __getitem__(self, which: NDArray) -> "Layouts":
        return Layouts(*(getattr(self, field.name)[which] for field in fields(self)))

    def __add__(self, other: "Layouts") -> "Layouts":
        names = [field.name for field in fields(self)]
        return Layouts(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    @property
    def name(self) -> NDArray[np.str_]:
        in_rows = np.where(self.paired, "east-west", "rows")
        return np.where(self.limiting_angle > 0, in_rows, "flush")


def flush_layouts(tilt: NDArray, azimuth: NDArray, on_facade: NDArray[np.bool_]) -> Layouts:
    count = len(tilt)
    return Layouts(tilt, azimuth, np.zeros(count), np.zeros(count, bool), np.ones(count), on_facade)


def flat_roof_layouts(settings: SolarSettings, latitude: float) -> Layouts:
    """The study's grid of rows, then its east-west pairs. Level modules come only once."""
    equator = 180.0 if latitude >= 0 else 0.0
    azimuths = settings.azimuths or (equator, equator - 45, equator + 45)
    rows = [(t, a % 360 if t else equator, False) for t in settings.tilts for a in azimuths]
    pairs = [(t, _EAST, True) for t in settings.east_west_tilts]
    tilt, azimuth, paired = map(np.array, zip(*dict.fromkeys(rows + pairs), strict=True))

    angle = np.full(len(tilt), settings.limiting_angle)
    if settings.row_spacing == "winter-solstice":
        try:
            # The rule is symmetric about noon, so a pair's west side needs what its east side does.
            angle = skydome.solstice_limiting_angle(latitude, azimuth)
        except ValueError as error:
            message = f'{error}. Set it to "limiting-angle".'
            raise InputError(Problem("solar.row_spacing", message)) from None
    angle[tilt == 0] = 0
    footprint = skydome.Rows(angle, paired).footprint(tilt)
    return Layouts(tilt, azimuth, angle, paired, footprint, np.zeros(len(tilt), bool))
