"""Put the whole model together."""

from collections.abc import Callable, Mapping

import xarray as xr

from bes.model.district_model import DistrictModel
from bes.model.formulation import strict_linopy
from bes.model.heat_cascade import add_heat_cascade
from bes.model.heating_rules import add_heating_rules
from bes.model.impacts import Impacts
from bes.model.networks.demand_charges import add_demand_charges
from bes.model.networks.fuel_supply import add_fuel_supply
from bes.model.networks.grid_limits import add_grid_limits
from bes.model.networks.grid_stress import add_exchange_account, add_ramp_account
from bes.model.networks.heat_network import add_heat_network
from bes.model.networks.transformer import add_transformer
from bes.model.networks.upgrades import add_rating, add_rating_account
from bes.model.networks.volume_charges import add_volume_charges
from bes.model.tables import ModelTables
from bes.model.technologies import Technology
from bes.model.technologies.plant import PlantUnit
from bes.model.terms import total
from bes.model.thermal_zone import add_demands, add_rooms
from bes.model.vehicles import add_vehicles

# The rooms, the rules of heating and the networks each take about as long as a unit.
_STEPS_AFTER_UNITS = 3


def build_model(
    inputs: xr.Dataset,
    settings: ModelTables,
    technologies: Mapping[str, Technology],
    tell: Callable[[float], None] = lambda share: None,
) -> DistrictModel:
    """Build every variable and constraint, once for all buildings. `tell` hears the share done."""
    offered = {name: own for name, own in technologies.items() if own.is_offered(name, inputs)}
    steps = len(offered) + _STEPS_AFTER_UNITS
    shares = (done / steps for done in range(steps))
    with strict_linopy():
        model = DistrictModel(
            inputs,
            settings.economics,
            settings.fuels,
            settings.heating,
            settings.grid,
            settings.heat_network,
        )
        model.accounts |= {name: [] for name in settings.impacts.categories}
        add_demands(model)
        if settings.vehicles:
            add_vehicles(model, settings.vehicles)
        for name, technology in offered.items():
            tell(next(shares))
            with model.adding(name):
                technology.add_to(model, name)
        model.surfaces.close()
        tell(next(shares))
        add_rooms(model, settings.comfort)
        add_heat_cascade(model)
        tell(next(shares))
        add_heating_rules(model, technologies)
        if "plant" in inputs.dims:
            add_heat_network(model, model.network, technologies)
        tell(next(shares))
        add_fuel_supply(model, settings.fuels)
        add_transformer(model, settings.grid, settings.impacts)
        for name, technology in technologies.items():
            if name in model.units:
                with model.adding(name):
                    technology.connect(model, name)
        add_grid_limits(model, settings.grid)
        if settings.grid.transformer:
            add_rating(model, settings.grid.transformer)
        add_demand_charges(model)
        add_volume_charges(model)
        _close_other_balances(model, settings)
        _add_score(model, settings.impacts)
        _add_requested_accounts(model, settings.goal.named)
        _add_building_limits(model, settings)
        model.shared_rules = {
            row: unit
            for row, unit in model.shared_rules.items()
            if not technologies[unit].shares_only_electricity
            and not isinstance(technologies[unit], PlantUnit)
        }
    return model


def _close_other_balances(model: DistrictModel, settings: ModelTables) -> None:
    """Heat and cold at a transformer have no network, so they are used where they are made."""
    for (carrier, node), balance in model.balances.items():
        is_open = node == "transformer" and carrier not in ("electricity", *settings.fuels)
        if is_open and balance.flows:
            model.require(f"{carrier}_{node}_balance", balance.shortfall_kw() == 0)


def _add_score(model: DistrictModel, impacts: Impacts) -> None:
    if impacts.points:
        model.accounts["score"] = [
            (item, amount * points)
            for name, points in impacts.points.items()
            for item, amount in model.accounts[name]
        ]


def _add_requested_accounts(model: DistrictModel, named: set[str]) -> None:
    if "pv" in named:
        model.accounts["pv"] = [("pv", model.units["pv"].size)] if "pv" in model.units else []
    if "exchange" in named:
        add_exchange_account(model)
    if "ramp" in named:
        add_ramp_account(model)
    if "transformer" in named:
        add_rating_account(model)


def _add_building_limits(model: DistrictModel, settings: ModelTables) -> None:
    area_m2 = model.inputs["floor_area_m2"]
    for account, limit in settings.goal.building_limits_per_m2.items():
        nothing = 0 * model.linopy.variables["heat_to_space_kw"].isel(period=0, step=0, drop=True)
        model.limit(
            f"goal.building_limits_per_m2.{account}",
            total([nothing, *model.account_terms(account)]) <= limit * area_m2,
            where=area_m2 > 0,
        )
