"""Variables and constraints over labelled inputs, and what the solver is told about them."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from bes.model.roles import Role
from bes.model.terms import Bound, Output, Term

Rule: TypeAlias = Callable[[Callable[[Term], xr.DataArray]], xr.DataArray]
"""Gives a variable's value, from a function that gives any term's."""

_OPTIONS_LOCK = threading.RLock()


@contextmanager
def strict_linopy() -> Iterator[None]:
    """Use linopy's v1 semantics in a block. The switch is global, hence the lock."""
    with _OPTIONS_LOCK, linopy.options as options:
        options.set_value(semantics="v1")
        yield


def dense(expression: linopy.LinearExpression) -> xr.Dataset:
    """An expression's `vars`, `coeffs` and `const`. A sum by groups keeps them sparse until now."""
    if not expression.is_sparse:
        return expression.data
    with _OPTIONS_LOCK, linopy.options as options:
        options.set_value(warn_on_densify=False)
        return expression.data


class Formulation:
    """A linopy model, with the quantities that a result keeps.

    Attributes:
        inputs: The data, over `building`, `period` and `step`.
        boundary: How a period's states begin: "cyclic" as they end, "linked" where the day
            before left the stores, or "open" at `{state}_start`, which the caller fixes.
        roles: The declared role of a variable, by its name.
        limits: The families of constraints that a study key sets, by that key.
        shared_rules: Those that a technology sets across buildings, with that technology.
        start_kwh: The energy in one unit of each variable whose role is `START`.
    """

    def __init__(self, inputs: xr.Dataset) -> None:
        self.inputs: xr.Dataset = inputs
        self.step_h: float = float(inputs["step_h"])
        self.steps_a_day = min(round(24 / self.step_h), inputs.sizes["step"])
        self.boundary = str(inputs["boundary"].item())
        self.linopy = linopy.Model(sparse=True)
        self.outputs: dict[str, Output] = {}
        self.exclusive: list[tuple[linopy.Variable, linopy.Variable]] = []
        self.preferred: list[linopy.Variable] = []
        self.opposite: list[tuple[linopy.Variable, linopy.Variable]] = []
        self.settled: list[tuple[linopy.Variable, Rule]] = []
        self.price_guess: dict[str, xr.DataArray] = {}
        self.roles: dict[str, Role] = {}
        self.limits: list[str] = []
        self.shared_rules: dict[str, str] = {}
        self.start_kwh: dict[str, Bound] = {}
        self.current_unit: str | None = None

    @contextmanager
    def adding(self, unit: str) -> Iterator[None]:
        """Let all that is added in a block belong to this technology, whatever it is called."""
        self.current_unit = unit
        try:
            yield
        finally:
            self.current_unit = None

    def release(self) -> None:
        """Free all that it holds. Its parts refer to each other, so they would wait for Python's
        rare full collection, and forcing one takes a tenth of a year's run.
        """
        own = self.linopy
        for family in (own.variables, own.constraints):
            family.data.clear()
        vars(self).clear()

    def declare(self, variable: linopy.Variable, role: Role, **attrs: Any) -> None:
        """Give a variable its role, and keep it in the result."""
        self.roles[variable.name] = role
        self.report(variable.name, variable, role=role, **attrs)

    def variables_with(self, role: Role) -> dict[str, linopy.Variable]:
        return {name: self.linopy.variables[name] for name, r in self.roles.items() if r == role}

    def owner_key(self, dim: object) -> str | None:
        """The input that names the building of each position along a dimension, if it has one."""
        key = "building" if dim == "building" else f"{dim}_building"
        return key if key in self.inputs.variables else None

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

    def require(self, name: str, constraint: Any, where: xr.DataArray | None = None) -> None:
        """Add a family of constraints, everywhere or only `where` it is true."""
        added = self._constrain(name, constraint, where)
        if added and self.current_unit and not any(map(self.owner_key, constraint.coord_dims)):
            self.shared_rules[name] = self.current_unit

    def limit(self, key: str, constraint: Any, where: xr.DataArray | None = None) -> None:
        """Add the constraints of a study key. They get a marginal value, and may be relaxed."""
        if self._constrain(key, constraint, where):
            self.limits.append(key)

    def _constrain(self, name: str, constraint: Any, where: xr.DataArray | None) -> bool:
        if where is not None and not where.any():
            return False
        self.linopy.add_constraints(constraint, name=name, mask=where)
        return True

    def report(self, name: str, term: Term, **attrs: Any) -> None:
        """Keep a quantity in the result."""
        if role := attrs.get("role", self.roles.get(name)):
            attrs["role"] = str(role)
        if self.current_unit is not None:
            attrs["of_unit"] = self.current_unit
        self.outputs[name] = Output(term, attrs)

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
        self, names: tuple[str, str], dims: tuple[str, ...], *, netted: bool = True
    ) -> tuple[linopy.Variable, linopy.Variable]:
        """Add the two directions of one flow. If `netted`, a result keeps only their difference."""
        forth, back = (self.add_variable(name, dims) for name in names)
        if netted:
            self.opposite.append((forth, back))
        return forth, back
