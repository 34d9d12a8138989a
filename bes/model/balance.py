"""What units supply to a carrier, and what they draw from it."""

from typing import Literal

import xarray as xr

from bes.model.terms import Output, Term, total
from districts.findings import InputError, Problem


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
