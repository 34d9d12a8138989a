"""The design under audit, and the faults found in it."""

import json
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

Amount = xr.DataArray | float
Entry = tuple[str, str, xr.DataArray]
"""An account, an item, and the yearly amount."""

_ABSOLUTE, _RELATIVE = 1e-4, 1e-6
_A_FLOW_AT = {
    "building": "electricity_demand_kw",
    "transformer": "import_kw",
    "plant": "network_loss_kw",
}


class Arrays:
    """A design's arrays by name, without their labels.

    All come from one design, so their labels agree. To align them at each step would take longer
    than the rest of the audit.
    """

    def __init__(self, design: xr.Dataset) -> None:
        self.design, self._bare = design, dict[Hashable, xr.DataArray]()

    def __getitem__(self, name: Hashable) -> xr.DataArray:
        if name not in self._bare:
            self._bare[name] = xr.DataArray(self.design[name].variable, name=name)
        return self._bare[name]

    def __contains__(self, name: str) -> bool:
        return name in self.design

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


class Ledger(Arrays):
    """A design as it is built, its settings as plain tables, and comparisons that keep score."""

    def __init__(self, design: xr.Dataset) -> None:
        super().__init__(_as_built(design))
        self.before_renovation = Arrays(design)
        self.settings: dict[str, Any] = json.loads(design.attrs["settings"])
        self.step_h = float(design["step_h"])
        self.faults: list[str] = []
        self.entries: list[Entry] = []

    def flows(self, direction: str, carrier: str, owner: str = "building") -> list[xr.DataArray]:
        return [
            self[name]
            for name, kw in self.design.variables.items()
            if kw.attrs.get(direction) == carrier and owner in kw.dims
        ]

    def with_role(self, role: str) -> list[xr.DataArray]:
        named = self.design.variables.items()
        return [self[name] for name, own in named if own.attrs.get("role") == role]

    def expect(self, account: str, item: str, amount: xr.DataArray) -> None:
        """Note an amount that a unit's own rule says the accounts must hold."""
        self.entries.append((account, item, amount))

    def total(self, direction: str, carrier: str, owner: str = "building") -> xr.DataArray:
        like = self[_A_FLOW_AT[owner]]
        flows = (kw.variable for kw in self.flows(direction, carrier, owner))
        return like.copy(data=sum(flows, xr.zeros_like(like.variable, dtype=float)).values)

    def at_plant(self, name: str) -> xr.DataArray:
        """A flow of electricity, which must all be at the plant's transformer."""
        there = self["transformer"] == self["plant_transformer"]
        self.equal(f"{name} at another transformer", self[name], 0.0, ~there)
        return (self[name] * there).sum("transformer")

    def behind(self, values: xr.DataArray) -> xr.DataArray:
        """The sum over the buildings of each transformer."""
        return self.sum_to(values, self["building_transformer"], "transformer")

    def yearly(self, kw: xr.DataArray) -> xr.DataArray:
        return (kw * self["weight"]).sum(("period", "step"), skipna=False) * self.step_h

    def before(self, state: xr.DataArray) -> xr.DataArray:
        """A state at the start of each step."""
        start = self.get(f"{state.name}_start")
        return (
            state.roll(step=1)
            if start is None
            else state.roll(step=1).where(self["step"] > 0, start)
        )

    def sum_to(self, values: xr.DataArray, owners: xr.DataArray, dim: str) -> xr.DataArray:
        """Add the rows of `values` up by their owners, which are labels of `dim`."""
        summed = np.zeros((self.design.sizes[dim], *values.shape[1:]))
        np.add.at(summed, self.design.indexes[dim].get_indexer(owners.values), values.values)
        return xr.DataArray(summed, dims=(dim, *values.dims[1:]))

    def at_most(self, what: str, left: Amount, right: Amount, where: Amount = True) -> None:
        self._score(what, left, right, where, "is above", lambda excess: excess)

    def equal(self, what: str, left: Amount, right: Amount, where: Amount = True) -> None:
        self._score(what, left, right, where, "is not", np.abs)

    def _score(
        self, what: str, left: Amount, right: Amount, where: Amount, verb: str, measure: Any
    ) -> None:
        sides = [side for side in (left, right, where) if isinstance(side, xr.DataArray)]
        sizes = {dim: size for side in sides for dim, size in side.sizes.items()}
        own, other, counted = (
            xr.as_variable(side).set_dims(sizes).values for side in (left, right, where)
        )
        if not np.any(counted.astype(bool) & ~(measure(own - other) <= _ABSOLUTE)):
            return
        allowed = _ABSOLUTE + _RELATIVE * np.abs(np.nan_to_num(other, posinf=0, neginf=0))
        miss = np.where(counted, np.nan_to_num(measure(own - other) - allowed, nan=np.inf), 0)
        if (miss > 0).any():
            worst = np.unravel_index(miss.argmax(), miss.shape)
            place = ", ".join(
                f"{dim} {self[dim].values[at] if self.design.sizes.get(dim) == size else at}"
                for (dim, size), at in zip(sizes.items(), worst, strict=True)
            )
            self.faults.append(
                f"{what}: {own[worst]:.6g} {verb} {other[worst]:.6g}"
                + (f" at {place} ({(miss > 0).sum()} places in all)" if place else "")
            )


def _as_built(design: xr.Dataset) -> xr.Dataset:
    """Each renovated building with its new envelope and radiators."""
    if "renovation_installed" not in design:
        return design
    untouched = design["renovation_installed"] < 0.5
    keys = [str(key) for key in design if f"renovated_{key}" in design]
    return design.assign({k: design[k].where(untouched, design[f"renovated_{k}"]) for k in keys})
