"""A run from end to end: files, year, typical days, design, result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import xarray as xr

from bes.design import Designer
from bes.periods.reduction import cut_year, missed_totals, reduce_year
from bes.periods.typical_days import choose_days
from bes.reference import reference_case
from bes.results.folder import check_output_folder
from bes.results.indicators import sizes_at_derived_max
from bes.results.result import Result, Scene
from bes.solving.other_solvers import check_solver
from bes.solving.outcome import Listener, Progress
from bes.study import Study, load_study
from bes.technologies import Technology
from bes.workers import count_workers
from bes.year import Year, read_year
from districts.findings import Findings, Note, name_some

# Neighbours further away than this cast their shade, but are not stored with a result.
_CONTEXT_KEPT_M = 100.0


@dataclass(frozen=True)
class Prepared:
    """A study that has been read and reduced to the model's inputs."""

    study: Study
    year: Year
    inputs: xr.Dataset
    notes: tuple[Note, ...]

    @cached_property
    def reference(self) -> xr.Dataset:
        return reference_case(self.inputs, self.study)

    def result(self, design: xr.Dataset) -> Result:
        district = self.year.district
        near = district.context.sindex.query(
            district.buildings.geometry, predicate="dwithin", distance=_CONTEXT_KEPT_M
        )
        scene = Scene(
            district.buildings,
            self.year.solar.surfaces,
            district.context.iloc[sorted(set(near[1]))].reset_index(drop=True),
            district.roofs.reset_index(drop=True),
            district.source_crs,
        )
        sky = self.year.solar._daylight.sky.cumulative()
        design = design.assign(
            sky_diffuse_kwh_m2=("sky_patch", sky.diffuse_kwh_m2),
            sky_sun_kwh_m2=("sky_cell", sky.sun_kwh_m2),
            sky_sun_elevation=("sky_cell", sky.sun_elevation),
            sky_sun_azimuth=("sky_cell", sky.sun_azimuth),
        )
        return Result(design, self.study, (*self.notes, *_warnings(design)), scene, self.reference)


def as_study(study: Study | Path | str) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def prepare(study: Study, workers: int, progress: Listener | None = None) -> Prepared:
    """Read every file and choose the typical days."""
    if progress:
        progress(Progress("Reading the district and its sunlight"))
    findings = Findings()
    with findings.collecting():
        check_solver(study.solve.solver)
    with findings.collecting():
        year = read_year(study, workers)
    findings.raise_problems()
    if progress:
        progress(Progress("Choosing typical days"))
    clustering = study.clustering
    if clustering.days == "all":
        inputs = cut_year(year, study.comfort)
    else:
        days = choose_days(year.series, clustering)
        inputs = reduce_year(year, days, study.comfort, clustering.link_days)
    return Prepared(study, year, inputs, (*year.notes, *missed_totals(inputs)))


def check(study: Study | Path | str, *, workers: int | None = None) -> tuple[Note, ...]:
    """Read all of a study's files, and list what was assumed, repaired or left out.

    Raises:
        InputError: With every problem found.
    """
    return prepare(as_study(study), count_workers(workers)).notes


def run(
    study: Study | Path | str,
    output: Path | str | None = None,
    *,
    workers: int | None = None,
    technologies: Mapping[str, Technology] | None = None,
    progress: Listener | None = None,
) -> Result:
    """Design a district.

    Args:
        study: A study, or the path of its file.
        output: A folder for the result's files. By default nothing is written.
        workers: Threads; by default one for each core. The result does not depend on them.
        technologies: Your own, by name, to offer beside the study's units.
        progress: Called now and then with the `stage`, best `value`, `bound` and `gap`.

    Raises:
        InputError: If an input is faulty, or `output` cannot be written.
        NoDesignError: If the study is infeasible, or time ran out before a design was found.
    """
    study, workers = as_study(study), count_workers(workers)
    if output is not None:
        check_output_folder(Path(output))
    prepared = prepare(study, workers, progress)
    with Designer(
        prepared.inputs, study, technologies=technologies, workers=workers, listener=progress
    ) as designer:
        result = prepared.result(designer.design())
    if output is not None:
        if progress:
            progress(Progress("Writing"))
        result.save(output)
    return result


def _warnings(design: xr.Dataset) -> Iterator[Note]:
    for unit, buildings in sizes_at_derived_max(design).items():
        message = (
            f"its size is at the bound that bes derives from the building in {name_some(buildings)}."
            f" A larger one might do better: set units.{unit}.max_size."
        )
        yield Note("warning", f"units.{unit}", message)
    if design.attrs["status"] != "optimal":
        cause = "time ran out" if design.attrs["status"] == "time_limit" else "the search stalled"
        message = f"{cause} before solve.gap was proved. The design is feasible; see its gap."
        yield Note("warning", "solve", message)
