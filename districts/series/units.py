"""The units of loads, prices and carbon intensities, as headers and users write them."""

import re
from dataclasses import dataclass
from typing import Literal

Quantity = Literal["power", "price", "carbon"]

EXAMPLES = {
    "power": '"kW", "W" or "MW" for mean power, or "kWh", "Wh" or "MWh" for the energy of a step',
    "price": '"EUR/kWh", "EUR/MWh" or "ct/kWh", in any currency',
    "carbon": '"kg/kWh", "g/kWh" or "kg/MWh"',
}

_KILO = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_KG = {"g": 1e-3, "kg": 1.0, "t": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
_ALONE = r"(?<![^\W\d_])"
_PER = r"[ _]*(?:/|per|pro|par|_)[ _]*([kmg]?)wh(?![a-z])"
_CARBON = re.compile(rf"{_ALONE}(k?g|t|lbs?)[ _.]*(?:(?:eq)?[ _.-]*co[2₂][ _.-]*\w{{0,3}}?)?{_PER}")
_CENTS = r"c|ct|cts|cents?|centimes?|c€|€c|€ct|eurocents?|¢|p|pence|rp|rappen|öre|øre|ore|gr"
_CENT_PRICE = re.compile(rf"{_ALONE}(?:{_CENTS})\.?{_PER}")
_PRICE = re.compile(rf"(?:/|{_ALONE}(?:per|pro|par)[ _]|(?:eur|chf|usd|gbp)_) *([kmg]?)wh(?![a-z])")
_POWER = re.compile(rf"(?<![^\W_])([kmg]?)(?:w|watts?)(h?)(?:_?(?:el|th))?(?![^\W_])(?! ?/ ?m)")


@dataclass(frozen=True)
class Unit:
    text: str
    factor: float
    """To kW, currency per kWh or kg per kWh; or to kWh if `per_step`."""
    per_step: bool = False


def find_unit(text: str, quantity: Quantity) -> Unit | None:
    """The one unit of `quantity` in a text such as `Day-ahead Price [EUR/MWh]`."""
    lower = text.lower()
    carbon, cents, price = (pattern.search(lower) for pattern in (_CARBON, _CENT_PRICE, _PRICE))
    if quantity == "carbon":
        if carbon is None:
            return None
        return Unit(f"{carbon[1]}/{_spell(carbon[2])}h", _KG[carbon[1]] / _KILO[carbon[2]])
    if quantity == "price":
        if cents:
            return Unit(f"hundredths per {_spell(cents[1])}h", 0.01 / _KILO[cents[1]])
        if carbon or price is None:
            return None
        return Unit(f"currency per {_spell(price[1])}h", 1 / _KILO[price[1]])
    if carbon or cents or price:
        return None
    lower = re.sub(r"wh ?/ ?h(?![a-z])", "w", lower)
    # A unit in brackets counts before a W elsewhere, which may be the west wing.
    for part in (" ".join(re.findall(r"[\[(]([^\])]*)", lower)), lower):
        found = set(_POWER.findall(part))
        if len(found) == 1:
            prefix, hour = found.pop()
            text = _spell(prefix) + ("h a step" if hour else "")
            return Unit(text, _KILO[prefix], per_step=bool(hour))
    return None


def _spell(prefix: str) -> str:
    return (prefix if prefix == "k" else prefix.upper()) + "W"
