"""Wall time, peak memory and gap of whole `bes run` commands, and the time of `bes --help`.

python benchmarks/runs.py example STUDY... [--gap 0.005] [--workers 2 1] [--keep FOLDER]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_gb: float


def measure(*arguments, checkout=None, allowed=(0,)):
    """What one command costs. `python -m` takes bes from `checkout`, since it starts there."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "bes", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=checkout)
    sampled, ended = [0], threading.Event()

    def sample():
        """The kernel gives the peak of one process, and a command may have several."""
        while not ended.wait(0.25):
            with suppress(psutil.Error):
                main = psutil.Process(process.pid)
                sampled.append(sum(own.memory_info().rss for own in (main, *main.children())))

    threading.Thread(target=sample, daemon=True).start()
    _, status, usage = os.wait4(process.pid, 0)
    ended.set()
    if os.waitstatus_to_exitcode(status) not in allowed:
        sys.exit(f"{' '.join(command)} failed")
    cpu_s = usage.ru_utime + usage.ru_stime
    return Cost(
        time.perf_counter() - started, cpu_s, max(usage.ru_maxrss, max(sampled) / 1024) / 1e6
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+")
    parser.add_argument("--gap", type=float, default=0.002)
    parser.add_argument("--workers", type=int, nargs="+", default=[2])
    parser.add_argument("--keep", type=Path, help="keep the results here")
    given = parser.parse_args()

    print(f"bes --help: {min(measure('--help').wall_s for _ in range(3)):.2f} s")
    with tempfile.TemporaryDirectory() as scratch:
        for study in given.studies:
            for workers in given.workers:
                out = (given.keep or Path(scratch)) / f"{Path(study).stem}-{workers}"
                named = [] if study == "example" else [study]
                options = "--workers", workers, "--set", f"solve.gap={given.gap}"
                seconds, _, gigabytes = measure("run", *named, "-o", out, *options)
                summary = json.loads((out / "summary.json").read_text())
                print(
                    f"{Path(study).stem}: {summary['buildings']} buildings, {workers} workers, "
                    f"{seconds:.0f} s, {gigabytes:.2f} GB, {summary['status']}, "
                    f"gap {summary['gap']:.3%}, TOTEX {summary['totex']:,.0f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
