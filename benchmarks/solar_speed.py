"""The speed of sunlight against pvlib and Radiance, and on a whole city.

    python -m benchmarks.solar_speed [planes] [rays] [city] [--data FOLDER]

The comparisons are in CPU time on one thread, with files read and kernels compiled beforehand.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
from threadpoolctl import threadpool_limits

import skydome
from benchmarks import solar_radiance as radiance
from benchmarks.solar_accuracy import DATA, real_district, sky_of, sunlit_surfaces
from districts import read_weather

# The spacing of Radiance's sensors in metres, and the rays from each.
LADDER = ((2, 256), (1, 64), (1, 256), (0.5, 64), (0.5, 128), (0.35, 128), (0.5, 256), (0.35, 256))
# On darker surfaces a relative error is mostly the reference's own noise.
DIMMEST_KWH_M2 = 50


def cpu_s():
    children = os.times()
    return time.process_time() + children.children_user + children.children_system


def fastest_s(work, repeat=7):
    return min(timeit.repeat(work, number=1, repeat=repeat, timer=cpu_s))


def planes(data, folder):
    weather = read_weather(data / "data/weather/geneva.epw")
    hours, sky = weather.hours, sky_of(weather)
    tilts, azimuths = np.random.default_rng(0).uniform(0, (90, 360), (1000, 2)).T

    def pvlib_inputs():
        middles = hours.index + pd.Timedelta(minutes=30)
        sun = pvlib.solarposition.get_solarposition(middles, weather.latitude, weather.longitude)
        zenith = sun["apparent_zenith"]
        light = [hours[f"{name}_w_m2"].set_axis(middles) for name in ("dni", "ghi", "dhi")]
        extra = pvlib.irradiance.get_extra_radiation(middles)
        return [
            zenith,
            sun["azimuth"],
            *light,
            extra,
            pvlib.atmosphere.get_relative_airmass(zenith),
        ]

    def loop(inputs):
        for plane in zip(tilts, azimuths, strict=True):
            pvlib.irradiance.get_total_irradiance(*plane, *inputs, albedo=0.2, model="perez")

    series, sun_s = pvlib_inputs(), fastest_s(pvlib_inputs)
    ours_s = fastest_s(lambda: skydome.irradiance(sky, tilts, azimuths))
    sky_s = fastest_s(lambda: sky_of(weather))
    print(f"1,000 planes by hour: {ours_s:.3f} s, and {sky_s:.3f} s for the sun and the sky")
    for name, inputs in (("pandas", series), ("NumPy", [s.to_numpy() for s in series])):
        loop_s = fastest_s(lambda inputs=inputs: loop(inputs), repeat=2)
        print(
            f"  pvlib on {name}: {loop_s:.2f} s, and {sun_s:.3f} s for the sun. "
            f"{loop_s / ours_s:.0f} times as long; {(loop_s + sun_s) / (ours_s + sky_s):.0f} in all"
        )


def rays(data, folder):
    district = real_district(data, "district_31")
    surfaces = sunlit_surfaces(district)
    ours_s = fastest_s(lambda: sunlit_surfaces(district))
    prepare_s = fastest_s(lambda: radiance.prepare(folder, district), repeat=1)
    random = np.random.default_rng(0)
    true_kwh = radiance.total_kwh(folder, radiance.surface_sensors(surfaces, 0.2, random), 384)
    bright = true_kwh / surfaces["area_m2"].to_numpy() > DIMMEST_KWH_M2

    def error(kwh):
        return np.abs(kwh / true_kwh - 1)[bright].mean()

    ours = error((surfaces["area_m2"] * surfaces["irradiation_kwh_m2"]).to_numpy())
    print(f"district_31, mean error of {bright.sum()} of {len(bright)} surfaces:")
    print(f"  assess_solar: {ours:.2%} in {ours_s:.2f} s, with its sky and its index of the city")
    print(f"  Radiance's sky, scene and octree: {prepare_s:.1f} s. Then rtrace:")
    for spacing_m, count in LADDER:
        sensors = radiance.surface_sensors(surfaces, spacing_m, random)
        start = cpu_s()
        theirs = error(radiance.total_kwh(folder, sensors, count))
        trace_s = cpu_s() - start
        print(
            f"  {spacing_m:4} m, {count:3} rays: {theirs:.2%} in {trace_s:4.1f} s. "
            f"{trace_s / ours_s:.0f} times as long; {(trace_s + prepare_s) / ours_s:.0f} in all"
        )


def city(data, folder):
    files = {"buildings": "buildings/nantes/all.gpkg", "weather": "weather/paris.epw"}
    lines = [f"{key} = '{(data / 'data' / path).resolve()}'" for key, path in files.items()]
    (folder / "study.toml").write_text("\n".join(["[district]", *lines]))
    command = [sys.executable, "-m", "bes", "solar", folder, "-o", folder, "--workers", "2"]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("bes solar failed")
    print(
        f"bes solar on all of Nantes: {time.perf_counter() - start:.0f} s, "
        f"{usage.ru_utime + usage.ru_stime:.0f} s of CPU, {usage.ru_maxrss / 1e6:.2f} GB"
    )


def main():
    parts = {part.__name__: part for part in (planes, rays, city)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help="by default all three")
    parser.add_argument("--data", type=Path, default=DATA, help="holds data/ and reference/")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"{min(unknown)} is none of {', '.join(parts)}")
    for name in arguments.parts:
        with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
            parts[name](arguments.data, Path(folder))


if __name__ == "__main__":
    main()
