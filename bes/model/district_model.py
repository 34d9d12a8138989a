"""The model that technologies add to: variables, shared balances and accounts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, overload

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from bes.model.settings import Economics
from districts.findings import InputError, Problem

Expression: TypeAlias = linopy.Variable | linopy.LinearExpression
Term: TypeAlias = Expression | xr.DataArray
Bound: TypeAlias = float | xr.DataArray
Rule: TypeAlias = Callable[[Callable[[Term], xr.DataArray]], xr.DataArray]
"""Gives a variable's value, from a function that gives any term's."""

FLOW_DIMS = ("building", "period", "step")
GRID_DIMS = ("transformer", "period", "step")
TIME_DIMS = ("period", "step")


@dataclass(frozen=True)
class Output:
    """A quantity that is evaluated at the solution and saved with the result."""

    term: Term
    attrs: dict[str, Any] = field(default_factory=dict)


def total(terms: list[Term]) -> Term:
    """Add terms up in one merge, which is much faster than one by one."""
    constant = sum((t for t in terms if isinstance(t, xr.DataArray)), xr.DataArray(0.0))
    linear = [
        t.to_linexpr() if isinstance(t, linopy.Variable) else t
        for t in terms
        if not isinstance(t, xr.DataArray)
    ]
    if not linear:
        return constant
    merged: Any = linopy.merge(linear) if len(linear) > 1 else linear[0]
    return merged + constant if constant.any() else merged


class Balance:
    """The flows of one carrier in each step, in kW.

    `most_kw` is a bound on a flow. Only rules that switch flows off need it.
    """

    def __init__(self, carrier: str, outputs: dict[str, Output]) -> None:
        self._carrier = carrier
        self._outputs = outputs
        self._most_kw: dict[str, dict[str, xr.DataArray | None]] = {"supplies": {}, "draws": {}}
        self.draws: list[Term] = []
        self.supplies: list[Term] = []

    def supply(self, name: str, kw: Term, most_kw: xr.DataArray | None = None) -> None:
        """Feed the balance; the result keeps the flow under `name`."""
        self._note("supplies", name, kw, most_kw)
        self.supplies.append(kw)

    def draw(self, name: str, kw: Term, most_kw: xr.DataArray | None = None) -> None:
        """Take from the balance; the result keeps the flow under `name`."""
        self._note("draws", name, kw, most_kw)
        self.draws.append(kw)

    def shortfall_kw(self) -> Term:
        """What is drawn and not supplied."""
        return total([*self.draws, *(-kw for kw in self.supplies)])

    def most_kw(self, role: Literal["supplies", "draws"], asker: str) -> xr.DataArray:
        """A bound on all that is supplied or drawn, for the study key `asker`."""
        summed = xr.DataArray(0.0)
        for name, kw in self._most_kw[role].items():
            if kw is None:
                message = f"needs a bound on the flow {name}. Give it `most_kw` where it is added."
                raise InputError(Problem(asker, message))
            summed = summed + kw
        return summed

    def _note(self, role: str, name: str, kw: Term, most_kw: xr.DataArray | None) -> None:
        self._outputs[name] = Output(kw, {role: self._carrier})
        self._most_kw[role][name] = kw if isinstance(kw, xr.DataArray) else most_kw


@dataclass(frozen=True)
class Unit:
    """A technology's variables in each building, or at each transformer."""

    installed: linopy.Variable
    """1 where a new unit is bought."""
    size: Expression
    """Existing and new together."""
    existing: xr.DataArray
    largest: xr.DataArray
    """The bound on `size`."""


@dataclass(frozen=True)
class Meter:
    """Where electricity is billed."""

    name: str
    bought_kw: Term
    sold_kw: Term


