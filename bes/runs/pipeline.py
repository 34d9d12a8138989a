"""A run from end to end: files, year, typical days, design, result."""

import gc
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import xarray as xr

from bes.checks.designer import Designer
from bes.checks.full_year.check import as_checked, options_used, run_design, run_year, store_plans
from bes.checks.full_year.refinement import why_again, worst_steps
from bes.checks.reference import reference_case
from bes.checks.tasks import Task
from bes.errors import NoDesignError
from bes.inputs.existing import with_existing
from bes.inputs.export_reference import earlier_peaks
from bes.inputs.periods.choice import choose_periods
from bes.inputs.periods.reduction import missed_totals
from bes.inputs.plausibility import absurd_totals
from bes.inputs.year import Year, read_year
from bes.model.networks.grid import Grid
from bes.model.roles import Role
from bes.model.technologies import Technology
from bes.model.technologies.owners import check_owners
from bes.model.views import with_role
from bes.results.folder import check_output_folder
from bes.runs.backdrop import Backdrop
from bes.runs.given_design import read_design, with_todays_heating
from bes.runs.input_files import check_unchanged, fingerprint
from bes.runs.machines import Begin, Machines, open_machines
from bes.runs.result import Result, load_result
from bes.runs.routing import design_district
from bes.runs.town.designing import Town
from bes.runs.town.district import NotSeparable
from bes.runs.town.saved import SavedDistricts
from bes.runs.town.splitting import split_town
from bes.runs.warnings import (
    doubtful_reference,
    overglazed_buildings,
)
from bes.runs.workers import count_workers
from bes.solving.other_solvers import check_solver
from bes.solving.outcome import Listener, Progress, deaf
from bes.study import Study, as_study
from bes.study.price_notes import price_notes
from districts.buildings.grouping import LARGE_DISTRICT, USUAL_GROUP
from districts.findings import Findings, InputError, Note, Problem


@dataclass(frozen=True)
class Prepared:
    """A study that has been read, given what its buildings have already, and reduced to inputs.

    Attributes:
        workers: The threads for its reference case.
        find_reference: Works out the reference case, or waits for whoever does.
    """

    study: Study
    year: Year
    inputs: xr.Dataset
    notes: tuple[Note, ...]
    workers: int
    find_reference: Task[xr.Dataset]

    def with_reference_begun(self, begin: Begin) -> "Prepared":
        return replace(self, find_reference=begin(self.find_reference))

    @cached_property
    def backdrop(self) -> Backdrop:
        return Backdrop.of(self.study, self.year, self.notes, self.find_reference(deaf))


def prepare(
    study: Study,
    workers: int,
    progress: Listener | None = None,
    technologies: Mapping[str, Technology] | None = None,
) -> Prepared:
    """Read every file and choose the typical days."""
    tell = progress or deaf
    findings = Findings()
    with findings.collecting():
        check_solver(study.solve.solver)
    with findings.collecting():
        year = _with_earlier_peaks(read_year(study, workers, _stages(tell)), study.grid)
        ids = {owner: year.series.indexes[owner] for owner in ("building", "transformer")}
        check_owners(technologies or {}, ids, findings)
    findings.raise_problems()
    study = with_existing(study, year.existing_pv_kwp)
    tell(Progress("Choosing typical days"))
    return _prepared(study, year, choose_periods(year, study, tell=_stages(tell)), workers)


def _stages(listener: Listener) -> Callable[[str], None]:
    return lambda stage: listener(Progress(stage))


def _with_earlier_peaks(year: Year, grid: Grid) -> Year:
    """An export limit may be a share of the peak in an earlier result."""
    shares = grid.export_limit_share, grid.building_export_limit_share
    if shares == (None, None) or not isinstance(path := grid.export_reference, Path):
        return year
    try:
        design = load_result(path).data
    except InputError as error:
        (cause,) = error.problems
        message = f"{cause.source}: {cause.message}"
        raise InputError(Problem("grid.export_reference", message)) from None
    return replace(year, series=year.series.assign(earlier_peaks(year.series, design, path)))


