"""Run a design through the real year, and audit the outcome."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bes.checks.audit import audit
from bes.checks.full_year.breaches import NOTICED_KW
from bes.checks.full_year.fixed_sizes import SMALLEST, fixed_units
from bes.checks.full_year.groups import operate_district
from bes.checks.full_year.operation import Plant
from bes.checks.full_year.rolling_horizon import Horizon
from bes.checks.tasks import Pool, Threads
from bes.inputs.heat_network.parts import with_network_of
from bes.inputs.periods.reduction import cut_year
from bes.inputs.year import Year
from bes.model.billing import Billing, Meter
from bes.model.district_model import PLANT_DIMS
from bes.model.networks.volume_charges import FORESEEN
from bes.model.roles import Role
from bes.model.technologies import Technology
from bes.model.technologies.plant import PlantStore
from bes.model.views import account_totals, meters_of, with_role
from bes.solving.outcome import Listener, Progress, deaf
from bes.study import ModelSettings
from bes.study.description import describe_settings

KEPT_H, AHEAD_H = 72, 24
# The weight of TOTEX beside another objective: enough to settle ties.
_TIES = 1e-3
_ONE_THREAD = Threads()


def run_year(
    year: Year,
    design: xr.Dataset,
    settings: ModelSettings,
    technologies: Mapping[str, Technology] | None = None,
    listener: Listener | None = None,
    pool: Pool = _ONE_THREAD,
) -> xr.Dataset:
    """The design's operation in every step of the year, in rolling windows."""
    inputs = cut_year(year, settings.comfort, options=options_used(design))
    per_hour = round(1 / float(inputs["step_h"]))
    horizon = Horizon(KEPT_H * per_hour, AHEAD_H * per_hour)
    opened = inputs.assign(boundary="open", **_plans(design, settings, inputs))
    return run_design(opened, design, settings, horizon, technologies, listener, pool)


def store_plans(design: xr.Dataset) -> xr.Dataset:
    """What says how the plant's stores go through the year, if they link the typical days."""
    carried = [str(k) for k, v in design.items() if v.dims == ("plant", "day")]
    starts = [name.replace("_carried_kwh", "_stored_kwh_start") for name in carried]
    return design[[*carried, *starts, "period_of_day"]] if carried else xr.Dataset()


def _plans(design: xr.Dataset, settings: ModelSettings, year: xr.Dataset) -> dict[str, Any]:
    """What each seasonal store holds at the end of each day of the design, for all its steps."""
    plans = {}
    for name, unit in settings.units:
        if isinstance(unit, PlantStore) and unit.seasonal and f"{name}_carried_kwh" in design:
            morning_kwh = design[f"{name}_stored_kwh_start"].values[
                :, design["period_of_day"].values
            ]
            morning_kwh = morning_kwh + design[f"{name}_carried_kwh"].values
            kwh = np.roll(morning_kwh, -1, axis=1).repeat(
                year.sizes["step"] // design.sizes["day"], 1
            )
            plans[f"{name}_planned_kwh"] = PLANT_DIMS, kwh[:, None]
    return plans


def options_used(design: xr.Dataset) -> np.ndarray:
    """The PV options that are built, and one of each surface that carries anything else."""
    used = np.zeros(design.sizes.get("option", 0), dtype=bool)
    if "pv_option_kwp" in design:
        used |= design["pv_option_kwp"].values > SMALLEST
    for size in with_role(design, Role.SUNLIT_SIZE).values():
        surface = design["option_surface"].to_series()
        carrying = size["surface"].values[size.values > SMALLEST]
        used |= (surface.isin(carrying) & ~surface.duplicated()).to_numpy()
    return design["option"].values[used] if used.any() else np.empty(0, dtype=np.intp)


