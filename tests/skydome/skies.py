"""Skies and scenes whose light is known."""

from functools import cache
from pathlib import Path

import numpy as np
import pvlib

import skydome
from districts import read_weather


@cache
def greensboro():
    """The typical year that pvlib ships, at 36 N."""
    return read_weather(Path(pvlib.__file__).parent / "data/723170TYA.CSV")


@cache
def real_sky():
    weather = greensboro()
    hours = weather.hours
    light = hours["dni_w_m2"], hours["dhi_w_m2"]
    return skydome.perez_sky(hours.index, *light, weather.latitude, weather.longitude)


def uniform_sky():
    """One hour that gives an open horizontal plane 1,000 W/m2."""
    patches = 1000 / np.pi * skydome.PATCHES.solid_angle_sr
    return skydome.Sky(patches[None].astype(np.float32), *np.zeros((3, 1)))


def sun_at(elevation, azimuth):
    """Hours with a beam of 1,000 W/m2 and a black sky."""
    up, around = np.broadcast_arrays(np.atleast_1d(elevation) * 1.0, np.atleast_1d(azimuth) * 1.0)
    return skydome.Sky(np.zeros((len(up), 145), np.float32), np.full(len(up), 1000.0), up, around)


def endless_wall(north_m, height_m):
    return [(-5000, north_m, height_m), (5000, north_m, height_m)]


def mask_at(points, edges):
    """The mask of one surface that is sampled at these points."""
    return skydome.ShadingMask.from_horizons(skydome.Skyline(edges).horizons(points), 0)
