"""The sky and what it delivers to a surface. Arrays in, arrays out.

Azimuth is in degrees clockwise from north, tilt in degrees from the horizontal, and coordinates
are (east, north, up) in metres.
"""

from skydome.dome import AZIMUTHS, PATCHES
from skydome.mask import ShadingMask, horizon_profile
from skydome.planes import irradiance, irradiation
from skydome.plots import plot_dome, plot_mask, plot_orientations
from skydome.pv import pv_yield, unbeaten
from skydome.rows import Rows, solstice_limiting_angle
from skydome.sky import CumulativeSky, Sky, perez_sky
from skydome.skyline import Skyline

__all__ = [
    "AZIMUTHS",
    "PATCHES",
    "CumulativeSky",
    "Rows",
    "ShadingMask",
    "Sky",
    "Skyline",
    "horizon_profile",
    "irradiance",
    "irradiation",
    "perez_sky",
    "plot_dome",
    "plot_mask",
    "plot_orientations",
    "pv_yield",
    "solstice_limiting_angle",
    "unbeaten",
]
