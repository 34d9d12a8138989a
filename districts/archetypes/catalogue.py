"""The archetype tables that ship with the package."""

from importlib.resources import files

import pandas as pd


def load_table(name: str, *index: str) -> pd.DataFrame:
    with files(__package__).joinpath(f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#", index_col=list(index)).astype(float)


USES = tuple(load_table("uses", "use").index)
"""The heated uses that have an archetype."""
