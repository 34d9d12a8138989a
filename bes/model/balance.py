"""What units supply to a carrier at a node, and what they draw from it."""

from dataclasses import dataclass
from typing import Any, Literal

import xarray as xr

from bes.model.formulation import Formulation
from bes.model.terms import Term, total
from districts.findings import InputError, Problem

Direction = Literal["supplies", "draws"]


@dataclass(frozen=True)
class Flow:
    """One term of a balance. `unit` is the technology that added it, if any did."""

    name: str
    direction: Direction
    kw: Term
    most_kw: xr.DataArray | None
    unit: str | None


class Balance:
    """The flows of one carrier at one kind of node, in kW in each step.

    `most_kw` is a bound on a flow. Only rules that switch flows off need it.
    """

    def __init__(self, model: Formulation, carrier: str, node: str) -> None:
        self._model = model
        self.carrier, self.node = carrier, node
        self.flows: list[Flow] = []

    def supply(self, name: str, kw: Term, most_kw: xr.DataArray | None = None) -> None:
        """Feed the balance; the result keeps the flow under `name`."""
        self.add(name, "supplies", kw, most_kw)

    def draw(self, name: str, kw: Term, most_kw: xr.DataArray | None = None) -> None:
        """Take from the balance; the result keeps the flow under `name`."""
        self.add(name, "draws", kw, most_kw)

    def add(
        self,
        name: str,
        direction: Direction,
        kw: Term,
        most_kw: xr.DataArray | None = None,
        **attrs: Any,
    ) -> None:
        self._model.report(name, kw, **{direction: self.carrier}, **attrs)
        most_kw = kw if isinstance(kw, xr.DataArray) else most_kw
        self.flows.append(Flow(name, direction, kw, most_kw, self._model.current_unit))

    @property
    def supplies(self) -> list[Term]:
        return [flow.kw for flow in self.flows if flow.direction == "supplies"]

    @property
    def draws(self) -> list[Term]:
        return [flow.kw for flow in self.flows if flow.direction == "draws"]

    def shortfall_kw(self) -> Term:
        """What is drawn and not supplied."""
        return total(self.draws, less=self.supplies)

    def most_kw(self, direction: Direction, asker: str) -> xr.DataArray:
        """A bound on all that is supplied or drawn, for the study key `asker`."""
        summed = xr.DataArray(0.0)
        for flow in self.flows:
            if flow.direction == direction:
                if flow.most_kw is None:
                    remedy = "Give it `most_kw` where it is added."
                    message = f"needs a bound on the flow {flow.name}. {remedy}"
                    raise InputError(Problem(asker, message))
                summed = summed + flow.most_kw
        return summed