class DistrictModel:
    """All buildings of a district in one linopy model.

    Attributes:
        inputs: The data, over `building`, `period` and `step`.
        boundary: How a period's states begin: "cyclic" as they end, "linked" where the day
            before left the stores, or "open" at `{state}_start`, which the caller fixes.
        electricity, gas: Balances whose shortfall comes from the grid.
        at_transformer: The electricity of units that stand at the transformer.
        cooling: The balance of the heat that is taken out of rooms.
        units: The variables of each technology that has been added.
        renovated: 1 for a building that is renovated; None if none can be.
        meters: Once the grid is connected: the buildings' or the transformers' meters come first.
        space_heat, hot_water: Balances of the two heating circuits. What is supplied to them
            directly is hot enough for any need; `supply_heat` feeds both at a temperature.
    """

    def __init__(self, inputs: xr.Dataset, economics: Economics) -> None:
        self.inputs = inputs
        self.economics = economics
        self.step_h = float(inputs["step_h"])
        self.boundary = str(inputs["boundary"].item())
        self.linopy = linopy.Model(sparse=True)
        self.outputs: dict[str, Output] = {}
        self.electricity = Balance("electricity", self.outputs)
        self.gas = Balance("gas", self.outputs)
        self.space_heat = Balance("space_heat", self.outputs)
        self.hot_water = Balance("hot_water", self.outputs)
        self.cooling = Balance("cooling", self.outputs)
        self.at_transformer = Balance("electricity", self.outputs)
        self.units: dict[str, Unit] = {}
        self.renovated: linopy.Variable | None = None
        self.meters: list[Meter] = []
        self.heat_by_level: list[tuple[float, Expression]] = []
        self.accounts: dict[str, list[tuple[str, Term]]] = {"capex": [], "opex": [], "gwp": []}
        self.exclusive: list[tuple[linopy.Variable, linopy.Variable]] = []
        self.preferred: list[linopy.Variable] = []
        self.opposite: list[tuple[linopy.Variable, linopy.Variable]] = []
        self.settled: list[tuple[linopy.Variable, Rule]] = []
        self.price_guess: dict[str, xr.DataArray] = {}

    def add_variable(
        self,
        name: str,
        dims: tuple[str | pd.Index, ...],
        *,
        lower: Bound = 0.0,
        upper: Bound = np.inf,
        integer: bool = False,
    ) -> linopy.Variable:
        """Add a variable over dimensions of `inputs`, or new ones given as a named index.

        An upper bound of 0 switches it off.
        """
        coords = [
            pd.Index(self.inputs[dim].values, name=dim) if isinstance(dim, str) else dim
            for dim in dims
        ]
        return self.linopy.add_variables(lower, upper, coords=coords, name=name, integer=integer)

    def add_choice(
        self, name: str, dims: tuple[str | pd.Index, ...], possible: Bound = 1.0
    ) -> linopy.Variable:
        """Add a binary that is part of the design, and keep it in the result."""
        chosen = self.add_variable(name, dims, upper=possible * 1.0, integer=True)
        self.report(name, chosen)
        return chosen

    def add_flow(self, name: str, *, lower: Bound = 0.0, upper: Bound = np.inf) -> linopy.Variable:
        """Add a variable for each building and step."""
        return self.add_variable(name, FLOW_DIMS, lower=lower, upper=upper)

    def add_store(
        self,
        name: str,
        capacity_kwh: Expression,
        loss_per_hour: float,
        dims: tuple[str, ...] = FLOW_DIMS,
    ) -> Expression:
        """Add a store, and return its net inflow in kW."""
        stored_kwh = self.add_variable(f"{name}_stored_kwh", dims)
        self.report(f"{name}_stored_kwh", stored_kwh)
        kept = (1 - loss_per_hour) ** self.step_h
        if self.boundary == "cyclic":
            before_kwh, fullest_kwh = self.previous(stored_kwh), 1 * stored_kwh
        else:
            start_kwh = self.add_start(stored_kwh, lower=0.0)
            before_kwh, fullest_kwh = _after(start_kwh, stored_kwh), 1 * stored_kwh
            if self.boundary == "linked":
                fullest_kwh += self._link_days(name, stored_kwh, start_kwh, kept)
        self.require(f"{name}_capacity", fullest_kwh - capacity_kwh <= 0)
        return (stored_kwh - kept * before_kwh) / self.step_h

    def previous(self, state: linopy.Variable) -> Expression:
        """A state at the end of the step before. Call it once for each state.

        The first step follows the period's last, or a start of its own if the boundary is open.
        """
        if self.boundary == "open":
            return _after(self.add_start(state, lower=-np.inf), state)
        return state.roll(step=1)

    def add_start(self, state: linopy.Variable, lower: float) -> linopy.Variable:
        """A state's value before the first step of each period."""
        dims = tuple(str(dim) for dim in state.dims if dim != "step")
        start = self.add_variable(f"{state.name}_start", dims, lower=lower)
        self.report(f"{state.name}_start", start)
        return start

    def _link_days(
        self, name: str, stored_kwh: linopy.Variable, start_kwh: linopy.Variable, kept: float
    ) -> Expression:
        """Carry a store from each day of the year to the next (after Kotzur and others, 2018).

        `stored_kwh` is the path of the emptiest day that a period stands for. Each day carries
        some more, which only leaks. Returns what is left of the most that any of them carries.
        """
        owner, period = str(stored_kwh.dims[0]), self.inputs["period_of_day"]
        carried = self.add_variable(f"{name}_carried_kwh", (owner, "day"))
        most = self.add_variable(f"{name}_most_carried_kwh", (owner, "period"))
        self.report(f"{name}_carried_kwh", carried)

        def by_day(values: linopy.Variable) -> Expression:
            return values.sel(period=period).to_linexpr().drop_vars("period")

        left = kept ** (self.inputs["step"] + 1)
        evening = by_day(stored_kwh.isel(step=-1, drop=True)) + float(left[-1]) * carried
        self.require(f"{name}_overnight", by_day(start_kwh) + carried - evening.roll(day=1) == 0)
        self.require(f"{name}_carried", carried - by_day(most) <= 0)
        return most * left

    def require(self, name: str, constraint: Any, where: xr.DataArray | None = None) -> None:
        """Add a family of constraints, everywhere or only `where` it is true."""
        if where is None or where.any():
            self.linopy.add_constraints(constraint, name=name, mask=where)

    def supply_heat(self, name: str, kw: Expression, level_c: float = np.inf) -> None:
        """Offer heat to both circuits, for needs up to `level_c`."""
        self.outputs[name] = Output(kw, {"supplies": "heat", "level_c": float(level_c)})
        self.heat_by_level.append((level_c, kw))

    def forbid_both(self, one: linopy.Variable, other: linopy.Variable) -> None:
        """Declare two flows that gain nothing by running at once, and so never do in a result."""
        self.exclusive.append((one, other))

    def settle(self, variable: linopy.Variable, rule: Rule) -> None:
        """Declare a variable that only prices a flow, such as its peak.

        A mix of two schedules has a lower peak than the mix of their peaks, so a result takes
        its value from the flows.
        """
        self.settled.append((variable, rule))

    def prefer(self, flow: linopy.Variable) -> None:
        """Let a flow be as large as it can wherever that makes no account worse."""
        self.preferred.append(flow)

    def add_exchange(
        self, names: tuple[str, str], dims: tuple[str, ...]
    ) -> tuple[linopy.Variable, linopy.Variable]:
        """Add the two directions of one flow. A result keeps only their difference."""
        forth, back = (self.add_variable(name, dims) for name in names)
        self.opposite.append((forth, back))
        return forth, back

    def net_import_kw(self) -> Expression:
        """What each building takes from the grid, less what it gives."""
        net_kw = self.electricity.shortfall_kw()
        if isinstance(net_kw, xr.DataArray):
            return self.add_flow("fixed_import_kw", lower=net_kw, upper=net_kw)
        return net_kw

    @overload
    def by_transformer(self, kw: xr.DataArray) -> xr.DataArray: ...
    @overload
    def by_transformer(self, kw: Expression) -> Expression: ...
    def by_transformer(self, kw: Term) -> Term:
        """The sum over the buildings behind each transformer."""
        if isinstance(kw, xr.DataArray):
            behind = self.inputs["transformer"] == self.inputs["building_transformer"]
            return xr.dot(behind.astype(float), kw, dim="building")
        grouped = (1 * kw).groupby(self.inputs["building_transformer"].rename("transformer")).sum()
        return grouped.reindex(transformer=self.inputs.indexes["transformer"])

    def yearly(self, kw: Term) -> Term:
        """The kWh in a year of a flow; with a price as a factor, its yearly cost."""
        return (kw * (self.inputs["weight"] * self.step_h)).sum(list(TIME_DIMS))

    def charge(self, account: str, item: str, amount: Term) -> None:
        """Add a yearly amount to an account, by building or for the district."""
        self.accounts[account].append((item, amount))

    @property
    def account_names(self) -> list[str]:
        """All that can be an objective or a limit."""
        return [*self.accounts, "totex"]

    def account_terms(self, account: str) -> list[Term]:
        """The amounts that make up an account."""
        parts = ("capex", "opex") if account == "totex" else (account,)
        return [amount for part in parts for _, amount in self.accounts[part]]

    def report(self, name: str, term: Term, **attrs: Any) -> None:
        """Keep a quantity in the result."""
        self.outputs[name] = Output(term, attrs)


def _after(start: linopy.Variable, state: linopy.Variable) -> Expression:
    first = (state.coords["step"] == 0).astype(float)
    return start * first + state.roll(step=1) * (1 - first)
