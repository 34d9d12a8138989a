"""Time and memory to read a made-up town, and one ten times as large, in each format.

    python benchmarks/reading.py [BUILDINGS]

Each format has a process of its own, which reads 4 buildings, then the town, then the large one.
Net time is what a reading takes beyond those 4 buildings, whose cost is mostly the weather's.
"""

import json
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from districts import DistrictFiles, read_district

WEATHER = str(files("pvlib") / "data" / "723170TYA.CSV")
CRS = 32617
FORMATS = ("gpkg", "shp", "geojson", "parquet", "csv", "gpkg+table", "gpkg+gabled", "city.json")


def town(count: int) -> gpd.GeoDataFrame:
    """Terraces of five houses."""
    random = np.random.default_rng(0)
    row, column = np.divmod(np.arange(count), int(count**0.5))
    x, y = 590_000 + 8 * column + 12 * (column // 5), 3_990_000 + 25 * row
    columns = {
        "id": [f"b{i}" for i in range(count)],
        "height": random.uniform(9, 15, count).round(2),
        "floors": 3,
        "use": random.choice(["house", "office", "retail"], count),
        "year": random.integers(1900, 2020, count),
    }
    shapes = shapely.box(x, y, x + 8, y + random.uniform(9, 12, count))
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS)


def city_json(buildings: gpd.GeoDataFrame) -> str:
    vertices: list[list[float]] = []
    objects = {}
    faces = np.array([[0, 3, 2, 1], [4, 5, 8, 9], [6, 7, 9, 8]])
    kinds = {"surfaces": [{"type": "GroundSurface"}, {"type": "RoofSurface"}], "values": [0, 1, 1]}
    for name, (west, south, east, north) in zip(
        buildings["id"], buildings.bounds.to_numpy(), strict=True
    ):
        surfaces = {"type": "MultiSurface", "lod": "2", "semantics": kinds}
        surfaces["boundaries"] = (faces[:, None] + len(vertices)).tolist()
        objects[name] = {"type": "Building", "geometry": [surfaces]}
        corners = [(west, south), (east, south), (east, north), (west, north)]
        vertices += [[*corner, z] for z in (0, 6) for corner in corners]
        vertices += [[x, (south + north) / 2, 9] for x in (east, west)]
    model = {"type": "CityJSON", "version": "1.0", "CityObjects": objects, "vertices": vertices}
    return json.dumps(model)


def write(kind: str, count: int, folder: Path) -> DistrictFiles:
    suffix, _, extra = kind.partition("+")
    buildings, path = town(count), folder / f"{count}{extra}.{suffix}"
    settings = {"default_roof": "gabled"} if extra == "gabled" else {}
    if extra == "table":
        settings["attributes"] = str(path.with_suffix(".csv"))
        buildings.drop(columns="geometry").to_csv(settings["attributes"], index=False)
        buildings = buildings[["id", "geometry"]]
    if suffix == "csv":
        buildings.to_csv(path, index=False)
    elif suffix == "parquet":
        buildings.to_parquet(path)
    elif suffix == "city.json":
        path.write_text(city_json(buildings))
    else:
        buildings.to_file(path)
    return DistrictFiles(buildings=path, weather=WEATHER, crs=CRS, **settings)


def peak_mb() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def cpu_s(district: DistrictFiles) -> float:
    start = time.process_time()
    read_district(district)
    return time.process_time() - start


def measure(*districts: DistrictFiles) -> np.ndarray:
    """For each district, from the smallest: CPU seconds, and the process's peak memory so far."""
    read_district(districts[0])
    return np.array([(cpu_s(district), peak_mb()) for district in districts])


def main() -> None:
    usual = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print(f"| Format | CPU s, {usual:,} | {10 * usual:,} | Ratio | Net ratio | Peak MB | Ratio |")
    print("|---|---|---|---|---|---|---|")
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool,
    ):
        for kind in FORMATS:
            sizes = [write(kind, n, Path(folder)) for n in (4, usual, 10 * usual)]
            (fixed_s, small_s, large_s), (_, small_mb, large_mb) = (
                pool.submit(measure, *sizes).result().T
            )
            print(
                f"| {kind} | {small_s:.2f} | {large_s:.2f} | {large_s / small_s:.1f} "
                f"| {(large_s - fixed_s) / (small_s - fixed_s):.1f} "
                f"| {small_mb:.0f}, {large_mb:.0f} | {large_mb / small_mb:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
