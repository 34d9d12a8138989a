"""The units that a building can buy, one file a technology."""

import tomllib
from importlib.resources import files
from typing import Any

from pydantic import model_validator

from bes.technologies.battery import Battery
from bes.technologies.boiler import Boiler
from bes.technologies.heat_pump import HeatPump
from bes.technologies.heater import SpaceHeater, WaterHeater
from bes.technologies.pv import PV
from bes.technologies.tank import SpaceTank, WaterTank
from bes.technologies.technology import Technology
from districts.section import Section

__all__ = ["Technology", "Units"]

_DEFAULTS = tomllib.loads(files(__name__).joinpath("defaults.toml").read_text(encoding="utf-8"))


class Units(Section):
    """The study's `[units.NAME]` tables, laid over `defaults.toml`."""

    air_heat_pump: HeatPump
    ground_heat_pump: HeatPump
    gas_boiler: Boiler
    space_heater: SpaceHeater
    water_heater: WaterHeater
    space_tank: SpaceTank
    water_tank: WaterTank
    battery: Battery
    pv: PV

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        filled = dict(given)
        for name, defaults in _DEFAULTS.items():
            own = given.get(name, {})
            filled[name] = defaults | own if isinstance(own, dict) else own
        return filled
