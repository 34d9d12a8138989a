"""Radiance as an independent reference for sunlight. The solar benchmarks and tests use it."""

import os
import subprocess
from itertools import pairwise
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
                    for a, b in pairwise(xy):
                        faces.append([(*a, ground), (*b, ground), (*b, top), (*a, top)])
                pieces = [part]
                if part.interiors:
                    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(part))
                for piece in pieces:
                    faces.append([(*xy, top) for xy in piece.exterior.coords[:-1]])
    return faces


def write_scene(folder, faces, albedo=0, wall_albedo=0):
    """Buildings, on level ground if that reflects."""
    lines = [f"void plastic wall 0 0 5 {wall_albedo} {wall_albedo} {wall_albedo} 0 0"]
    if albedo:
        lines.append(f"void plastic soil 0 0 5 {albedo} {albedo} {albedo} 0 0")
        lines.append("soil ring ground 0 0 8 0 0 0 0 0 1 0 5000")
    for face in faces:
        numbers = " ".join(f"{value:.4f}" for vertex in face for value in vertex)
        lines.append(f"wall polygon face 0 0 {3 * len(face)} {numbers}")
    (folder / "scene.rad").write_text("\n".join(lines) + "\n")


def build_octree(folder):
    (folder / "scene.oct").write_bytes(_run(folder, "oconv", "-f", "sky.rad", "scene.rad"))


def trace(folder, sensors, rays, bounces=1, random=None):
    """Yearly irradiation in kWh/m2 at sensors given as rows of position and normal.

    rtrace seeds its rays from the clock, and its repeatable sampling (-u-) gives all sensors one
    bias, of about 1 % at 256 rays. So for a result that repeats, `random` draws the sensors' rays.
    """
    if random is None:
        return _rtrace(folder, sensors, "-I", "-u+", "-ab", bounces, "-ad", rays, "-lw", 0.1 / rays)
    drawn = _cosine_rays(np.asarray(sensors, float), round(rays**0.5), random)
    radiance = _rtrace(folder, drawn, "-u-", "-ab", bounces - 1, "-ad", 4, "-lw", 1e-3)
    return np.pi * radiance.reshape(len(sensors), -1).mean(axis=1)


def _rtrace(folder, rays, *options):
    stdin = np.ascontiguousarray(rays, float).tobytes()
    plain = ["-h", "-w", "-fdd", "-aa", 0, "-as", 0]
    result = _run(folder, "rtrace", *plain, *options, "scene.oct", stdin=stdin)
    return np.frombuffer(result).reshape(-1, 3)[:, 0]


def _cosine_rays(sensors, side, random):
    """For each sensor, a ray through each of `side` x `side` equal parts of its view."""
    cells = np.stack(np.divmod(np.arange(side**2), side))[:, None, :, None]
    out, around = (cells + random.random((2, len(sensors), side**2, 1))) / side
    position, normal = sensors[:, None, :3], sensors[:, None, 3:]
    across = np.cross(normal, np.eye(3)[np.abs(normal).argmin(axis=-1)])
    across /= np.linalg.norm(across, axis=-1, keepdims=True)
    turn = 2 * np.pi * around
    aside = np.cos(turn) * across + np.sin(turn) * np.cross(normal, across)
    direction = np.sqrt(out) * aside + np.sqrt(1 - out) * normal
    return np.concatenate(np.broadcast_arrays(position, direction), axis=-1)


def _scatter(width, height, spacing_m, random, fewest=1):
    """One random point in each cell of a grid, in shares of the width and the height."""
    columns, rows = (max(round(side / spacing_m), fewest) for side in (width, height))
    cells = np.column_stack(np.divmod(np.arange(columns * rows), rows))
    return (cells + random.random(cells.shape)) / (columns, rows)


def _sensors(xy, z, normal, area_m2):
    rows = np.empty((len(xy), 7))
    rows[:, :2], rows[:, 2], rows[:, 3:6], rows[:, 6] = xy, z, normal, area_m2 / len(xy)
    return rows