def run_design(
    inputs: xr.Dataset,
    design: xr.Dataset,
    settings: ModelSettings,
    horizon: Horizon | None = None,
    technologies: Mapping[str, Technology] | None = None,
    listener: Listener | None = None,
    pool: Pool = _ONE_THREAD,
) -> xr.Dataset:
    """The audited operation of a design on any inputs; without a horizon, all steps at once."""
    settings = _without_ramp(settings)
    settings = settings.model_copy(update={"heating": settings.heating.without_rules()})
    units = fixed_units(dict(settings.units) | dict(technologies or {}), design)
    plant = Plant(design, settings, units, _prices(design, settings))
    inputs = with_network_of(inputs, design).assign(_foreseen(inputs, design, settings))
    stage = "Running the full year" if horizon else "Running the typical days"

    def tell(share: float) -> None:
        if listener:
            # Where groups run a second time, the share goes on past 1.
            again, share = (" again", min(share - 1, 1)) if share > 1 else ("", share)
            listener(Progress(f"{stage}{again}, {share:.0%} done"))

    tell(0.0)
    operation = operate_district(plant, inputs, horizon, pool, tell)
    operation = operation.drop_vars(list(with_role(operation, Role.DERIVED_MAX)))
    totals, goal = account_totals(operation), settings.goal
    broken = json.loads(operation.attrs["broken_limits"]) | {
        f"goal.limits.{account}": totals[account] - limit
        for account, limit in goal.limits.items()
        if totals[account] > limit + 1e-4 + 1e-6 * abs(limit)
    }
    operation.attrs = {
        "settings": json.dumps(_lifted(describe_settings(settings, goal, units), broken)),
        "broken_limits": json.dumps(broken),
        "method": "rolling" if horizon else "compact",
        "status": "evaluated",
        "objective": goal.minimise,
        "value": totals[goal.minimise],
        "bound": -math.inf,
        "gap": math.inf,
    }
    audit(operation, lambda share: (listener or deaf)(Progress(f"Auditing, {share:.0%} done")))
    return operation


def as_checked(design: xr.Dataset) -> xr.Dataset:
    """A design that was sized on the whole year is its own check."""

    def nothing(like: str, role: Role) -> xr.DataArray:
        return xr.zeros_like(design[like]).drop_attrs(deep=False).assign_attrs(role=str(role))

    checked = design.assign(
        unmet_space_heat_kw=nothing("space_heat_kw", Role.SLACK),
        unmet_hot_water_kw=nothing("space_heat_kw", Role.SLACK),
        overload_kw=nothing("import_kw", Role.OVERLOAD),
    )
    return checked.assign_attrs(broken_limits="{}")


def _without_ramp(settings: ModelSettings) -> ModelSettings:
    """A spread over the whole year cannot be split into windows. The summary still measures it."""
    goal = settings.goal
    changes = {
        "minimise": "totex" if goal.minimise == "ramp" else goal.minimise,
        "limits": {name: limit for name, limit in goal.limits.items() if name != "ramp"},
        "track": tuple(name for name in goal.track if name != "ramp"),
    }
    return settings.model_copy(update={"goal": goal.model_copy(update=changes)})


def _foreseen(
    inputs: xr.Dataset, design: xr.Dataset, settings: ModelSettings
) -> dict[str, xr.DataArray]:
    """Which sums of the tariffs pass their thresholds: in the design, or by the plain demand."""
    grid = settings.grid
    if "import_kw" in design:
        data, meter = design, meters_of(design)[0]
    else:
        data, kw = inputs, inputs["electricity_demand_kw"]
        if grid.metering == "transformer":
            behind = inputs["transformer"] == inputs["building_transformer"]
            kw = xr.dot(behind.astype(float), kw, dim="building")
        meter = Meter(grid.metering, grid.metering, kw, 0 * kw)
    charges: Any = Billing(data, grid, settings.economics).volume_charges(meter)
    return {FORESEEN.format(own.name): (own.excess(own.kw) > NOTICED_KW) * 1.0 for own in charges}


def _prices(design: xr.Dataset, settings: ModelSettings) -> dict[str, float]:
    """No window sees a limit on the whole year, so each is charged at its marginal value."""
    prices = {"totex": _TIES, settings.goal.minimise: 1.0}
    if "limit_value" in design:
        for limit, value in design["limit_value"].to_series().items():
            name = limit.removeprefix("goal.limits.")
            prices[name] = prices.get(name, 0.0) + value
    return prices


def _lifted(tables: dict[str, Any], broken: Mapping[str, float]) -> dict[str, Any]:
    """The settings without the limits that are reported as broken. The audit checks all others."""
    for name in broken:
        *parents, key = name.split(".")
        table = tables
        for parent in parents:
            table = table.get(parent, {})
        if not parents:
            continue
        if parents[0] == "goal" and len(parents) > 1:
            table.pop(key, None)
        elif key in table:
            table[key] = None
    return tables
