"""What all technologies share: a choice to install, a size, and what these cost."""

from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import linopy
import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from bes.model.district_model import DistrictModel, Expression
from districts.section import Section


class Sizing(Section):
    """Whether a unit is bought, and how large it may be. Sizes are in the unit's own measure."""

    install: Literal["optional", "never", "always"] = "optional"
    """Whether a new unit may, must not or must be bought."""
    size: float | None = Field(None, ge=0)
    """The one size in which a new unit comes."""
    min_size: float = Field(0.0, ge=0)
    """The smallest new unit."""
    max_size: float | None = Field(None, ge=0)
    """The largest new unit. Default: derived from the building."""
    existing_size: float = Field(0.0, ge=0)
    """What is there already, at no investment and no embodied carbon."""

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        largest = np.inf if self.max_size is None else self.max_size
        if self.min_size > largest:
            raise ValueError(f"min_size {self.min_size:g} is above max_size {largest:g}")
        if self.size is not None and not self.min_size <= self.size <= largest:
            raise ValueError(f"size {self.size:g} is not between min_size and max_size")
        return self


@dataclass(frozen=True)
class Unit:
    """A technology's variables in each building."""

    installed: linopy.Variable
    """1 where a new unit is bought."""
    size: Expression
    """Existing and new together."""
    existing: xr.DataArray
    largest: xr.DataArray
    """The bound on `size`."""


class Technology(Sizing):
    """Something that a building can buy. Subclass it, declare parameters, and write `add_to`."""

    size_unit: ClassVar[str] = "kw"

    fixed_cost: float = Field(0.0, ge=0)
    """Purchase price of a unit, whatever its size."""
    variable_cost: float = Field(0.0, ge=0)
    """Purchase price for each unit of size."""
    bare_module_factor: float = Field(1.0, gt=0)
    """First investment over purchase price."""
    life_years: float = Field(20.0, ge=1)
    """Years until it is replaced."""
    maintenance_share: float = Field(0.0, ge=0, le=1)
    """Yearly maintenance of a new unit as a share of its purchase price."""
    fixed_carbon_kg: float = Field(0.0, ge=0)
    """Embodied CO2-equivalent of a unit, whatever its size."""
    variable_carbon_kg: float = Field(0.0, ge=0)
    """Embodied CO2-equivalent for each unit of size."""
    buildings: dict[str, Sizing] = Field(default_factory=dict)
    """Other sizing keys for single buildings, by id."""

    @model_validator(mode="after")
    def _inherit_sizing(self) -> Self:
        """Complete each building's table, so that a stored study reads back the same."""
        shared = {key: getattr(self, key) for key in Sizing.model_fields}
        for building, own in self.buildings.items():
            self.buildings[building] = Sizing(**shared | own.model_dump(exclude_unset=True))
        return self

    @property
    def is_possible(self) -> bool:
        """Whether any building has or may get one."""
        return any(
            s.install != "never" or s.existing_size for s in (self, *self.buildings.values())
        )

    def add_to(self, model: DistrictModel, name: str) -> None:
        """Add the variables and constraints, and the terms in balances and accounts."""
        raise NotImplementedError(f"{type(self).__name__} must define add_to(model, name)")

    def add_unit(
        self, model: DistrictModel, name: str, useful_size: xr.DataArray, *, physical: bool = False
    ) -> Unit:
        """Let each building buy this unit, and charge for it.

        Args:
            useful_size: The largest size that the building could use. It is the bound unless the
                study gives one, and the result says where it binds.
            physical: The bound is a fact, such as a full roof, so reaching it is no surprise.
        """
        buildings = model.inputs["building"]
        rules = [self.buildings.get(str(building), self) for building in buildings.values]

        def gather(key: str) -> xr.DataArray:
            values = [getattr(rule, key) for rule in rules]
            return buildings.copy(data=np.array(values, dtype=str if key == "install" else float))

        install, existing = gather("install"), gather("existing_size")
        smallest = gather("size").fillna(gather("min_size"))
        stated = gather("size").fillna(gather("max_size"))
        largest = stated.fillna(np.maximum(useful_size, smallest)).where(install != "never", 0.0)
        forced = (install == "always").astype(float)

        installed = model.add_variable(
            f"{name}_installed",
            ("building",),
            lower=forced,
            upper=forced.where(largest == 0, 1.0),
            integer=True,
        )
        new = model.add_variable(f"{name}_new", ("building",), upper=largest)
        model.require(f"{name}_largest", new - largest * installed <= 0)
        if smallest.any():
            model.require(f"{name}_smallest", new - smallest * installed >= 0, where=smallest > 0)

        price = self.fixed_cost * installed + self.variable_cost * new
        share = model.economics.yearly_share(self.life_years, self.bare_module_factor)
        embodied_kg = self.fixed_carbon_kg * installed + self.variable_carbon_kg * new
        model.charge("capex", name, share * price)
        model.charge("gwp", name, embodied_kg / self.life_years)
        if self.maintenance_share:
            model.charge("opex", name, self.maintenance_share * price)

        size = new + existing
        derived = stated.isnull() & (largest > 0) & (not physical)
        model.report(f"{name}_installed", installed)
        model.report(f"{name}_size_{self.size_unit}", size, size_of=name)
        model.report(f"{name}_derived_max", (largest + existing).where(derived))
        return Unit(installed, size, existing, largest + existing)
