"""How the time and memory of reading series grow with the size of a file.

Run `python benchmarks/series_reading.py`. The files are made up. Each is read in a process of its
own, after a small file has loaded the libraries. Time is CPU time, and memory is the rise of the
peak resident size, which needs Linux.
"""

import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from districts import read_weather
from districts.demand import MeterFile
from districts.demand.meters import read_meters
from districts.findings import Findings

GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"


def steps(years: int, step_min: int) -> pd.DatetimeIndex:
    return pd.date_range("2013", str(2013 + years), freq=f"{step_min}min", name="time")[:-1]


def write_meters(path: Path, meters: int, years: int, step_min: int) -> None:
    times = steps(years, step_min)
    kw = np.random.default_rng(0).integers(100, 9000, (len(times), meters)) / 100
    table = pd.DataFrame(kw, times, [f"b{number} [kW]" for number in range(meters)])
    if path.suffix == ".xlsx":
        table.to_excel(path)
    else:
        table.to_csv(path, sep=";", decimal=",")


def write_weather(path: Path, years: int, step_min: int) -> None:
    hours, times = read_weather(GREENSBORO).hours, steps(years, step_min)
    rows = np.minimum(times.day_of_year - 1, 364) * 24 + times.hour
    hours.iloc[rows].set_axis(times).to_csv(path)


def resident_mb(key: str) -> float:
    found = re.search(rf"{key}:\s+(\d+)", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) / 1000


def measure(path: Path, small: Path, meters: int) -> tuple[float, float]:
    weather = read_weather(GREENSBORO)

    def read(file: Path, count: int) -> None:
        if not count:
            read_weather(file, (weather.latitude, weather.longitude))
            return
        ids, findings = pd.Index([f"b{number}" for number in range(count)]), Findings()
        loads_kw = read_meters([MeterFile(file=file)], "load", ids, weather, findings, 60)
        findings.raise_problems()
        assert len(loads_kw) == count

    read(small, 1)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before_mb, start = resident_mb("VmRSS"), time.process_time()
    read(path, meters)
    return time.process_time() - start, resident_mb("VmHWM") - before_mb


def main() -> None:
    cases = [
        ("31 and 310 meters, a year of quarter-hours", ".csv", [(31, 1, 15), (310, 1, 15)]),
        ("1 meter, 1 and 10 years of quarter-hours", ".csv", [(1, 1, 15), (1, 10, 15)]),
        ("10 and 100 meters, a year of hours, xlsx", ".xlsx", [(10, 1, 60), (100, 1, 60)]),
        ("Weather table, 1 and 10 years of hours", ".csv", [(0, 1, 60), (0, 10, 60)]),
        ("The same in 10-minute steps", ".csv", [(0, 1, 10), (0, 10, 10)]),
    ]
    print("| Files | Seconds | Ratio | MB | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        small = Path(folder, "small.csv")
        write_meters(small, 1, 1, 60)
        for name, suffix, sizes in cases:
            path, results = Path(folder, f"file{suffix}"), []
            for meters, years, step_min in sizes:
                if meters:
                    write_meters(path, meters, years, step_min)
                else:
                    write_weather(path, years, step_min)
                with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                    results.append(pool.submit(measure, path, small, meters).result())
            (s, mb), (more_s, more_mb) = results
            print(
                f"| {name} | {s:.2f}, {more_s:.2f} | {more_s / s:.1f} "
                f"| {mb:.0f}, {more_mb:.0f} | {more_mb / mb:.1f} |"
            )


if __name__ == "__main__":
    main()
