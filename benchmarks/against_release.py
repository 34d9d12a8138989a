"""Whole commands of this checkout and of an earlier commit, side by side.

    python benchmarks/against_release.py nantes_31
    python benchmarks/against_release.py example --defaults 1 newest --repeats 5
    python benchmarks/against_release.py nantes_31 --front capex opex --set solve.gap=0.005
    python benchmarks/against_release.py street_3 --front capex opex --set solve.gap=0.005
    python benchmarks/against_release.py STUDY --commit COMMIT --set clustering.days=4 --full-year

The two take turns, and each goes first in every other round, so that a busy machine slows both.
Both use the packages that are installed. A first, untimed run of one building compiles their code.
`street_N`, for any number N, is 31 neighbours drawn from central Nantes, in another town's weather.
"""

import argparse
import csv
import io
import json
import os
import random
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from runs import Cost, measure

CHECKOUT = Path(__file__).resolve().parents[1]
RELEASE_1 = "ea95bce"
DISTRICTS = {
    "zug": {
        "buildings": "buildings/zug/zone.shp",
        "context": "buildings/zug/surroundings.shp",
        "attributes": "buildings/zug/typology.dbf",
        "weather": "weather/zug.epw",
    },
    **{
        f"nantes_{size}": {
            "buildings": f"buildings/nantes/district_{size}.gpkg",
            "context": "buildings/nantes/all.gpkg",
            "weather": "weather/paris.epw",
        }
        for size in (31, 200, 1000)
    },
}
CLIMATES = ("berlin", "geneva", "birmingham", "stockholm", "seattle")


def street(seed, data, scratch):
    """Unlike the named districts, it has its share of sheds, shops and blocks of flats."""
    import geopandas

    context = DISTRICTS["nantes_31"]["context"]
    town = geopandas.read_file(data / context)
    middles = town.centroid
    distances = middles.distance(middles.iloc[random.Random(seed).randrange(len(town))])
    town.loc[distances.nsmallest(31).index].to_file(scratch / "street.gpkg")
    weather = f"weather/{CLIMATES[seed % len(CLIMATES)]}.epw"
    return {"buildings": scratch / "street.gpkg", "context": context, "weather": weather}


def check_out(commit, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        sys.exit(f"git cannot give {commit}: {archive.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def printed(checkout, code):
    return subprocess.check_output([sys.executable, "-c", code], cwd=checkout, text=True).strip()


def study_of(district, data, earlier, scratch, districts=DISTRICTS):
    """The one study file that both sides run. The example is the earlier commit's."""
    if district == "example":
        measure("example", scratch / "example", checkout=earlier)
        return scratch / "example" / "study.toml"
    if drawn := re.fullmatch(r"street_(\d+)", district):
        districts = {district: street(int(drawn[1]), data, scratch)}
    if district not in districts:
        return Path(district).resolve()
    paths = {key: (data / path).resolve().as_posix() for key, path in districts[district].items()}
    lines = ["[district]", *(f"{key} = {json.dumps(path)}" for key, path in paths.items())]
    (scratch / "study.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return scratch / "study.toml"


def outcome(folder):
    """A design's TOTEX and gap, or a front's least TOTEX and widest gap."""
    if not (folder / "front.csv").exists():
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        return summary["totex"], summary["gap"], 1
    with (folder / "front.csv").open(encoding="utf-8-sig", newline="") as file:
        points = list(csv.DictReader(file))
    return min(float(p["totex"]) for p in points), max(float(p["gap"]) for p in points), len(points)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("district", help=f"a study, example, street_N, {', '.join(DISTRICTS)}")
    parser.add_argument("--commit", default=RELEASE_1, help="default: release 1")
    parser.add_argument(
        "--defaults", choices=["1", "newest"], nargs="+", default=["1"], help="today's formats"
    )
    parser.add_argument("--front", nargs=2, metavar=("X", "Y"), help="a sweep of 14 points")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--full-year", action="store_true")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--data", type=Path, default=CHECKOUT.parent / "shared" / "data")
    given = parser.parse_args()
    if given.repeats < 1:
        parser.error("--repeats must be 1 or more")

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        earlier = check_out(given.commit, scratch / "earlier")
        # Without bytecode, the fresh checkout alone would be compiled again in every run.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        for checkout in (earlier, CHECKOUT):
            if Path(printed(checkout, "import bes; print(bes.__file__)")).parents[1] != checkout:
                sys.exit(f"Python does not take bes from {checkout}. Unset PYTHONSAFEPATH.")
        newest = "import bes; print(bes.Study.model_fields['format_version'].default)"
        formats = [printed(CHECKOUT, newest) if own == "newest" else own for own in given.defaults]
        sides = {f"{given.commit}, format 1": (earlier, "1")}
        sides |= {f"today, format {own}": (CHECKOUT, own) for own in formats}
        study = study_of(given.district, given.data, earlier, scratch)

        def run(side, command, *more):
            checkout, version = sides[side]
            changes = (*given.set, f"format_version={version}", *more)
            options = [word for change in changes for word in ("--set", change)]
            options += ["--workers", given.workers, *["--full-year"] * given.full_year]
            with tempfile.TemporaryDirectory() as out:
                cost = measure(*command, study, "-o", out, *options, checkout=checkout)
                return cost, outcome(Path(out))

        for side in sides:
            run(side, ["run"], "district.select.first=1", "clustering.days=2")
        command = (
            ["sweep", "--x", given.front[0], "--y", given.front[1]] if given.front else ["run"]
        )
        print(f"{'':24}{'wall s':>9}{'CPU s':>9}{'peak GB':>9}{'TOTEX':>13}{'gap':>9}{'points':>8}")
        costs, outcomes = {side: [] for side in sides}, {}
        for turn in range(given.repeats):
            for side in reversed(sides) if turn % 2 else sides:
                cost, outcomes[side] = run(side, command)
                costs[side].append(cost)
                show(side, cost, *outcomes[side])

    medians = {k: Cost(*map(statistics.median, zip(*v, strict=True))) for k, v in costs.items()}
    print(f"\nMedians of {given.repeats}, and their ratios to the earlier commit's")
    before, *others = sides
    show(before, medians[before], *outcomes[before])
    for side in others:
        show(side, medians[side], *outcomes[side])
        ratios = (now / then for now, then in zip(medians[side], medians[before], strict=True))
        totex = outcomes[side][0] / outcomes[before][0]
        print(f"{'  ratio':24}{''.join(f'{ratio:9.2f}' for ratio in ratios)}{totex:13.5f}")


def show(label, cost, totex, gap, points):
    figures = f"{cost.wall_s:9.1f}{cost.cpu_s:9.1f}{cost.peak_gb:9.2f}{totex:13,.0f}"
    print(f"{label:24}{figures}{'none' if gap is None else f'{gap:.3%}':>9}{points:8}", flush=True)


if __name__ == "__main__":
    main()
