"""Radiance as an independent reference for sunlight. The solar benchmark and tests both use it."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pyradiance
import shapely

_HOME = Path(pyradiance.__file__).parent
_RINGS = (30, 30, 24, 24, 18, 12, 6)
_CLEAR_M = 0.02


def _run(folder, tool, *arguments, stdin=b""):
    environment = {**os.environ, "RAYPATH": os.pathsep.join([".", str(_HOME / "lib")])}
    command = [_HOME / "bin" / tool, *map(str, arguments)]
    return subprocess.run(
        command, input=stdin, capture_output=True, check=True, cwd=folder, env=environment
    ).stdout


def yearly_sky(weather, divisions=1, beam=True):
    """gendaymtx's yearly radiance of each patch, kWh/m2sr: 145 patches, or 2,305 at 4 divisions."""
    hours = weather.hours
    middles = hours.index + pd.Timedelta(minutes=30 + weather.sun_offset_min)
    meridian = -15 * hours.index[0].utcoffset().total_seconds() / 3600
    lines = [
        f"place here\nlatitude {weather.latitude}\nlongitude {-weather.longitude}\n"
        f"time_zone {meridian:.0f}\nsite_elevation {weather.altitude_m}\nweather_data_file_units 1"
    ]
    columns = (middles.month, middles.day, middles.hour + middles.minute / 60)
    rows = zip(*columns, hours["dni_w_m2"], hours["dhi_w_m2"], strict=True)
    lines += [" ".join(map(str, row)) for row in rows]
    options = ["-m", divisions, "-O1", "-A", "-h", "-c", 1, 1, 1, *([] if beam else ["-s"])]
    text = _run(".", "gendaymtx", *options, stdin="\n".join(lines).encode() + b"\n")
    mean_w_m2sr = np.array(text.split(), float).reshape(-1, 3)[1:, 0]
    return mean_w_m2sr * len(hours) / 1000


def patch_geometry(divisions):
    """Elevation, azimuth and height in degrees, and solid angle, of gendaymtx's patches."""
    counts = np.append(np.repeat(_RINGS, divisions) * divisions, 1)
    height = 90 / (len(counts) - 0.5)
    bottom = np.repeat(np.arange(len(counts)), counts) * height
    band = np.sin(np.radians(np.minimum(bottom + height, 90))) - np.sin(np.radians(bottom))
    azimuth = np.concatenate([np.arange(count) * 360 / count for count in counts])
    return bottom + height / 2, azimuth, height, 2 * np.pi * band / np.repeat(counts, counts)


def write_sky(folder, radiance, divisions=4):
    """A glowing dome, tabulated finely enough to keep the edges of the patches."""
    counts = np.append(np.repeat(_RINGS, divisions) * divisions, 1)
    rows = 6 * len(counts) - 3
    elevation, azimuth = (np.arange(rows) + 0.5) * 90 / rows, np.arange(0.25, 360, 0.5)
    ring = (elevation / 90 * (len(counts) - 0.5)).astype(int)[:, None]
    along = np.floor(azimuth * counts[ring] / 360 + 0.5).astype(int) % counts[ring]
    table = radiance[np.append(0, np.cumsum(counts))[ring] + along]
    values = "\n".join(f"{value:.5g}" for value in table.ravel())
    axes = f"{elevation[0]} {elevation[-1]} {rows}\n0.25 359.75 720"
    (folder / "sky.dat").write_text(f"2\n{axes}\n{values}\n")
    (folder / "sky.cal").write_text(
        "up = Asin(Dz) / DEGREE;\naround = mod(atan2(Dx, Dy) / DEGREE, 360);\n"
    )
    (folder / "sky.rad").write_text(
        "void brightdata year 5 noneg sky.dat sky.cal up around 0 0\n"
        "year glow light 0 0 4 1 1 1 0\nlight source sky 0 0 4 0 0 1 180\n"
    )