def _prepared(study: Study, year: Year, inputs: xr.Dataset, workers: int) -> Prepared:
    cautions = *overglazed_buildings(year), *doubtful_reference(year, study.grid)
    cautions += tuple(absurd_totals(year, study))
    today = [name for name, _ in study.units if f"{name}_years_left" in inputs]
    notes = *year.notes, *price_notes(study, today), *cautions, *missed_totals(inputs)
    reference = partial(reference_case, inputs, study, workers=workers)
    return Prepared(study, year, inputs, notes, workers, reference)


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
    full_year: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    technologies: Mapping[str, Technology] | None = None,
    progress: Listener | None = None,
) -> Result:
    """Design a district.

    Args:
        study: A study, or the path of its file.
        output: A folder for the result's files. By default nothing is written. A town's districts
            are saved there as they finish, and the same call takes them up again.
        full_year: Also run the design through every step of the year. Where it fails, add the
            worst days and design again, at most `clustering.max_rounds` times.
        workers: Threads; by default one for each core. The result does not depend on them.
        scheduler: The address of a Dask scheduler, whose workers then do the solving.
        technologies: Your own, by name, to offer beside the study's units.
        progress: Called now and then with the `stage`, best `value`, `bound` and `gap`.

    Raises:
        InputError: If an input is faulty, or `output` cannot be written.
        NoDesignError: If the study is infeasible, or time ran out before a design was found.
    """
    study, workers, tell = as_study(study), count_workers(workers), progress or deaf
    if output is not None:
        check_output_folder(Path(output))
    with open_machines(scheduler, workers, tell) as machines:
        made_from = fingerprint(study, technologies) if output is not None else ""
        prepared = prepare(study, workers, progress, technologies)
        machines.get_ready(prepared.inputs, full_year)
        saved = None
        if output is not None and prepared.inputs.sizes["transformer"] > 1:
            check_unchanged(study, technologies, made_from)
            saved = SavedDistricts(Path(output), made_from)
        design = partial(_design, technologies, workers, machines, saved, tell)

        def operate(chosen: xr.Dataset) -> xr.Dataset:
            gc.collect()  # The design's model would otherwise stay in memory beside the year.
            year, own = prepared.year, prepared.study
            return run_year(year, chosen, own, technologies, progress, machines.groups)

        if full_year:
            result = _design_for_the_year(prepared, design, operate, tell)
        else:
            prepared = replace(prepared, year=prepared.year.without_series())
            result = _result(*design(prepared), None, tell)
    _save(result, output, tell)
    if saved:
        saved.delete_others()
    return result


def _design(
    technologies: Mapping[str, Technology] | None,
    workers: int,
    machines: Machines,
    saved: SavedDistricts | None,
    tell: Listener,
    prepared: Prepared,
) -> tuple[Prepared, xr.Dataset]:
    """District by district if nothing joins them, and otherwise as one model."""
    inputs, study = prepared.inputs, prepared.study
    if len(districts := split_town(inputs)) > 1:
        town = Town(districts, technologies, machines, saved, tell)
        try:
            design, reference = town.design(inputs, study)
        except NotSeparable as error:
            message = f"all transformers are designed in one model, because of {error}."
            tell(Progress(f"Designing as one model, because of {error}"))
            prepared = replace(prepared, notes=(*prepared.notes, Note("assumed", "town", message)))
        else:
            return replace(prepared, find_reference=lambda _: reference), design
    elif inputs.sizes["building"] > LARGE_DISTRICT:
        message = (
            "%d buildings behind one transformer are one model, which may not fit in memory. If "
            "they are a town, give a column transformer, or set district.group_size = %d."
        )
        logging.getLogger("bes").warning(message, inputs.sizes["building"], USUAL_GROUP)
    prepared = prepared.with_reference_begun(machines.begin)
    open_designer = partial(
        Designer,
        settings=study,
        technologies=technologies,
        workers=workers,
        open_pricers=machines.open_pricers,
        listener=tell,
    )
    return prepared, design_district(prepared.year, inputs, study.solve, open_designer, tell)