def roof_sensors(shape, z, spacing_m, random):
    """Rows of position, normal and the area that each sensor stands for."""
    low, high = np.reshape(shape.bounds, (2, 2))
    xy = low + _scatter(*(high - low), spacing_m, random, fewest=3) * (high - low)
    xy = xy[shapely.contains_xy(shape, *xy.T)]
    if not len(xy):
        return roof_sensors(shape, z, spacing_m / 2, random)
    return _sensors(xy, z + _CLEAR_M, (0, 0, 1), shape.area)


def wall_sensors(start, end, bottom, top, spacing_m, random):
    """The same for a wall that faces to the right of the line from `start` to `end`."""
    along = np.subtract(end, start)
    length = np.hypot(*along)
    outward = np.array([along[1], -along[0]]) / length
    u, v = _scatter(length, top - bottom, spacing_m, random).T
    xy = start + u[:, None] * along + _CLEAR_M * outward
    return _sensors(xy, bottom + v * (top - bottom), (*outward, 0), length * (top - bottom))


def surface_sensors(surfaces, spacing_m, random):
    """Sensors on each row of `SolarPotential.surfaces`, given flat roofs and ground at 0."""
    return [
        roof_sensors(shape, top, spacing_m, random)
        if kind == "roof"
        else wall_sensors(*shape.coords, bottom, top, spacing_m, random)
        for shape, kind, bottom, top in surfaces[["geometry", "kind", "bottom_m", "top_m"]].values
    ]


def total_kwh(folder, groups, rays, bounces=1, random=None):
    """The yearly light on each group of sensors."""
    sensors = np.concatenate(groups)
    kwh = trace(folder, sensors[:, :6], rays, bounces, random) * sensors[:, 6]
    group = np.repeat(np.arange(len(groups)), [len(rows) for rows in groups])
    return np.bincount(group, kwh, len(groups))


def prepare(folder, district):
    """Write a district of prisms under its yearly sky of 2,305 patches."""
    write_sky(folder, yearly_sky(district.weather, divisions=4))
    write_scene(folder, prism_faces(district))
    build_octree(folder)


def building_totals_kwh(folder, district, standard_error, most_passes=200):
    """The yearly light on each building's roof and walls, with none of the product's geometry.

    Whole footprints and walls get sensors, and those that stand inside a neighbour are dark.
    Passes with fresh sensors repeat until the relative standard error of their mean is met.
    """
    random = np.random.default_rng(0)
    everything = pd.concat([district.buildings, district.context])
    tree = shapely.STRtree(everything.geometry.to_numpy())
    tops = (everything["ground_m"] + everything["height_m"]).to_numpy()

    def exposed(building, kind):
        shape, ground, height = district.buildings.loc[
            building, ["geometry", "ground_m", "height_m"]
        ]
        # Small buildings get as many sensors as large ones.
        spacing_m = shape.area**0.5 / 8
        if kind == "roof":
            rows = roof_sensors(shape, ground + height, spacing_m, random)
        else:
            rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
            walls = [(a, b) for ring in rings for a, b in pairwise(ring.coords) if a != b]
            heights = (ground, ground + height)
            rows = np.concatenate([wall_sensors(*w, *heights, spacing_m, random) for w in walls])
        sensor, prism = tree.query(shapely.points(rows[:, :2]), predicate="within")
        return np.delete(rows, sensor[rows[sensor, 2] < tops[prism]], axis=0)

    index = pd.MultiIndex.from_product([district.buildings.index, ["roof", "facade"]])
    passes, unsettled = pd.DataFrame(index=index), index
    while len(unsettled) and passes.shape[1] < most_passes:
        groups = [exposed(*key) for key in unsettled for _ in range(5)]
        kwh = total_kwh(folder, groups, rays=64, random=random)
        more = pd.DataFrame(kwh.reshape(-1, 5), unsettled).reindex(index)
        passes = pd.concat([passes, more], axis=1)
        unsettled = index[passes.sem(axis=1) > standard_error * passes.mean(axis=1)]
    return passes.mean(axis=1).rename_axis(["building", "kind"])
