"""The units of loads, prices and factors per kWh, as headers and users write them."""

import re
from dataclasses import dataclass
from typing import Literal

Quantity = Literal["power", "price", "carbon", "factor"]

EXAMPLES = {
    "power": '"kW", "W" or "MW" for mean power, or "kWh", "Wh" or "MWh" for the energy of a step',
    "price": '"EUR/kWh", "EUR/MWh" or "ct/kWh", in any currency',
    "carbon": '"kg/kWh", "g/kWh" or "kg/MWh"',
    "factor": 'anything per kWh or per MWh, such as "m2a/kWh"',
}

_KILO = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_KG = {"g": 1e-3, "kg": 1.0, "t": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
_OTHER_KWH = {
    **{"J": 1 / 3.6e6, "kJ": 1 / 3600, "MJ": 1 / 3.6, "GJ": 1000 / 3.6},
    **{"kBtu": 0.29307107, "MMBtu": 293.07107, "therm": 29.307107},
}
_ALONE = r"(?<![^\W\d_])"
_WH = r"([kmg]?)wh(?:el?|th)?(?![a-z])"
_PER = rf"[ _]*(?:/|per|pro|par|_)[ _]*{_WH}"
_CARBON = re.compile(rf"{_ALONE}(k?g|t|lbs?)[ _.]*(?:(?:eq)?[ _.-]*co[2₂][ _.-]*\w{{0,3}}?)?{_PER}")
_CENTS = r"c|ct|cts|cents?|centimes?|c€|€c|€ct|eurocents?|¢|p|pence|rp|rappen|öre|øre|ore|gr"
_CENT_PRICE = re.compile(rf"{_ALONE}(?:{_CENTS})\.?{_PER}")
_PRICE = re.compile(rf"(?:/|{_ALONE}(?:per|pro|par)[ _]|(?:eur|chf|usd|gbp)_) *{_WH}")
_FACTOR = re.compile(rf"([^\[(]*?)[ _]*(?:/|(?<![^\W_])(?:per|pro|par)[ _]) *{_WH}", re.I)
_POWER = re.compile(r"(?<![^\W_])([kmg]?)(?:w|watts?)(h?)(?:_?(?:el|th))?(?![^\W_])(?! ?/ ?m)")


@dataclass(frozen=True)
class Unit:
    text: str
    factor: float
    """To kW, currency, kg or anything else per kWh; or to kWh if `per_step`."""
    per_step: bool = False


def find_unit(text: str, quantity: Quantity) -> Unit | None:
    """The one unit of `quantity` in a text such as `Day-ahead Price [EUR/MWh]`."""
    if quantity == "factor":
        factor = _FACTOR.search(text)
        if factor is None:
            return None
        prefix = factor[2].lower()
        return Unit(f"{factor[1].strip()}/{_spell(prefix)}h", 1 / _KILO[prefix])
    # Written apart, "k W" would pass for watts and "kW h" for power.
    lower = re.sub(r"kilo[ _-]?(?=watt)", "k", text.lower().replace("megawatt", "mwatt"))
    lower = re.sub(rf"{_ALONE}([km])[ _-](?=wh?(?![a-z]))", r"\1", lower)
    lower = re.sub(rf"{_ALONE}([kmg]?)w(?:atts?)?[ _.·*-]?h(?:ours?|rs?)?(?![a-z])", r"\1wh", lower)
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
    # These count only alone or in brackets: J may be a block, and therm the start of a word.
    for part in (lower.strip(), *re.findall(r"[\[(]([^\])]*)", lower)):
        for name, kwh in _OTHER_KWH.items():
            if part.removesuffix("s") == name.lower():
                return Unit(f"{name} a step", kwh, per_step=True)
    return None


def _spell(prefix: str) -> str:
    return (prefix if prefix == "k" else prefix.upper()) + "W"
