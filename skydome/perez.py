"""The all-weather distribution of diffuse light over the sky.

Perez, Seals and Michalsky (1993), All-weather model for sky luminance distribution, Solar Energy
50(3), 235-245. The limits on clearness and brightness are those that Radiance applies.
"""

import numpy as np
import pvlib
from numpy.typing import NDArray

from skydome.dome import PATCHES, direction

_CLEARNESS_LIMITS = (1.065, 1.230, 1.500, 1.950, 2.800, 4.500, 6.200)

# Table 1 of the paper: for each class of clearness, four coefficients for each of a to e.
_COEFFICIENTS = np.array(
    [
        [
            [1.3525, -0.2576, -0.2690, -1.4366],
            [-0.7670, 0.0007, 1.2734, -0.1233],
            [2.8000, 0.6004, 1.2375, 1.0000],
            [1.8734, 0.6297, 0.9738, 0.2809],
            [0.0356, -0.1246, -0.5718, 0.9938],
        ],
        [
            [-1.2219, -0.7730, 1.4148, 1.1016],
            [-0.2054, 0.0367, -3.9128, 0.9156],
            [6.9750, 0.1774, 6.4477, -0.1239],
            [-1.5798, -0.5081, -1.7812, 0.1080],
            [0.2624, 0.0672, -0.2190, -0.4285],
        ],
        [
            [-1.1000, -0.2515, 0.8952, 0.0156],
            [0.2782, -0.1812, -4.5000, 1.1766],
            [24.7219, -13.0812, -37.7000, 34.8438],
            [-5.0000, 1.5218, 3.9229, -2.6204],
            [-0.0156, 0.1597, 0.4199, -0.5562],
        ],
        [
            [-0.5484, -0.6654, -0.2672, 0.7117],
            [0.7234, -0.6219, -5.6812, 2.6297],
            [33.3389, -18.3000, -62.2500, 52.0781],
            [-3.5000, 0.0016, 1.1477, 0.1062],
            [0.4659, -0.3296, -0.0876, -0.0329],
        ],
        [
            [-0.6000, -0.3566, -2.5000, 2.3250],
            [0.2937, 0.0496, -5.6812, 1.8415],
            [21.0000, -4.7656, -21.5906, 7.2492],
            [-3.5000, -0.1554, 1.4062, 0.3988],
            [0.0032, 0.0766, -0.0656, -0.1294],
        ],
        [
            [-1.0156, -0.3670, 1.0078, 1.4051],
            [0.2875, -0.5328, -3.8500, 3.3750],
            [14.0000, -0.9999, -7.1406, 7.5469],
            [-3.4000, -0.1078, -1.0750, 1.5702],
            [-0.0672, 0.4016, 0.3017, -0.4844],
        ],
        [
            [-1.0000, 0.0211, 0.5025, -0.5119],
            [-0.3000, 0.1922, 0.7023, -1.6317],
            [19.0000, -5.0000, 1.2438, -1.9094],
            [-4.0000, 0.0250, 0.3844, 0.2656],
            [1.0468, -0.3788, -2.4517, 1.4656],
        ],
        [
            [-1.0500, 0.0289, 0.4260, 0.3590],
            [-0.3250, 0.1156, 0.7781, 0.0025],
            [31.0625, -14.5000, -46.1148, 55.3750],
            [-7.2312, 0.4050, 13.3500, 0.6234],
            [1.5000, -0.6426, 1.8564, 0.5636],
        ],
    ]
)


def perez_patches(
    dni_w_m2: NDArray[np.float64],
    dhi_w_m2: NDArray[np.float64],
    sun_elevation: NDArray[np.float64],
    sun_azimuth: NDArray[np.float64],
    extraterrestrial_w_m2: NDArray[np.float64],
) -> NDArray[np.float32]:
    """The irradiance that each patch gives a plane facing it, W/m2, as (steps, 145).

    Each step is scaled so that a horizontal plane receives `dhi_w_m2`, which must be positive.
    """
    # Twilight is lit as if the sun stood on the horizon.
    elevation = np.maximum(sun_elevation, 0)
    parameters = _parameters(dni_w_m2, dhi_w_m2, 90 - elevation, extraterrestrial_w_m2)
    a, b, c, d, e = parameters.astype(np.float32)[:, :, None]

    sun = direction(elevation, sun_azimuth).astype(np.float32)
    patches = direction(PATCHES.elevation, PATCHES.azimuth).astype(np.float32)
    cos_to_sun = np.clip(sun @ patches.T, -1, 1)
    heights, ring = np.unique(patches[:, 2], return_inverse=True)
    # Outside the skies that the model was fitted to, an exponent can grow without bound.
    gradation = 1 + a * np.exp(np.minimum(b / heights, 20))
    # gradation x (1 + c exp(d angle) + e cos(angle)^2), in place: fresh arrays are slow to fill.
    radiance = np.arccos(cos_to_sun)
    radiance *= d
    np.exp(np.minimum(radiance, 20, out=radiance), out=radiance)
    radiance *= c
    radiance += np.multiply(np.square(cos_to_sun, out=cos_to_sun), e, out=cos_to_sun)
    radiance += 1
    radiance *= gradation.take(ring, axis=1, out=cos_to_sun, mode="clip")
    np.maximum(radiance, 0, out=radiance)
    radiance[~radiance.any(axis=1)] = 1

    radiance *= PATCHES.solid_angle_sr.astype(np.float32)
    horizontal = radiance @ PATCHES.horizontal_cosine.astype(np.float32)
    radiance *= (dhi_w_m2 / horizontal).astype(np.float32)[:, None]
    return radiance


def _parameters(
    dni_w_m2: NDArray[np.float64],
    dhi_w_m2: NDArray[np.float64],
    zenith: NDArray[np.float64],
    extraterrestrial_w_m2: NDArray[np.float64],
) -> NDArray[np.float64]:
    """The paper's a to e, as (5, steps)."""
    z = np.radians(zenith)
    clearness = (1 + dni_w_m2 / np.maximum(dhi_w_m2, 1e-6) + 1.041 * z**3) / (1 + 1.041 * z**3)
    sky_class = np.digitize(clearness, _CLEARNESS_LIMITS)
    air_mass = pvlib.atmosphere.get_relative_airmass(zenith, "kasten1966")
    lowest = np.where((clearness > 1.065) & (clearness < 2.8), 0.2, 0.01)
    brightness = np.clip(dhi_w_m2 * air_mass / extraterrestrial_w_m2, lowest, 0.6)

    x1, x2, x3, x4 = _COEFFICIENTS[sky_class].T
    parameters = x1 + x2 * z + brightness * (x3 + x4 * z)

    overcast = sky_class == 0
    z, brightness = z[overcast], brightness[overcast]
    c1, c2, c3, c4 = _COEFFICIENTS[0, 2]
    d1, d2, d3, d4 = _COEFFICIENTS[0, 3]
    parameters[2, overcast] = np.exp((brightness * (c1 + c2 * z)) ** c3) - c4
    parameters[3, overcast] = -np.exp(brightness * (d1 + d2 * z)) + d3 + brightness * d4
    return parameters