def _result(
    prepared: Prepared, design: xr.Dataset, full_year: xr.Dataset | None, tell: Listener
) -> Result:
    reference = prepared.find_reference(tell)
    backdrop = Backdrop.of(prepared.study, prepared.year, prepared.notes, reference)
    return backdrop.result(design, full_year)


def evaluate(
    study: Study | Path | str,
    design: Result | Path | str | None = None,
    output: Path | str | None = None,
    *,
    workers: int | None = None,
    technologies: Mapping[str, Technology] | None = None,
    progress: Listener | None = None,
) -> Result:
    """Run a given design through the typical days and through every step of the year.

    The other arguments are those of `run`. Unmet heat and overload are reported, not refused.

    Args:
        design: A result, its folder, or a table of sizes like its `buildings.csv`. By default,
            each unit's `existing_size`, and today's heating as the reference case sizes it.

    Raises:
        InputError: If an input is faulty, or `output` cannot be written.
    """
    study, workers, tell = as_study(study), count_workers(workers), progress or deaf
    if output is not None:
        check_output_folder(Path(output))
    prepared, findings = prepare(study, workers, progress, technologies), Findings()
    study = prepared.study
    units = dict(study.units) | dict(technologies or {})
    given = read_design(design, prepared.inputs, units, findings, study.grid.transformer)
    if design is None and "heating_today" in prepared.inputs:
        reference = prepared.find_reference(tell)
        prepared = replace(prepared, find_reference=lambda _: reference)
        given = with_todays_heating(given, reference, units)
    estimate = None
    with open_machines(None, workers, tell) as machines:
        machines.get_ready(prepared.inputs, True)
        if study.clustering.days != "all":
            inputs = prepared.inputs.sel(option=options_used(given))
            estimate = run_design(inputs, given, study, None, technologies, tell, machines.groups)
            given = given.assign(with_role(estimate, Role.BILLED_PEAK))
            given = given.assign(store_plans(estimate))
        full_year = run_year(prepared.year, given, study, technologies, tell, machines.groups)
    prepared = replace(prepared, notes=(*prepared.notes, *findings.notes))
    result = _result(prepared, estimate or full_year, full_year, tell)
    _save(result, output, tell)
    return result


def _design_for_the_year(
    prepared: Prepared,
    design: Callable[[Prepared], tuple[Prepared, xr.Dataset]],
    operate: Callable[[xr.Dataset], xr.Dataset],
    tell: Listener,
) -> Result:
    study, year = prepared.study, prepared.year
    prepared, chosen = design(prepared)
    if study.clustering.days == "all":
        return _result(prepared, chosen, as_checked(chosen), tell)
    operation, reasons, added = operate(chosen), list[Note](), list[int]()
    while len(reasons) < study.clustering.max_rounds:
        if not (worst := worst_steps(operation, added)):
            break
        added += worst
        reasons.append(why_again(operation, worst, len(reasons) + 1))
        tell(Progress(f"Designing again: {reasons[-1].message}"))
        del operation  # It is the largest thing that a run holds.
        inputs = choose_periods(year, study, added, _stages(tell))
        prepared = _prepared(study, year, inputs, prepared.workers)
        try:
            prepared, chosen = design(prepared)
        except NoDesignError as error:
            lead = "A design for the typical days failed in the full year. With its worst days:"
            raise NoDesignError(f"{lead}\n{error}") from None
        operation = operate(chosen)
    prepared = replace(prepared, notes=(*prepared.notes, *reasons))
    return _result(prepared, chosen, operation.assign_attrs(rounds=len(reasons)), tell)


def _save(result: Result, output: Path | str | None, tell: Listener) -> None:
    if output is not None:
        tell(Progress("Writing"))
        result._save(Path(output), True, _stages(tell))
