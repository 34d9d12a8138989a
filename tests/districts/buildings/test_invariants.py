"""Projection, ring direction, row order and translation change no area, azimuth or yield."""

import numpy as np
import pandas as pd
import pytest
import shapely
from shapely.affinity import rotate, translate

from tests.districts.buildings.drawn import read, save, surfaces


def street(seed, roofs):
    """Six close buildings of any turn and height; some have a wing."""
    random = np.random.default_rng(seed)
    shapes = []
    for i in range(6):
        width, depth = random.uniform(9, 14), random.uniform(6, 8.5)
        shape = shapely.box(0, 0, width, depth)
        if random.random() < 0.4:
            shape = shape.union(shapely.box(0, depth, 4.4, depth + 5)).simplify(0)
        shape = rotate(shape, random.uniform(0, 360), "centroid")
        shapes.append(translate(shape, 21 * (i % 3), 21 * (i // 3)))
    columns = {
        "id": list("abcdef"),
        "eaves_height": list(random.uniform(4, 20, 6)),
        "roof_shape": list(random.permutation(np.resize(roofs, 6))),
    }
    return shapes, columns


def figures(path):
    district = read(path)
    found = surfaces(district)
    facing = np.radians(found["azimuth"])
    area_m2 = found["area_m2"]
    parts = pd.DataFrame(
        {
            "area_m2": area_m2,
            # Sums that any turn of any surface would change, and its order would not.
            "east_m2": area_m2 * np.sin(facing).clip(lower=0),
            "north_m2": area_m2 * np.cos(facing).clip(lower=0),
            "sun_kwh": area_m2 * found["irradiation_kwh_m2"],
            "pv_kwh": found["pv_potential_kwh"],
        }
    )
    return parts.groupby([found["building"], found["kind"]]).sum()


def started_elsewhere(shape):
    return shapely.Polygon(np.roll(shape.exterior.coords[:-1], 2, axis=0)[::-1])


def stored_in_other_ways(folder, seed, roofs):
    """The figures of a street, and those of each other way of storing it."""
    shapes, columns = street(seed, roofs)
    random = np.random.default_rng(seed)
    order = random.permutation(len(shapes))
    east_m, north_m = random.uniform(-500, 500, 2)
    variants = {
        "projection": (shapes, [4326, 3857, 3035, 32732][seed], columns),
        "rings": ([started_elsewhere(shape) for shape in shapes], 2056, columns),
        "rows": (
            [shapes[i] for i in order],
            2056,
            {name: [values[i] for i in order] for name, values in columns.items()},
        ),
        "translation": ([translate(shape, east_m, north_m) for shape in shapes], 2056, columns),
    }
    expected = figures(save(folder / "plain.gpkg", shapes, **columns))
    return [
        (
            f"{name}, seed {seed}",
            expected,
            figures(save(folder / f"{name}.gpkg", moved, crs, **values)),
        )
        for name, (moved, crs, values) in variants.items()
    ]


def assert_same(trials, kind):
    for name, *both in trials:
        expected, found = (table.xs(kind, level="kind") for table in both)
        assert found.index.equals(expected.index), name
        assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-3, abs=0.02), name


@pytest.mark.parametrize("seed", range(2))
def test_buildings_with_flat_roofs(tmp_path, seed):
    trials = stored_in_other_ways(tmp_path, seed, ["flat"])
    assert_same(trials, "roof")
    assert_same(trials, "facade")


@pytest.fixture(scope="module")
def pitched(tmp_path_factory):
    roofs = ["flat", "gabled", "hipped"]
    return [
        trial
        for seed in range(3)
        for trial in stored_in_other_ways(tmp_path_factory.mktemp("street"), seed, roofs)
    ]


def test_pitched_roofs(pitched):
    assert_same(pitched, "roof")


def test_facades_under_pitched_roofs(pitched):
    assert_same(pitched, "facade")
