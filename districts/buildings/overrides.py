"""Archetype values that the files give for single buildings."""

import pandas as pd

from districts.archetypes import OVERRIDES
from districts.buildings.attributes import Attributes, Column, read_numbers
from districts.buildings.values import fold
from districts.findings import Findings

_ANSWERS = dict.fromkeys(["true", "yes", "y", "ja", "oui", "wahr", "vrai", "x"], "1")
_ANSWERS |= dict.fromkeys(["false", "no", "n", "nein", "non", "falsch", "faux"], "0")


def read_overrides(attributes: Attributes, findings: Findings) -> pd.DataFrame:
    """A column for each archetype value that some building overrides."""
    overrides = pd.DataFrame(index=attributes.index)
    for name in OVERRIDES:
        dimension = "share" if name.endswith("share") else "total" if name.endswith("kwh") else ""

        def read(column: Column, dimension: str = dimension) -> pd.Series:
            cells = column.cells.map(lambda text: _ANSWERS.get(fold(text), text))
            return read_numbers(
                Column(column.source, column.name, cells, column.factor, column.typed),
                findings,
                dimension,
            )

        own = [Column(c.source, c.name, c.cells, None, c.typed) for c in attributes.called(name)]
        values = attributes.first_value(name, own + attributes.guess(name), read)
        if values.notna().any():
            overrides[name] = values
    if len(overrides.columns):
        listed = ", ".join(
            f"{name} from {' and '.join(attributes.used[name])}" for name in overrides
        )
        findings.note("assumed", attributes.source, f"archetype values are replaced: {listed}.")
    return overrides
