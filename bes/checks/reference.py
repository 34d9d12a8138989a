"""The case that a design is measured against: today's stock, under plain thermostats."""

from collections.abc import Callable

import xarray as xr

from bes.checks.designer import Designer
from bes.inputs.heat_network.parts import without_network
from bes.model.settings import Goal
from bes.model.technologies import Technology
from bes.model.technologies.heat_pump import HeatPump
from bes.model.technologies.heater import SpaceHeater, WaterHeater
from bes.model.technologies.technology import Sizing
from bes.solving.outcome import Listener, Progress, deaf
from bes.study import ModelSettings
from bes.study.solve import Solve


def reference_case(
    inputs: xr.Dataset, settings: ModelSettings, listener: Listener = deaf, workers: int = 1
) -> xr.Dataset:
    """The audited reference on the same periods and prices, free of the study's limits."""
    units = _units(inputs, settings)
    plain = ModelSettings.model_construct(
        **{key: getattr(settings, key) for key in ModelSettings.model_fields}
    ).model_copy(
        update={
            "grid": settings.grid.without_limits(),
            "comfort": settings.comfort.model_copy(
                update={"preheat_k": 0.0, "penalty_per_k_h_m2": None}
            ),
            "units": settings.units.model_copy(update=units),
            "vehicles": settings.vehicles and settings.vehicles.uncontrolled(),
            "goal": Goal(),
            "solve": Solve(),
        }
    )
    pv = units["pv"]
    owners = [b for b in inputs.indexes["building"] if pv.buildings.get(b, pv).existing_size]
    kept = {dim: inputs[f"{dim}_building"].isin(owners).values for dim in ("option", "surface")}

    def tell(progress: Progress) -> None:
        listener(Progress(f"Reference case: {progress.stage}"))

    today = without_network(inputs).isel(kept)
    with Designer(today, plain, workers=workers, listener=tell) as designer:
        return designer.design()


def _units(inputs: xr.Dataset, settings: ModelSettings) -> dict[str, Technology]:
    """Each building may size its heating and a chiller as it needs, and buy nothing else."""
    ids, heating = list(inputs.indexes["building"]), settings.heating
    free = {building: _heating_of(building, inputs, settings) | {"chiller"} for building in ids}

    def sizing(name: str, unit: Technology, building: str) -> Sizing:
        rule = unit.buildings.get(building, unit)
        if name in free[building]:
            smallest = rule.min_size if heating.one_main_generator else 0.0
            return Sizing(existing_size=rule.existing_size, min_size=smallest)
        stays = name == "pv" and settings.units.pv.count_existing
        return Sizing(install="never", existing_size=rule.existing_size * stays)

    return {name: _with_rules(name, unit, ids, sizing) for name, unit in settings.units}


def _with_rules(
    name: str, unit: Technology, ids: list[str], sizing: Callable[[str, Technology, str], Sizing]
) -> Technology:
    rules = {building: sizing(name, unit, building) for building in ids}
    usual = rules[ids[0]]
    own = {building: rule for building, rule in rules.items() if rule != usual}
    return unit.model_copy(update=dict(usual, buildings=own, district_size=None))


def _heating_of(building: str, inputs: xr.Dataset, settings: ModelSettings) -> set[str]:
    """Today's generator, or else the usual one, and what it cannot work without."""
    heating, place = settings.heating, inputs.indexes["building"].get_loc(building)
    units = dict(settings.units)

    def has_today(name: str) -> bool:
        left = inputs.variables.get(f"{name}_years_left")
        listed = left is not None and left.values[place] >= 0
        return listed or units[name].buildings.get(building, units[name]).existing_size > 0

    generators = [name for name, unit in units.items() if unit.main_generator]
    names = {name for name in generators if heating.count_existing and has_today(name)}
    names = names or {heating.usual}
    for generator in [units[name] for name in names]:
        if isinstance(generator, SpaceHeater):
            names.add("water_heater")
        elif isinstance(generator, HeatPump):
            if not generator.makes_hot_water:
                names.add("water_heater")
            if inputs["design_supply_c"].values[place] > max(generator.levels_c):
                names.add("radiators")
    slow = any(isinstance(units[name], HeatPump | WaterHeater) for name in names)
    return names | ({"water_tank"} if slow or heating.tap_kw else set())