def prism_faces(district):
    """The walls and flat roofs of all buildings and their context, as lists of 3D vertices."""
    faces = []
    for table in (district.buildings, district.context):
        for shape, ground, height in table[["geometry", "ground_m", "height_m"]].to_numpy():
            top = ground + height
            for part in shapely.get_parts(shape):
                for ring in shapely.get_rings(part):
                    xy = shapely.get_coordinates(ring).tolist()
                    for a, b in zip(xy[:-1], xy[1:], strict=False):  # noqa: RUF007
                        faces.append([(*a, ground), (*b, ground), (*b, top), (*a, top)])
                pieces = [part]
                if part.interiors:
                    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(part))
                for piece in pieces:
                    faces.append([(*xy, top) for xy in piece.exterior.coords[:-1]])
    return faces


def write_scene(folder, faces):
    lines = ["void plastic black 0 0 5 0 0 0 0 0"]
    for face in faces:
        numbers = " ".join(f"{value:.4f}" for vertex in face for value in vertex)
        lines.append(f"black polygon face 0 0 {3 * len(face)} {numbers}")
    (folder / "scene.rad").write_text("\n".join(lines) + "\n")


def build_octree(folder):
    (folder / "scene.oct").write_bytes(_run(folder, "oconv", "-f", "sky.rad", "scene.rad"))


def trace(folder, sensors, rays):
    """Yearly irradiation in kWh/m2 at sensors given as rows of position and normal."""
    # Radiance's repeatable sampling (-u-) gives all sensors one bias, of about 1 % at 256 rays.
    options = ["-h", "-w", "-I", "-u+", "-fdd", "-ab", 1, "-aa", 0, "-as", 0, "-ad", rays]
    stdin = np.ascontiguousarray(sensors, float).tobytes()
    result = _run(folder, "rtrace", *options, "-lw", 0.1 / rays, "scene.oct", stdin=stdin)
    return np.frombuffer(result).reshape(-1, 3)[:, 0]


def envelope_sensors(district, spacing_m):
    """Sensors on the flat roofs and whole walls, found without any of the product's geometry.

    Party walls get sensors too: these stand inside the neighbour, and so in the dark.
    """
    random = np.random.default_rng(0)
    blocks = []

    def scatter(width, height):
        columns, rows = (max(round(side / spacing_m), 2) for side in (width, height))
        grid = np.mgrid[:columns, :rows].reshape(2, -1).T
        return (grid + random.random(grid.shape)) / (columns, rows)

    def add(building, kind, xy, z, normal, area_m2):
        block = pd.DataFrame(xy, columns=["x", "y"]).assign(z=z)
        block[["dx", "dy", "dz"]] = normal
        blocks.append(block.assign(building=building, kind=kind, area_m2=area_m2 / len(block)))

    columns = ["geometry", "ground_m", "height_m"]
    for building, shape, ground, height in district.buildings[columns].itertuples():
        low, high = np.reshape(shape.bounds, (2, 2))
        xy = low + scatter(*(high - low)) * (high - low)
        xy = xy[shapely.contains_xy(shape, *xy.T)]
        add(building, "roof", xy, ground + height + _CLEAR_M, (0, 0, 1), shape.area)
        for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape))):
            corners = shapely.get_coordinates(ring)
            for start, along in zip(corners, np.diff(corners, axis=0), strict=False):
                if length := np.hypot(*along):
                    outward = np.array([along[1], -along[0]]) / length
                    u, v = scatter(length, height).T
                    xy = start + u[:, None] * along + _CLEAR_M * outward
                    add(building, "facade", xy, ground + v * height, (*outward, 0), length * height)
    return pd.concat(blocks, ignore_index=True)


def building_totals_kwh(district, folder, spacing_m, rays):
    """The yearly light on each building's roof and on its walls, indexed by building and kind."""
    write_sky(folder, yearly_sky(district.weather, divisions=4))
    write_scene(folder, prism_faces(district))
    build_octree(folder)
    sensors = envelope_sensors(district, spacing_m)
    kwh = trace(folder, sensors.iloc[:, :6], rays) * sensors["area_m2"]
    return kwh.groupby([sensors["building"], sensors["kind"]]).sum()
